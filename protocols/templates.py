"""The protocols that a user's experiment starts from. It writes their stimulus as two methods."""

import numpy as np

from brian_models.engine.parameters import CODE, override
from brian_models.engine.stimulus import Stream
from brian_models.models.mril import MRIL
from brian_models.models.reservoir import RESERVOIR
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.chunks import CHUNK_SCORING
from selfteach.protocols.scorers.reservoirs import READOUT_SCORING
from selfteach.protocols.stimuli.own_stream import OwnStream


class Template(Protocol):
    def chunk_names(self) -> list[str]:
        """Write this to name the chunks that the outputs are scored on.

        A clip's label is an index into the list. With [], the responses and weights are saved
        without chunk scores.
        """
        raise NotImplementedError

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        """Write this to give the input.

        Args:
            rng: For what stays fixed in a trial, such as its patterns.

        Returns:
            A function that takes a random generator and yields `Clip`s without end, and for each
            of the `N_in` inputs its channel: the column of a clip that it follows.
        """
        raise NotImplementedError


class MrilExperiment(Template, model=MRIL, stimulus=OwnStream, scorer=CHUNK_SCORING):
    """The base of an experiment in which MRIL neurons learn from your own spikes or rates.

    Give it a `name`, `chunk_names` and `stream`. The network is tested, trained for `duration`
    and tested again. Each parameter is an attribute in SI units, such as `self.N_in` or `self.dt`:
    `selfteach show FILE` lists them. `presets` maps a name to some settings, and `__post_init__`
    can check parameters against each other, after calling that of `super()`.

    Example:
        >>> import numpy as np
        >>> from selfteach.experiment import Clip, MrilExperiment, override, quantity
        >>> class Halves(MrilExperiment):
        ...     name = "halves"
        ...     N_in = override(4, "ours")
        ...     length = quantity("50ms", "how long a half is active", "ours", above=0)
        ...
        ...     def chunk_names(self):
        ...         return ["left", "right"]
        ...
        ...     def stream(self, rng):
        ...         rates = 20 * np.eye(2)
        ...
        ...         def clips(order):
        ...             while True:
        ...                 half = int(order.integers(2))
        ...                 yield Clip(self.steps(self.length), half, rates=rates[half])
        ...
        ...         return clips, np.arange(self.N_in) * 2 // self.N_in
        >>> clips, channels = Halves().stream(np.random.default_rng(0))
        >>> next(clips(np.random.default_rng(0))).steps, channels.tolist()
        (50, [0, 0, 1, 1])
        >>> Halves().chunk_names()
        ['left', 'right']
    """


class ReservoirExperiment(Template, model=RESERVOIR, stimulus=OwnStream, scorer=READOUT_SCORING):
    """The base of an experiment in which two reservoirs teach each other on your own signals.

    It is written as a `MrilExperiment` is, but its clips have `levels`, and no rates or spikes.

    Example:
        >>> import numpy as np
        >>> from selfteach.experiment import Clip, ReservoirExperiment
        >>> class Pulses(ReservoirExperiment):
        ...     name = "pulses"
        ...     duration = "100s"
        ...
        ...     def chunk_names(self):
        ...         return ["pulse"]
        ...
        ...     def stream(self, rng):
        ...         pulse = rng.uniform(0, 2, self.N_in)
        ...
        ...         def clips(order):
        ...             while True:
        ...                 yield Clip(self.steps(0.2), 0, levels=pulse)
        ...                 yield Clip(self.steps(order.uniform(0.2, 0.4)), levels=0 * pulse)
        ...
        ...         return clips, np.arange(self.N_in)
        >>> clips, channels = Pulses().stream(np.random.default_rng(0))
        >>> next(clips(np.random.default_rng(0))).steps, len(channels)
        (200, 26)
        >>> Pulses().chunk_names(), Pulses().duration
        (['pulse'], 100.0)
    """

    duration: float = override("500s", CODE)
