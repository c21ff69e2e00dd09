"""`fit` as a scikit-learn estimator."""

import inspect
import re
import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted, check_random_state

from brian_models.engine.stimulus import generator
from brian_models.errors import InputError
from selfteach.api import recordings
from selfteach.api.arguments import PathLike
from selfteach.api.reading import too_few_units
from selfteach.discovery.apply import scanned
from selfteach.discovery.findings import EVENT, MEMBER, settings_of
from selfteach.discovery.tables import event_columns, trials_of
from selfteach.io.readers.spikes import SpikeTrains, paths_in, read_spikes
from selfteach.io.readers.spikes.trains import tick

Columns = dict[str, NDArray[Any]]
_NOTHING: Columns = {"events": np.empty(0, EVENT), "members": np.empty(0, MEMBER)}
# The argument has another name before scikit-learn 1.6.
_IS_RENAMED = "ensure_all_finite" in inspect.signature(check_array).parameters
_NOT_FINITE = {"ensure_all_finite" if _IS_RENAMED else "force_all_finite": False}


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
        random_state: The seed of the starting weights and of the surrogates. None, or one of
            NumPy's generators, draws a seed at each `fit`, and `run_` keeps it.

    Attributes:
        events_: After `fit`, the columns of events.csv by name, with a row for each occurrence.
        members_: The columns of members.csv, with a row for each unit of each assembly. Its
            "unit" is text, and "unit_id" is the same unit in the data's own type.
        unit_ids_: All the units that were read, in the data's own type.
        n_features_in_: The number of columns, if the data were a matrix.
        n_patterns_: The number of assemblies found.
        run_: The whole `Run`. None for a matrix with fewer than three units that fire.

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
        >>> finder.members_["unit_id"].tolist()
        [0, 1, 2, 3, 4, 5, 6, 7]
        >>> len(finder.predict(trains)["start"])
        60
        >>> finder.transform(trains).shape == (len(finder.sample_times(trains)), 1)
        True
        >>> bool(finder.activations(trains).max() > 1)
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
        random_state: int | np.random.RandomState | np.random.Generator | None = 0,
    ) -> None:
        self.bin, self.patterns, self.passes = bin, patterns, passes
        self.conditioning, self.settings = conditioning, settings
        self.rate, self.resolution = rate, resolution
        self.equations, self.backend, self.random_state = equations, backend, random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True  # NaN is a frame not observed
        return tags

    def fit(self, X: Any, y: None = None, *, epochs: Any = None) -> Self:
        """Learn the patterns, and test them on held-out time. Returns the finder itself.

        Args:
            X: The spikes: a list or dict of spike trains, Neo trains or a segment, pynapple's
                TsGroup, Tsd or TsdFrame, a data frame or array with a unit and a time in each row,
                what `read_spikes` returns, or a path. With `rate`, a dense or sparse matrix of
                frames × units. Plain times are in seconds.
            y: Ignored. scikit-learn's pipelines pass it.
            epochs: The time to learn from, such as [(100, 1180)] or pynapple's IntervalSet.
        """
        names = ("bin", "patterns", "passes", "conditioning")
        chosen = {name: value for name in names if (value := getattr(self, name)) is not None}
        X = self._checked(X, least_frames=2, least_units=2)
        spikes = self._spikes(X, epochs)
        # scikit-learn expects a transformer to take a matrix of two columns.
        if self._is_frames(X) and (problem := too_few_units(spikes)):
            warnings.warn(f"{problem} Nothing is found.", stacklevel=2)
            run, arrays, trials = None, _NOTHING, None
        else:
            run = recordings.fit(
                spikes,
                seed=self._seed(),
                settings={**(self.settings or {}), **chosen},
                equations=self.equations,
                backend=self.backend,
                progress=False,
            )
            arrays, trials = dict(run.trials[0].arrays), trials_of(run)
        self.run_, self.unit_ids_ = run, _in_own_type(spikes.ids)
        self.events_, members = event_columns(arrays["events"], trials), arrays["members"]
        self.members_ = {name: members[name] for name in members.dtype.names or ()} | {
            "unit": np.array(spikes.names)[members["unit"]],
            "unit_id": self.unit_ids_[members["unit"]],
        }
        self.n_patterns_ = len(np.unique(members["assembly"]))
        self.__dict__.pop("n_features_in_", None)
        if self._is_frames(X):
            self.n_features_in_ = X.shape[1]
        return self

    def predict(self, X: Any, *, epochs: Any = None) -> Columns:
        """The occurrences of the learnt patterns, in columns like those of `events_`.

        Args:
            X: Spikes, in any form that `fit` takes. Units are matched by name.
            epochs: The time to look in, in any form that `fit` takes.
        """
        spikes = self._spikes(self._like_fitted(X), epochs)
        return event_columns(self._scanned(spikes)["events"], spikes.trials)

    def transform(self, X: Any) -> NDArray[np.float64]:
        """`sample_times` × assemblies: an occurrence's score while it lasts, and otherwise 0.

        Args:
            X: Spikes, in any form that `fit` takes. Units are matched by name.
        """
        times, arrays = self._sampled(X)
        activity = np.zeros((len(times), self.n_patterns_))
        for event in arrays.get("events", ()):
            first, last = np.searchsorted(times, [event["start"], event["stop"]])
            activity[first : max(last, first + 1), event["assembly"] - 1] = event["score"]
        return activity

    def activations(self, X: Any) -> NDArray[np.float64]:
        """`sample_times` × assemblies: continuous, and peaking above 1 in an occurrence.

        Args:
            X: Spikes, in any form that `fit` takes. Units are matched by name.
        """
        times, arrays = self._sampled(X)
        activity = np.zeros((len(times), self.n_patterns_))
        if arrays:
            clock = arrays["activation_times"]
            numbers = np.unique(arrays["members"]["assembly"])
            # A gap has no samples, and nothing is under way in it.
            nearest = np.interp(times, clock, np.arange(len(clock))).round().astype(int)
            seen = np.abs(times - clock[nearest]) <= np.median(np.diff(clock[:1000]))
            for number, trace in zip(numbers, arrays["activations"], strict=True):
                activity[:, number - 1] = seen * np.interp(times, clock, trace)
        return activity

    def sample_times(self, X: Any) -> NDArray[np.float64]:
        """The seconds of `transform`'s rows: a matrix's frames, or the first spike to the last.

        Args:
            X: Spikes, in any form that `fit` takes.
        """
        X = self._checked(X)
        if self._is_frames(X):
            return np.arange(X.shape[0]) * tick("--rate", str(self.rate)) if self.rate else X.t
        if not self.resolution > 0:
            raise InputError(f"resolution must be above 0 s, not {self.resolution}.")
        seconds = self._spikes(X).seconds
        return np.arange(seconds[0], seconds[-1] + self.resolution, self.resolution)

    def _seed(self) -> int:
        state = self.random_state
        if isinstance(state, np.random.Generator):
            return int(state.integers(2**31))
        if state is None or isinstance(state, np.random.RandomState):
            return int(check_random_state(state).randint(2**31 - 1))
        return state

    def _is_frames(self, X: Any) -> bool:
        has_clock = bool(self.rate) or hasattr(X, "time_support")
        return has_clock and len(getattr(X, "shape", ())) == 2

    def _checked(self, X: Any, least_frames: int = 1, least_units: int = 1) -> Any:
        """A plain matrix goes through scikit-learn's checks. The readers judge all else."""
        if issparse(X) and not self.rate:
            raise InputError("A sparse matrix is frames × units, and needs PatternFinder(rate=30).")
        is_named = any(hasattr(X, name) for name in ("columns", "time_support", "dimensions"))
        is_plain = isinstance(X, list | tuple) or (hasattr(X, "__array__") and not is_named)
        if not self.rate or not (issparse(X) or (is_plain and not paths_in(X))):
            return X
        if isinstance(X, np.ndarray) and X.dtype.names:
            return X
        try:
            return check_array(
                np.asarray(X) if isinstance(X, np.matrix) else X,
                accept_sparse="csr",
                ensure_min_samples=least_frames,
                ensure_min_features=least_units,
                **_NOT_FINITE,
            )
        except ValueError as error:
            said = re.sub(r":?\n.*(?=Reshape)|\n.*", ". ", str(error), flags=re.DOTALL)
            raise InputError(f"With a rate, X must be a matrix of frames × units. {said}") from None

    def _like_fitted(self, X: Any) -> Any:
        """Columns without names of their own are matched by place, so none may be missing."""
        check_is_fitted(self)
        X = self._checked(X)
        if self._is_frames(X) and hasattr(self, "n_features_in_"):
            places = list(range(X.shape[1]))
            if X.shape[1] != self.n_features_in_ and list(getattr(X, "columns", places)) == places:
                raise InputError(
                    f"X has {X.shape[1]} features, but PatternFinder is expecting "
                    f"{self.n_features_in_} features as input: a column for each unit, as in fit."
                )
        return X

    def _spikes(self, X: Any, epochs: Any = None) -> SpikeTrains:
        return read_spikes(X, rate=str(self.rate) if self.rate else None, epochs=epochs)

    def _sampled(self, X: Any) -> tuple[NDArray[np.float64], Columns]:
        """`sample_times`, and what is found. That is nothing, if there is nothing to look for."""
        X = self._like_fitted(X)
        X = X if self._is_frames(X) else self._spikes(X)
        return self.sample_times(X), self._scanned(self._spikes(X)) if self.n_patterns_ else {}

    def _scanned(self, spikes: SpikeTrains) -> Columns:
        if self.run_ is None:
            return _NOTHING
        [trial] = self.run_.trials
        return scanned(
            trial.arrays, settings_of(self.run_), spikes, generator(trial.seed, "search")
        )


def _in_own_type(ids: tuple[Any, ...]) -> NDArray[Any]:
    """NumPy would turn a mixture into text, and tuples into rows."""
    is_plain = len(set(map(type, ids))) == 1 and np.isscalar(ids[0])
    return np.array(ids) if is_plain else np.fromiter(ids, object, len(ids))
