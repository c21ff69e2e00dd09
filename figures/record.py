"""A figure's per-trial numbers, from which its claims are judged, and the file that keeps them."""

import contextlib
import dataclasses
import functools
import json
import math
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import brian_models
from brian_models.errors import InputError
from selfteach.figures import published
from selfteach.figures.claims import Claim
from selfteach.figures.samples import Condition
from selfteach.io.storage.atomic import whole_file
from selfteach.io.storage.results import Run, read_json, versions
from selfteach.protocols.experiments import find_protocol
from selfteach.runs.fingerprint import code_digest
from selfteach.runs.setups import Setup, prepare

FORMAT = "selfteach figure scores 1"
DIGITS = 4  # significant ones. Claims are always judged from the rounded numbers.
OWN_FILES = "files"  # in place of a setting's paths


@dataclass(frozen=True)
class Provenance:
    """What simulated a figure's trials."""

    commit: str  # empty if selfteach was not run from a clone
    code: str  # the digest of the sources and libraries that decide a trial's numbers
    versions: Mapping[str, str]

    @classmethod
    def here(cls) -> "Provenance":
        return cls(_commit(), code_digest(), versions())


@dataclass(frozen=True)
class Record:
    figure: str
    scale: str
    data: str  # the name of the folder given as --data
    provenance: Provenance
    machines: tuple[str, ...]
    conditions: Mapping[str, Condition]  # by `key_text`

    @classmethod
    def of(
        cls, name: str, runs: published.Runs, scale: str, data: Path | None, provenance: Provenance
    ) -> "Record":
        needs = published.needs_of(name, scale == "paper", data)
        measure: Any = getattr(published.find_figure(name), "measure", lambda *_: {})
        conditions = {}
        for key, need in needs.items():
            rows = [{**t.scores, **measure(key, runs[key], t)} for t in runs[key].trials]
            conditions[key_text(key)] = _condition(need, runs[key], rows)
        machines = {
            ", ".join(filter(None, (runs[key].backend, trial.processor, trial.compiler)))
            for key in needs
            for trial in runs[key].trials
        }
        folder = data.name if data else ""
        return cls(name, scale, folder, provenance, tuple(sorted(machines)), conditions)

    @classmethod
    def read(cls, path: Path) -> "Record":
        content = read_json(path)
        if content.pop("format", None) != FORMAT:
            raise InputError(f"{path} holds no figure's scores that this selfteach can read.")
        try:
            content["provenance"] = Provenance(**content["provenance"])
            content["machines"] = tuple(content["machines"])
            content["conditions"] = {
                key: Condition(**own | {n: tuple(own[n]) for n in ("seeds", "derived")})
                for key, own in content["conditions"].items()
            }
            return cls(**content)
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged: {error!r}.") from error

    def write(self, path: Path) -> None:
        content = {"format": FORMAT, **dataclasses.asdict(self)}
        for condition in content["conditions"].values():
            del condition["stated"]
        with whole_file(path) as partial:
            partial.write_text(_compact(content) + "\n", "utf-8")

    def claims(self) -> list[Claim]:
        """By today's criteria, and today's reading of which settings the paper states."""
        needs = published.needs_of(self.figure, self.scale == "paper", None)
        if missing := [key_text(key) for key in needs if key_text(key) not in self.conditions]:
            raise InputError(f"The scores of {self.figure} lack the runs {'; '.join(missing)}.")
        scores = {
            key: dataclasses.replace(self.conditions[key_text(key)], stated=tuple(need.stated))
            for key, need in needs.items()
        }
        return published.find_figure(self.figure).claims(scores)


def key_text(key: object) -> str:
    return ", ".join(map(key_text, key)) if isinstance(key, tuple) else str(key)


@functools.cache
def default_setup(protocol: str, preset: str | None) -> Setup:
    return prepare(find_protocol(protocol)(), preset=preset)


def _condition(need: published.Need, run: Run, rows: list[dict[str, Any]]) -> Condition:
    usual = default_setup(need.protocol, need.preset)
    defaults = usual.description()["parameters"]
    settings = {name: run.shown(name) for name in need.settings}
    for name, shown in settings.items():
        if usual.declarations[name].takes_data and shown != usual.values[name]:
            settings[name] = OWN_FILES
    derived = [
        name
        for name, own in run.parameters.items()
        if name in defaults and name not in settings and own["value"] != defaults[name]["value"]
    ]
    blanks = {name: np.full(np.shape(v), math.nan) for row in rows for name, v in row.items()}
    return Condition(
        protocol=need.protocol,
        preset=need.preset,
        settings=settings,
        derived=tuple(derived),
        dt=run.value("dt"),
        planned=need.trials,
        seeds=tuple(trial.seed for trial in run.trials),
        numbers={n: [_rounded(row.get(n, blank)) for row in rows] for n, blank in blanks.items()},
    )


def _rounded(value: Any) -> Any:
    """JSON has no numbers that are not finite, so those are kept as "nan", "inf" and "-inf"."""
    if np.ndim(value):
        return [_rounded(own) for own in value]
    if not math.isfinite(number := float(value)):
        return str(number)
    return int(number) if number.is_integer() else float(f"{number:.{DIGITS}g}")


def _compact(value: Any, depth: int = 0) -> str:
    """JSON with each list on one line, so that a line of a diff is one score."""
    if isinstance(value, dict) and not all(isinstance(own, str) for own in value.values()):
        indent = "\n" + " " * depth
        items = (f" {_compact(key)}: {_compact(own, depth + 1)}" for key, own in value.items())
        return "{" + indent + f",{indent}".join(items) + indent + "}"
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


def _commit() -> str:
    root = Path(brian_models.__file__).parents[1]
    if (root / ".git").exists() and (root / "figures" / "published").is_dir():
        with contextlib.suppress(OSError):
            asked = ["git", "describe", "--always", "--dirty", "--exclude=*"]
            return subprocess.run(asked, cwd=root, capture_output=True, text=True).stdout.strip()
    return ""
