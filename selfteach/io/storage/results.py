"""Trials and runs, in memory and as folders. `docs/formats.md` describes the files."""

import dataclasses
import importlib.metadata
import json
import math
import platform
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine import units
from brian_models.errors import InputError, unknown
from selfteach.io.storage.atomic import whole_file
from selfteach.io.storage.ownership import PRIVATE
from selfteach.io.storage.recorded import INDEX, Recordings, recordings_in, write_recordings

FORMAT_VERSION = 3
RESULT = "result.json"
REPLACEMENT = f"{PRIVATE}/replacement"  # a run folder of its own, until it is swapped in
# A score `NAME_KEY` is a control or a peer of the score `NAME`.
CONTROLS = {
    "before": "before training",
    "shifted": "shifted input",
    "swapped": "probes swapped",
    "unheard": "unheard items",
    "probe": "incorrect probe",
    "masker": "closest masker",
    "average": "mean input",
    "transitions": "transition probability",
    "linear": "regression",
    "mixture": "mixture",
    "whitened": "whitened",
    "fastica": "FastICA",
    "sobi": "SOBI",
}


@dataclass(frozen=True)
class Trial:
    """One seed's simulation: its scores and its arrays.

    Attributes:
        seed: The seed of its stimulus, first weights and noise.
        steps: How many time steps were simulated, with those of the tests.
        simulate_seconds: How long the computer took over them.
        scores: By name. One named `..._before` is a control: the same score before training.
        processor: The processor that computed it.
        compiler: The C++ compiler that built its program, if there was one.
        arrays: Recordings and the trained network, by name. `docs/formats.md` lists them.
        scoring_error: Why it has no scores, if it was simulated to its end but could not be scored.
        recorded: What `record` asked for: a `Recorded` for each "group.variable".

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> [trial] = selfteach.run("assemblies", seed=1, settings=tiny).trials
        >>> trial.arrays["weights"].shape, "unit_correlation_before" in trial.scores
        ((4, 60), True)
        >>> trial.record()["seed"]
        1
    """

    seed: int
    steps: int
    simulate_seconds: float
    scores: Mapping[str, float]
    processor: str
    compiler: str
    arrays: Mapping[str, NDArray[Any]] = field(repr=False)
    scoring_error: str = ""
    recorded: Recordings = field(default_factory=Recordings, repr=False)

    def record(self) -> dict[str, Any]:
        """All but the arrays and recordings, as plain values that JSON can hold."""
        # JSON has no numbers that are not finite, so those are kept as "nan", "inf" and "-inf".
        scores = {
            n: float(v) if math.isfinite(v) else str(float(v)) for n, v in self.scores.items()
        }
        return {name: getattr(self, name) for name in _PLAIN} | {"scores": scores}


_PLAIN = [own.name for own in dataclasses.fields(Trial) if own.name not in ("arrays", "recorded")]


