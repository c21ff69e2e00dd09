"""The files that a result accounts for, in a folder with no record: one of format version 1."""

import contextlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from brian_models.errors import InputError
from selfteach.io.storage.results import RESULT, read_json, trial_files

_FITS = ("fit", "apply", "fit-symbols", "fit-symbols-reservoir")
_INPUT = ("parameters.txt", "limits.txt", "recordings.txt", "initial.txt")
_STIMULUS = ("channels.bin", "playlist.bin", "clips.bin")
_BRIANLIB = ("clocks", "common_math", "dynamic_array", "spikequeue", "stdint_compat")
_RIG = "checkpoint files player random recorder rig settings symmetry variables vector_math"


def of_run(folder: Path, seeds: Iterable[int] = ()) -> list[str]:
    """A run that never finished has only each trial's own record: `seeds` are looked for."""
    names = []
    for seed in seeds:
        record, arrays = trial_files(seed)
        if _ours(folder / record, "fingerprint", "simulate_seconds").get("seed") == seed:
            names += [record, arrays]
    if result := _ours(folder / RESULT, "format_version", "fingerprint", "trials", "protocol"):
        names += [RESULT, "summary.png"]
        names += ["events.csv", "members.csv", "report.html"] * (result["protocol"] in _FITS)
        with contextlib.suppress(KeyError, TypeError, ValueError):
            names += [name for trial in result["trials"] for name in trial_files(trial["seed"])]
            if result["protocol"] == "separate":
                sources = min(int(result["parameters"]["N_out"]["value"]), 9)
                names += [f"source-{n + 1}.wav" for n in range(sources)]
    return names


def of_sweep(folder: Path) -> list[str]:
    is_sweep = _ours(folder / "sweep.json", "format_version", "varied", "trials")
    return ["sweep.json", "sweep.csv", "sweep.png"] if is_sweep else []


def of_export(folder: Path) -> list[str]:
    """The generated sources are those that the build includes."""
    manifest = _ours(folder / "selfteach.json", "format_version", "seed", "equations", "data")
    if not manifest:
        return []
    names = ["selfteach.json", "README.md", "equations.txt", "makefile"]
    names += [f"input/{name}" for name in (*_INPUT, *_STIMULUS)]
    initial = re.findall(r"(?m)^[\w.]+", _text(folder / "input/initial.txt"))
    names += [f"input/{variable}.bin" for variable in initial]
    names += ["input/experiment.py"] * ("experiment_digest" in manifest["data"])
    names += [f"brianlib/{name}.h" for name in _BRIANLIB]
    names += [f"rig/{name}.h" for name in _RIG.split()]
    names += ["unity.cpp", "main.cpp", "rig/rig.cpp"]
    generated = re.findall(r'#include "(code_objects/\w+)\.h"', _text(folder / "unity.cpp"))
    for stem in ("network", "objects", "run", "synapses_classes", *generated):
        names += [f"{stem}.cpp", f"{stem}.h"]
    return names + _output_of_export(folder)


def _output_of_export(folder: Path) -> list[str]:
    """What its program wrote. A later one keeps a list itself, and would refuse these files."""
    if (folder / "output/written.txt").exists() or not (folder / "output/state").is_dir():
        return []
    recordings = re.findall(r"(?m)^\w\S*", _text(folder / "input/recordings.txt"))
    variables = re.findall(r'rig::expose\("([\w.]+)"', _text(folder / "main.cpp"))
    arrays = [*recordings, *(f"state/{variable}" for variable in variables)]
    unfinished = ["checkpoint.bin", "checkpoint.partial", "finished.partial"]
    return [f"output/{name}" for name in (*unfinished, *(f"{array}.npy" for array in arrays))]


def _ours(path: Path, *fields: str) -> dict[str, Any]:
    """The file's content, if it has the fields that we give a file of its name."""
    with contextlib.suppress(InputError):
        content = read_json(path)
        if content.keys() >= set(fields):
            return content
    return {}


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.is_file() else ""
