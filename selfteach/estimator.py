"""`fit` as a scikit-learn estimator."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from brian_models.engine.stimulus import generator
from selfteach.api import recordings
from selfteach.api.arguments import PathLike
from selfteach.discovery.apply import scanned
from selfteach.discovery.findings import settings_of
from selfteach.discovery.tables import event_columns, member_columns, trials_of
from selfteach.io.readers.spikes import SpikeTrains, read_spikes
from selfteach.io.readers.spikes.trains import tick

Columns = dict[str, NDArray[Any]]


class PatternFinder(TransformerMixin, BaseEstimator):
    """Finds the repeating patterns in sorted spikes.

    It is `selfteach.fit` as a scikit-learn transformer, and writes no files.

    Args:
        bin: The time scale, such as "20ms": about an eighth of a pattern's length. None tries
            several.
        patterns: The most patterns to report. None reports all that pass the test.
        passes: How often the recording is played in a training. None fills the training time.
        conditioning: How spikes are scaled for the network, as `selfteach show fit` lists. None
            chooses by how bursty they are.
        settings: Any other parameters of `selfteach show fit`, by name.
        rate: The frames a second, if the data are a matrix of frames × units.
        resolution: The seconds between the rows of `transform`. A matrix keeps its own frames.
        equations: The path of an edited equation text. None uses MRIL's own.
        backend: "standalone", "stock" or "runtime". None chooses as `selfteach.fit` does.
        random_state: The seed of the starting weights and of the surrogates.

    Attributes:
        events_: After `fit`, the columns of events.csv by name, with a row for each occurrence.
        members_: The columns of members.csv, with a row for each unit of each assembly.
        n_patterns_: The number of assemblies found.
        run_: The whole `Run`.

    Example:
        Eight of 20 units fire in order every two seconds, among random spikes.

        >>> import numpy as np
        >>> from selfteach import PatternFinder
        >>> rng, onsets = np.random.default_rng(0), np.arange(1, 120, 2)
        >>> trains = [rng.uniform(0, 120, 120) for unit in range(20)]
        >>> for unit in range(8):
        ...     trains[unit] = np.append(trains[unit], onsets + 0.01 * unit)
        >>> finder = PatternFinder(bin="20ms", settings={"duration": "60s"}).fit(trains)
        >>> finder.n_patterns_, finder.members_["unit"].tolist()
        (1, ['0', '1', '2', '3', '4', '5', '6', '7'])
        >>> len(finder.predict(trains)["start"])
        60
        >>> finder.transform(trains).shape == (len(finder.sample_times(trains)), 1)
        True
    """

    def __init__(
        self,
        *,
        bin: str | None = None,
        patterns: int | None = None,
        passes: int | None = None,
        conditioning: str | None = None,
        settings: Mapping[str, object] | None = None,
        rate: float | str | None = None,
        resolution: float = 0.02,
        equations: PathLike | None = None,
        backend: str | None = None,
        random_state: int = 0,
    ) -> None:
        self.bin, self.patterns, self.passes = bin, patterns, passes
        self.conditioning, self.settings = conditioning, settings
        self.rate, self.resolution = rate, resolution
        self.equations, self.backend, self.random_state = equations, backend, random_state

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn the patterns, and test them on held-out time. Returns the finder itself.

        Args:
            X: The spikes: a list or dict of spike trains, Neo trains or a segment, a pynapple
                group, a data frame or array with a unit and a time in each row, or a path. With
                `rate`, a matrix of frames × units. Plain times are in seconds.
            y: Ignored. scikit-learn's pipelines pass it.
        """
        names = ("bin", "patterns", "passes", "conditioning")
        chosen = {name: value for name in names if (value := getattr(self, name)) is not None}
        self.run_ = recordings.fit(
            self._spikes(X),
            seed=self.random_state,
            settings={**(self.settings or {}), **chosen},
            equations=self.equations,
            backend=self.backend,
            progress=False,
        )
        self.events_ = event_columns(self.run_.trials[0].arrays["events"], trials_of(self.run_))
        self.members_ = member_columns(self.run_)
        self.n_patterns_ = int(self.run_.trials[0].scores["assemblies"])
        return self

    def predict(self, X: Any) -> Columns:
        """The occurrences of the learnt patterns, in columns like those of `events_`.

        Args:
            X: Spikes, in any form that `fit` takes. Units are matched by name.
        """
        spikes = self._spikes(X)
        return event_columns(self._events(spikes), spikes.trials)

    def transform(self, X: Any) -> NDArray[np.float64]:
        """`sample_times` × assemblies: an occurrence's score while it lasts, and otherwise 0.

        Args:
            X: Spikes, in any form that `fit` takes. Units are matched by name.
        """
        events, times = self._events(self._spikes(X)), self.sample_times(X)
        activity = np.zeros((len(times), self.n_patterns_))
        for event in events:
            first, last = np.searchsorted(times, [event["start"], event["stop"]])
            activity[first : max(last, first + 1), event["assembly"] - 1] = event["score"]
        return activity

    def sample_times(self, X: Any) -> NDArray[np.float64]:
        """The seconds of `transform`'s rows: a matrix's frames, or the first spike to the last.

        Args:
            X: Spikes, in any form that `fit` takes.
        """
        if self.rate and np.ndim(X) == 2:
            return np.arange(len(X)) * tick("--rate", str(self.rate))
        seconds = self._spikes(X).seconds
        return np.arange(seconds[0], seconds[-1] + self.resolution, self.resolution)

    def _spikes(self, X: Any) -> SpikeTrains:
        return read_spikes(X, rate=str(self.rate) if self.rate else None)

    def _events(self, spikes: SpikeTrains) -> NDArray[Any]:
        check_is_fitted(self)
        learnt, rng = self.run_.trials[0].arrays, generator(self.random_state, "search")
        return scanned(learnt, settings_of(self.run_), spikes, rng)["events"]
