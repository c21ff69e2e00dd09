"""Trials and runs, in memory and as folders. `docs/formats.md` describes the files."""

import dataclasses
import importlib.metadata
import json
import math
import platform
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brian_models.engine import units
from brian_models.errors import InputError, unknown
from selfteach.io.storage.atomic import whole_file

FORMAT_VERSION = 2
RESULT = "result.json"
# A score `NAME_KEY` is a control or a peer of the score `NAME`.
CONTROLS = {
    "before": "before training",
    "shifted": "shifted input",
    "swapped": "probes swapped",
    "transitions": "transition probability",
    "linear": "regression",
    "mixture": "mixture",
    "whitened": "whitened",
    "fastica": "FastICA",
    "sobi": "SOBI",
}


@dataclass(frozen=True)
class Trial:
    """One seed's simulation. A score named `..._before` is its control, from before training."""

    seed: int
    steps: int
    simulate_seconds: float
    scores: Mapping[str, float]
    processor: str
    compiler: str
    arrays: Mapping[str, NDArray[Any]] = field(repr=False)
    scoring_error: str = ""  # why a trial that was simulated to its end has no scores

    def record(self) -> dict[str, Any]:
        names = [field.name for field in dataclasses.fields(self) if field.name != "arrays"]
        # JSON has no numbers that are not finite, so those are kept as "nan", "inf" and "-inf".
        scores = {
            n: float(v) if math.isfinite(v) else str(float(v)) for n, v in self.scores.items()
        }
        return {name: getattr(self, name) for name in names} | {"scores": scores}


@dataclass(frozen=True)
class Run:
    """Trials of one protocol with one set of parameters."""

    protocol: str
    backend: str
    preset: str | None
    parameters: Mapping[str, Mapping[str, Any]] = field(repr=False)  # value, unit and source
    equations: str = field(repr=False)
    data: Mapping[str, str] = field(repr=False)
    trials: tuple[Trial, ...]
    folder: Path | None = None

    def scores(self, name: str) -> NDArray[np.float64]:
        """One score, for each trial. It is NaN for a trial that lacks it."""
        if self.trials and name not in self._all_score_names():
            raise unknown("score", name, self._all_score_names())
        return np.array([trial.scores.get(name, math.nan) for trial in self.trials])

    def _all_score_names(self) -> list[str]:
        return list(dict.fromkeys(name for trial in self.trials for name in trial.scores))

    def score_names(self) -> list[str]:
        """Without their controls."""
        return [name for name in self._all_score_names() if name.rpartition("_")[2] not in CONTROLS]

    def shown(self, name: str) -> str:
        """A parameter's value with its unit, as `--set` takes it."""
        value, unit = self.parameters[name]["value"], self.parameters[name]["unit"]
        return value if isinstance(value, str) else f"{value:.12g}{unit}"

    def typical(self, score: str | None = None) -> Trial:
        """The trial to show as an example: the median one by a score, by default the first."""
        name = score or next(iter(self._all_score_names()), "")
        scored = [t for t in self.trials if not math.isnan(t.scores.get(name, math.nan))]
        ranked = sorted(scored, key=lambda trial: trial.scores[name]) or self.trials[:1]
        return ranked[(len(ranked) - 1) // 2]

    def value(self, name: str) -> Any:
        """A parameter's value, in SI units."""
        value, unit = self.parameters[name]["value"], self.parameters[name]["unit"]
        return units.parse_quantity(f"{value} {unit}").si if unit else value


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


def write_trial(folder: Path, trial: Trial, origin: Mapping[str, str]) -> None:
    record, arrays = (folder / name for name in trial_files(trial.seed))
    write_json(record, {"format_version": FORMAT_VERSION, **trial.record(), **origin})
    np.savez(arrays, allow_pickle=False, **trial.arrays)


def trial_from(folder: Path, record: Mapping[str, Any]) -> Trial:
    names = [field.name for field in dataclasses.fields(Trial) if field.name != "arrays"]
    arrays = _SavedArrays(trial_folder(folder, record["seed"]) / "arrays.npz")
    scores = {name: float(value) for name, value in dict(record["scores"]).items()}
    stored = {name: record[name] for name in names if name in record and name != "scores"}
    return Trial(**stored, scores=scores, arrays=arrays)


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
            "trials": [trial.record() for trial in run.trials],
            "parameters": run.parameters,
            "data": run.data,
            "versions": versions(),
            "equations": run.equations,
        },
    )


def load_run(folder: Path) -> Run:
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
