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
from selfteach.discovery.apply import matched, remaining_templates
from selfteach.discovery.findings import settings_of, tabulate
from selfteach.discovery.tables import event_columns, member_columns, trials_of
from selfteach.discovery.timeline import Timeline
from selfteach.io.readers.spikes import SpikeTrains, read_spikes
from selfteach.io.readers.spikes.trains import tick

Columns = dict[str, NDArray[Any]]


class PatternFinder(TransformerMixin, BaseEstimator):
    """Finds the repeating patterns in sorted spikes.

    `X` is a list or dict of spike trains, Neo trains or a segment, a pynapple group, a data frame
    or array with a unit and a time in each row, or a path. With `rate`, in Hz, it is a matrix of
    frames × units. Plain times are in seconds.

    `bin`, `patterns`, `passes` and `conditioning` are chosen from the data where they are None.
    `settings` holds any other parameter of `selfteach show fit`. `resolution` is the seconds
    between the rows of `transform`, except for a matrix, which keeps its own.

    After `fit`, `events_` and `members_` are the columns of events.csv and members.csv,
    `n_patterns_` is the number of assemblies, and `run_` the whole run.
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
        """The occurrences in another recording, whose units are matched by name."""
        spikes = self._spikes(X)
        return event_columns(self._events(spikes), spikes.trials)

    def transform(self, X: Any) -> NDArray[np.float64]:
        """`sample_times` × assemblies: an occurrence's score while it lasts, and otherwise 0."""
        events, times = self._events(self._spikes(X)), self.sample_times(X)
        activity = np.zeros((len(times), self.n_patterns_))
        for event in events:
            first, last = np.searchsorted(times, [event["start"], event["stop"]])
            activity[first : max(last, first + 1), event["assembly"] - 1] = event["score"]
        return activity

    def sample_times(self, X: Any) -> NDArray[np.float64]:
        """In seconds: those of a matrix's frames, or else from the first spike to the last."""
        if self.rate and np.ndim(X) == 2:
            return np.arange(len(X)) * tick("--rate", str(self.rate))
        seconds = self._spikes(X).seconds
        return np.arange(seconds[0], seconds[-1] + self.resolution, self.resolution)

    def _spikes(self, X: Any) -> SpikeTrains:
        return read_spikes(X, rate=str(self.rate) if self.rate else None)

    def _events(self, spikes: SpikeTrains) -> NDArray[Any]:
        check_is_fitted(self)
        learnt, rng = self.run_.trials[0].arrays, generator(self.random_state, "search")
        timeline = Timeline.of(matched(spikes, learnt), settings_of(self.run_))
        arrays, _ = tabulate(remaining_templates(learnt, timeline, rng), timeline, False, rng)
        return arrays["events"]