@dataclass(frozen=True)
class Run:
    """The trials of one protocol with one set of parameters.

    Attributes:
        protocol: The protocol's name.
        backend: What computed the trials, such as "standalone".
        preset: The name of the preset, or None for the published model.
        parameters: Each parameter's "value", "unit" and "source", by its name.
        equations: The equation text that was simulated.
        data: What identifies the files that were read, and any network that it started from.
        trials: One `Trial` for each seed, in order.
        folder: Where it is saved, or None if it is not.

    Example:
        >>> tiny = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "2s"}  # just for a try
        >>> run = selfteach.run("assemblies", trials=3, settings=tiny, jobs=1)
        >>> "unit_correlation" in run.score_names()
        True
        >>> scores = run.scores("unit_correlation").tolist()
        >>> run.typical("unit_correlation").scores["unit_correlation"] == sorted(scores)[1]
        True
        >>> run.shown("t0"), run.value("t0")
        ('0.2s', 0.2)
    """

    protocol: str
    backend: str
    preset: str | None
    parameters: Mapping[str, Mapping[str, Any]] = field(repr=False)
    equations: str = field(repr=False)
    data: Mapping[str, str] = field(repr=False)
    trials: tuple[Trial, ...]
    folder: Path | None = None

    def scores(self, name: str) -> NDArray[np.float64]:
        """One score, for each trial. It is NaN for a trial that lacks it.

        Args:
            name: The score's name. Add `_before` for its control, from before training.
        """
        if self.trials and name not in self._all_score_names():
            raise unknown("score", name, self._all_score_names())
        return np.array([trial.scores.get(name, math.nan) for trial in self.trials])

    def _all_score_names(self) -> list[str]:
        return list(dict.fromkeys(name for trial in self.trials for name in trial.scores))

    def score_names(self) -> list[str]:
        """The names of the scores, without those of their controls."""
        return list(controls_of(self))

    def shown(self, name: str) -> str:
        """A parameter's value with its unit, as `settings` and `--set` take it.

        Args:
            name: The parameter's name.
        """
        value, unit = self.parameters[name]["value"], self.parameters[name]["unit"]
        return value if isinstance(value, str) else f"{value:.12g}{unit}"

    def typical(self, score: str | None = None) -> Trial:
        """The trial to show as an example: the median one, never the best.

        Args:
            score: The name of the score by which trials are ranked. By default, the first.
        """
        name = score or next(iter(self.score_names()), "")
        scored = [t for t in self.trials if not math.isnan(t.scores.get(name, math.nan))]
        ranked = sorted(scored, key=lambda trial: trial.scores[name]) or self.trials[:1]
        return ranked[(len(ranked) - 1) // 2]

    def value(self, name: str) -> Any:
        """A parameter's value as a plain number in SI units, or as text if it is a choice.

        Args:
            name: The parameter's name.
        """
        value, unit = self.parameters[name]["value"], self.parameters[name]["unit"]
        return units.parse_quantity(f"{value} {unit}").si if unit else value


def controls_of(run: Run) -> dict[str, list[str]]:
    """For each score, the keys in `CONTROLS` of those that it has."""
    names = run._all_score_names()
    if "experiment_digest" not in run.data:
        scores = [name for name in names if name.rpartition("_")[2] not in CONTROLS]
        return {name: [key for key in CONTROLS if f"{name}_{key}" in names] for name in scores}

    def is_control(name: str) -> bool:
        """A user's names may end in anything, and a control needs its score."""
        score = name.removesuffix("_before")
        return score != name and score in names and not is_control(score)

    return {n: ["before"] * (f"{n}_before" in names) for n in names if not is_control(n)}


class _SavedArrays(Mapping[str, NDArray[Any]]):
    """Reads an array when it is asked for, so that hundreds of trials cost no memory."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()

    def _read(self, name: str | None) -> Any:
        try:
            with np.load(self._path, allow_pickle=False) as arrays:
                return arrays.files if name is None else arrays[name]
        except (KeyError, MemoryError):
            raise
        except Exception as error:  # zipfile and NumPy have many ways to fail on broken bytes
            raise _unreadable(self._path) from error

    def __getitem__(self, name: str) -> NDArray[Any]:
        return np.asarray(self._read(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._read(None))

    def __len__(self) -> int:
        return len(self._read(None))


def trial_folder(folder: Path, seed: int) -> Path:
    return folder / f"trial-{int(seed)}"


def trial_files(seed: int) -> tuple[str, str]:
    """The trial's record and its arrays, by their paths from the run folder."""
    return f"trial-{int(seed)}/trial.json", f"trial-{int(seed)}/arrays.npz"


def entry_of(trial: Trial) -> dict[str, Any]:
    return trial.record() | ({"recorded": list(trial.recorded)} if trial.recorded else {})


def write_trial(folder: Path, trial: Trial, origin: Mapping[str, str], link: bool = False) -> None:
    """With `link`, the files of its recordings are shared and not copied."""
    record, arrays = (folder / name for name in trial_files(trial.seed))
    write_json(record, {"format_version": FORMAT_VERSION, **entry_of(trial), **origin})
    np.savez(arrays, allow_pickle=False, **trial.arrays)
    if trial.recorded:
        write_json(record.with_name(INDEX), write_recordings(record.parent, trial.recorded, link))


def trial_from(folder: Path, record: Mapping[str, Any]) -> Trial:
    home = trial_folder(folder, record["seed"])
    arrays, recorded = _SavedArrays(home / "arrays.npz"), Recordings()
    if record.get("recorded"):
        recorded = recordings_in(home, read_json(home / INDEX))
    scores = {name: float(value) for name, value in dict(record["scores"]).items()}
    stored = {name: record[name] for name in _PLAIN if name in record and name != "scores"}
    return Trial(**stored, scores=scores, arrays=arrays, recorded=recorded)


def versions() -> dict[str, str]:
    packages = ("selfteach", "brian2", "numpy", "scipy")
    installed = {name: importlib.metadata.version(name) for name in packages}
    return {**installed, "python": platform.python_version()}


def write_result(folder: Path, run: Run, origin: Mapping[str, str]) -> None:
    """Written last: it is what marks a folder as finished."""
    write_json(
        folder / RESULT,
        {
            "format_version": FORMAT_VERSION,
            "protocol": run.protocol,
            "backend": run.backend,
            "preset": run.preset,
            **origin,
            "trials": [entry_of(trial) for trial in run.trials],
            "parameters": run.parameters,
            "data": run.data,
            "versions": versions(),
            "equations": run.equations,
        },
    )


def load_run(folder: Path) -> Run:
    if not (folder / RESULT).is_file() and (folder / REPLACEMENT / RESULT).is_file():
        warnings.warn(
            f"{folder} was stopped while a new result replaced its old one. The new one is read.",
            stacklevel=2,
        )
        folder /= REPLACEMENT
    if not (folder / RESULT).is_file():
        raise InputError(f"{folder} is not a finished run: it has no {RESULT}.")
    result = read_versioned(folder / RESULT)
    try:
        names = ("protocol", "backend", "preset", "parameters", "equations", "data")
        trials = tuple(trial_from(folder, record) for record in result["trials"])
        return Run(**{name: result[name] for name in names}, trials=trials, folder=folder)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder / RESULT} is damaged: {error!r}.") from error


def read_versioned(path: Path) -> dict[str, Any]:
    content = read_json(path)
    if content.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format version {content.get('format_version')}, and this selfteach "
            f"reads versions 1 to {FORMAT_VERSION}. A newer selfteach may read it."
        )
    return content


def read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise _unreadable(path) from error


def _unreadable(path: Path) -> InputError:
    return InputError(
        f"Cannot read {path}: it is missing or damaged. Repeat the command that made it."
    )


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    with whole_file(path) as partial:
        text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False)
        partial.write_text(text + "\n", "utf-8")
