"""The protocols that a user's experiment starts from."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from brian_models.engine.parameters import CODE, OURS, override
from brian_models.engine.stimulus import Stream
from brian_models.errors import InputError, unknown
from brian_models.models.mril import MRIL
from brian_models.models.reservoir import RESERVOIR
from selfteach.io.readers.signals import read_signal
from selfteach.io.readers.spikes.indexed import in_si, indexed_spikes
from selfteach.protocols.borrowing import borrowed
from selfteach.protocols.newer_names import is_read, taken_parameters
from selfteach.protocols.own_model import EXPORTED, UNWRITTEN, model_from
from selfteach.protocols.parts import LINKS, Design
from selfteach.protocols.protocol import Protocol
from selfteach.protocols.scorers.chunks import CHUNK_SCORING, MODEL_SCORING
from selfteach.protocols.scorers.reservoirs import READOUT_SCORING
from selfteach.protocols.stimuli import own_data
from selfteach.protocols.stimuli.own_stream import OwnStream
from selfteach.protocols.stimuli.phases import Endless


class Template(Protocol):
    """It may name its `equations`, and borrow the stimulus of a protocol that it `plays`."""

    _folder: ClassVar[Path] = Path()  # of the user's file
    _sets_inputs: ClassVar[bool] = False  # if so, N_in does not follow from data

    def __init_subclass__(cls, **design: Any) -> None:
        file = getattr(sys.modules.get(cls.__module__), "__file__", None) or "experiment.py"
        cls._folder = Path(file).absolute().parent
        cls._sets_inputs = cls._sets_inputs or "N_in" in vars(cls)
        if taken := taken_parameters(cls) - cls._given_up:
            cls._given_up |= taken
        # In a file written before they had a meaning, these may be the user's own.
        plays, equations = (vars(cls).get(name) for name in ("plays", "equations"))
        plays, equations = (
            own if isinstance(own, str | Path) else "" for own in (plays, equations)
        )
        if plays and is_read(cls, "plays") and cls.stream is not Template.stream:
            plays = ""
        if equations and is_read(cls, "equations") and not _is_model(cls._folder / equations):
            equations = ""
        if plays or equations:
            model, stimuli, defaults = cls.model, cls.part_classes.stimuli, dict[str, Any]()
            scorers = cls.part_classes.scorers
            if plays:
                stimuli, defaults = borrowed(str(plays), model.name)
            if equations:
                known = Design(model.parameters, stimuli, scorers).fields()
                in_use = {*dir(cls), *LINKS, "scores"}
                model, of_text = model_from(equations, _as_shown(file), model, known, in_use)
                defaults |= of_text
            design = {"model": model, "stimulus": stimuli, "scorer": scorers, "defaults": defaults}
        super().__init_subclass__(**design)

    def chunk_names(self) -> list[str]:
        """Write this to name the chunks that the outputs are scored on.

        A clip's label is an index into the list. Without it there are no chunk scores.
        """
        shown = self._own_parts.shown
        is_borrowed = isinstance(shown, Endless) and not isinstance(shown, OwnStream)
        return shown.chunk_names() if isinstance(shown, Endless) and is_borrowed else []

    def stream(self, rng: np.random.Generator) -> tuple[Stream, np.ndarray]:
        """Write this to give the input.

        Args:
            rng: For what stays fixed in a trial, such as its patterns.

        Returns:
            A function that takes a random generator and yields `Clip`s without end, and for each
            of the `N_in` inputs its channel: the column of a clip that it follows.
        """
        raise NotImplementedError

    def from_spikes(
        self,
        spikes: Any,
        times: Any = None,
        *,
        start: Any = None,
        stop: Any = None,
        labels: Iterable[Any] = (),
        inputs: int | None = None,
        **hints: str,
    ) -> tuple[Stream, np.ndarray]:
        """What `stream` returns to play spike times, over and over. `N_in` follows from them.

        Args:
            spikes: A list or dict with a train for each input, the input of each of `times`, a
                SpikeMonitor, or a file that `fit` reads. Plain numbers are seconds.
            times: The time of each spike, if `spikes` are indices.
            start: The time to play from. By default 0 or, if the first spike is before 0 or after
                10 s, the whole second before it.
            stop: The time at which they start again. By default, just after the last spike.
            labels: Rows of (start, stop, chunk), where chunk is one of `chunk_names` or its index.
            inputs: The number of inputs, if the last ones are silent.
            **hints: As for `fit`: `time_unit`, `time_column`, `unit_column`, `variable`, `rate`.
        """
        if self.model.name == RESERVOIR.name:
            raise InputError("Reservoirs take levels, not spikes. Bin them, and use from_signal.")
        found = indexed_spikes(self._beside(spikes), times, hints)
        first = own_data.usual_start(found) if start is None else float(in_si(start, "s", "start"))
        last = None if stop is None else float(in_si(stop, "s", "stop"))
        timeline = own_data.Timeline(first, self.dt, labels, self.chunk_names())
        return own_data.spike_stream(found, timeline, last, inputs)

    def from_signal(
        self,
        signal: Any,
        sampling_rate: Any = None,
        *,
        play: str | None = None,
        labels: Iterable[Any] = (),
        inputs: int | None = None,
    ) -> tuple[Stream, np.ndarray]:
        """What `stream` returns to play a signal, over and over. `N_in` follows from it.

        Args:
            signal: Samples × channels or the reverse, as time is the longer axis. Or a .npy file,
                an object of MNE or Neo, or a file that MNE reads. Each step gets its mean.
            sampling_rate: In Hz, or like "250Hz". MNE and Neo know their own.
            play: "rates", of Poisson spikes in Hz, or "levels", which is the default for
                reservoirs. MRIL takes a level as spikes in a millisecond, at any `dt`.
            labels: Rows of (start, stop, chunk), in seconds from the first sample.
            inputs: The number of inputs, if several are to share each channel.
        """
        kinds = ["levels"] if self.model.name == RESERVOIR.name else ["rates", "levels"]
        if (play := play or kinds[0]) not in kinds:
            raise unknown("value of play", play, kinds)
        rate = 0 if sampling_rate is None else float(in_si(sampling_rate, "Hz", "sampling_rate"))
        if sampling_rate is not None and not 0 < rate < np.inf:
            raise InputError(f"sampling_rate must be above 0, and is {sampling_rate}.")
        samples, rate = read_signal(self._beside(signal), rate)
        if play == "levels" and self.model.name == MRIL.name:
            samples = samples * (self.dt / 1e-3)
        timeline = own_data.Timeline(0, self.dt, labels, self.chunk_names())
        return own_data.signal_stream(samples, rate, play, timeline, inputs)

    def _beside(self, data: Any) -> Any:
        """A file is looked for beside the experiment, and then in the working folder."""
        if not isinstance(data, str | Path):
            return data
        return self._folder / data if (self._folder / data).exists() else Path(data)


def _is_model(path: Path) -> bool:
    """An export has its copy under another name."""
    try:
        return (path.parent / EXPORTED).is_file() or b"NeuronGroup" in path.read_bytes()
    except (OSError, ValueError):
        return False


def _as_shown(file: str) -> Path:
    path = Path(file)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


class MrilExperiment(Template, model=MRIL, stimulus=OwnStream, scorer=CHUNK_SCORING):
    """The base of an experiment in which MRIL neurons learn from your own spikes or rates.

    Give it a `name` and `stream`, and `chunk_names` or `scores(self, arrays)`. The network is
    tested, trained for `duration` and tested again.
    Each parameter is an attribute in SI units, such as `self.N_in` or `self.dt`:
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
        >>> len(Halves().from_spikes([[0.1, 0.2], [], [0.15]])[1])
        3
        >>> len(Halves().from_signal(np.ones((500, 2)), "100Hz")[1])
        2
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
        >>> len(Pulses().from_signal(np.ones((500, 2)), "100Hz")[1])  # from_spikes is refused
        2
    """

    duration: float = override("500s", CODE)


class ModelExperiment(Template, model=UNWRITTEN, stimulus=OwnStream, scorer=MODEL_SCORING):
    """The base of an experiment on a model of your own, which needs only the group `inputs`.

    `equations` names its text, a file beside the experiment's. What stands there under
    [parameters] becomes a parameter, such as `self.N_in`. `scored` names the variable that answers
    the stimulus. The rest is written as in a `MrilExperiment`. See `docs/own-model.md`.

    Example:
        >>> from pathlib import Path
        >>> from selfteach.experiment import ModelExperiment
        >>> text = Path("leak.txt").absolute()
        >>> _ = text.write_text('''
        ... [parameters]
        ... tau = 20*ms    # time constant (ours)
        ... [inputs: NeuronGroup(N_in)]
        ... X : 1
        ... dy/dt = X/ms - y/tau : 1
        ... ''')
        >>> class Leak(ModelExperiment):
        ...     name = "leak"
        ...     equations = text
        ...     scored = "inputs.y"
        ...
        ...     def stream(self, rng):  # or from_signal
        ...         return self.from_spikes([[0.01, 0.02], [0.015]])
        ...
        ...     def scores(self, arrays):
        ...         return {"peak": arrays["responses"].max()}
        >>> Leak().steps(Leak().tau), Leak().chunk_names()
        (20, [])
    """

    duration: float = override("100s", OURS)

    def cautions(self) -> list[str]:
        is_unscored = self.scored == "none" and not callable(getattr(type(self), "scores", None))
        advice = 'Nothing is scored. Name a variable, as in scored = "GROUP.VARIABLE".'
        return super().cautions() + [advice] * (is_unscored and bool(self.chunk_names()))
