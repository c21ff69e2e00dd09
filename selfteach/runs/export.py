"""A protocol as a C++ project that needs no Python, and the way back to a run folder."""

import dataclasses
import gc
import hashlib
import json
import os
import warnings
from pathlib import Path
from typing import Any

from brian_models.backends import exchange
from brian_models.engine import equation_text, units
from brian_models.engine.blueprint import structural_names
from brian_models.engine.job import Job
from brian_models.engine.loading import load_brian2
from brian_models.engine.parameters import USER
from brian_models.errors import InputError
from selfteach.io.storage import results, unrecorded
from selfteach.io.storage.ownership import (
    OwnFiles,
    claimed,
    file_digest,
    files_in,
    in_the_way,
    occupied,
)
from selfteach.io.storage.recorded import FOR_SCORES
from selfteach.io.storage.results import Trial
from selfteach.protocols.experiments import all_protocols
from selfteach.protocols.protocol import Protocol
from selfteach.runs import fingerprint
from selfteach.runs.export_readme import readme
from selfteach.runs.export_scoring import scored_as_played
from selfteach.runs.export_timing import timing_lines
from selfteach.runs.notices import warn_of_risks
from selfteach.runs.own.external import load_protocol
from selfteach.runs.recording_plan import checked
from selfteach.runs.setups import Setup, leading_names, prepare
from selfteach.runs.trial_setup import RECORD

MANIFEST, EXPERIMENT = "selfteach.json", "input/experiment.py"
BACKEND = "exported"  # that of a collected run
_PROGRAMS, _FINISHED, _ID = ("main", "main.exe"), "output/finished.txt", "export-id"
_TIMING, _DURATIONS = "input/timing.txt", ("duration", "test_duration")


def export_project(setup: Setup, seed: int, folder: Path, overwrite: bool) -> None:
    job = setup.job(seed)
    with claimed(folder):
        files = OwnFiles(folder, "export", overwrite, unrecorded.of_export)
        with files.staging() as staged:
            _write_project(setup, job, staged)
            is_the_same = files.holds(staged)
            if MANIFEST in files and not (is_the_same or overwrite):
                raise occupied(folder)
            files.check([*files_in(staged), *files])
            if not (is_the_same and all(map(files.is_intact, files))):
                _void_earlier_build(folder, job, was_exported=files.has_record or any(files))
            files.take(staged, stale=files, mark=MANIFEST)


def _write_project(setup: Setup, job: Job, folder: Path) -> None:
    load_brian2()
    from brian_models.backends.exported import write_project

    protocol = setup.protocol
    fixed = structural_names(setup.equations.sections) | leading_names(setup)
    limits = {name: setup.declarations[name].limits() for name in job.constants}
    limits |= {n: own.limits() for n, own in setup.declarations.items() if n in _DURATIONS}
    exchange.write_input(job, folder / "input", fixed, limits)
    exchange.write_lines(
        folder / _TIMING,
        "how the phases and recordings follow the durations: see README.md",
        timing_lines(setup.protocol, job.stimulus, fixed | job.constants.keys())
        + [f"record {text}" for text in json.loads(setup.notes.get(RECORD, "[]"))]
        + [
            f"scored {FOR_SCORES} {own.text}"
            for own in checked(protocol.always_recorded(), setup.blueprint)
        ],
    )
    for name, content in setup.protocol.source_files().items():
        (folder / "input" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "input" / name).write_bytes(content)
    gc.collect()  # Brian2 numbers its names after those of earlier networks that are still about
    transient = {*setup.protocol.model.transient, *setup.blueprint.transient}
    guide = write_project(job, setup.equations, transient, folder)
    own_file = f" --protocol FOLDER/{EXPERIMENT}" * bool(setup.protocol.file_content)
    (folder / "equations.txt").write_text(setup.equations.text, "utf-8")
    (folder / "README.md").write_text(readme(setup, job, fixed, guide, own_file), "utf-8")
    manifest = {"format_version": results.FORMAT_VERSION, "seed": job.seed, _ID: _stamp(folder)}
    results.write_json(folder / MANIFEST, manifest | setup.description())


def _stamp(folder: Path) -> int:
    """A digest of the project, as a parameter, which `./main` copies into `finished.txt`."""
    digests = " ".join(file_digest(folder / name) for name in files_in(folder))
    stamp = int(hashlib.sha256(digests.encode()).hexdigest()[:12], 16)  # exact in a double
    with open(folder / "input/parameters.txt", "a", encoding="utf-8") as parameters:
        print(_ID, stamp, "fixed", file=parameters)
    return stamp


def _void_earlier_build(folder: Path, job: Job, was_exported: bool) -> None:
    """An earlier export's program and output must not pass for this one's.

    `make` and `./main` wrote them, so they are known by their content. A file of the user's that
    those two would replace is in the way.
    """
    signs = dict.fromkeys(_PROGRAMS, b"Usage: ./main [--input DIR]") | {_FINISHED: b"\nnoise_seed "}
    built = [
        name
        for name, sign in signs.items()
        if was_exported and (path := folder / name).is_file() and not path.is_symlink()
        if sign in b"\n" + path.read_bytes()
    ]
    written_later = [*signs]
    if not was_exported:
        written_later += ["main.partial", *(f"output/{name}.npy" for name in job.recordings)]
    if others := [n for n in written_later if n not in built and os.path.lexists(folder / n)]:
        raise in_the_way(folder, others)
    for name in built:
        (folder / name).unlink()


def collect_trial(
    folder: Path, output: Path, file: str | os.PathLike[str] | None
) -> tuple[Setup, Trial]:
    """Score what `./main` wrote. The equation text is only split into sections, never run."""
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not an exported project: it has no {MANIFEST}.")
    manifest = results.read_versioned(folder / MANIFEST)
    used = exchange.read_summary(output)
    if _ID in manifest and used.get(_ID) != str(manifest[_ID]):
        raise InputError(
            f"{output} was computed by another export. Build and run ./main again in {folder}."
        )
    outcome = exchange.read_output(output, processor="unknown (exported)")
    try:
        setup = _setup_as_run(_protocol_of(manifest, folder, file), manifest, used)
        fingerprint.check_as_exported(setup.protocol, manifest["data"])
        fingerprint.collected(setup, BACKEND, manifest["seed"], outcome)
        return setup, scored_as_played(setup, manifest["seed"], outcome, used, folder / _TIMING)
    except KeyError as error:
        raise InputError(f"{folder} is damaged: {error} is missing.") from error


def _protocol_of(
    manifest: dict[str, Any], folder: Path, file: str | os.PathLike[str] | None
) -> Protocol:
    """A project may be someone else's, so only the user names a file to run."""
    try:
        ours = all_protocols()
        protocol = (
            load_protocol(Path(file), set(ours)) if file else ours.get(str(manifest["protocol"]))
        )
    except InputError as error:
        if file and Path(file).resolve() == (folder / EXPERIMENT).resolve():
            raise InputError(
                f"{error}\nData files are not exported. Give the original experiment with "
                "--protocol, or put the files that it reads beside this copy."
            ) from error
        raise
    if protocol is None or protocol.name != manifest["protocol"]:
        raise InputError(
            f"Give the file of the experiment {manifest['protocol']} with --protocol. It will be "
            f"run. The project has a copy, {EXPERIMENT}."
        )
    if not protocol.origin().items() <= manifest["data"].items():
        raise InputError(f"{file} has changed since the export. The project keeps {EXPERIMENT}.")
    return protocol()


def _setup_as_run(protocol: Protocol, manifest: dict[str, Any], used: dict[str, str]) -> Setup:
    """The exported setup, with whatever the program's command line changed."""
    settings = {}
    for name, entry in manifest["parameters"].items():
        value = units.in_unit(float(used[name]), entry["unit"]) if name in used else entry["value"]
        settings[name] = f"{value}{entry['unit']}"
    equations = equation_text.parse(manifest["equations"], MANIFEST)
    setup = prepare(protocol, settings, equations, manifest["preset"])
    warn_of_risks([setup])
    notes = dict(manifest["data"]) | _notes_of(used, manifest, protocol)
    requests = json.loads(notes.pop(RECORD, "[]"))
    if "phase:0" in used:  # the program has then listed all that it recorded
        requests = [text for name, text in used.items() if name.startswith("record:")]
    setup = dataclasses.replace(setup, notes=notes).recording(requests)
    if "table_seconds" in used and "test_duration" in settings.keys() - used.keys():
        own = dataclasses.replace(setup.declarations["test_duration"], source=USER)
        return dataclasses.replace(
            setup,
            values={**setup.values, "test_duration": float(used["table_seconds"])},
            declarations={**setup.declarations, "test_duration": own},
        )
    return setup


def _notes_of(used: dict[str, str], manifest: dict[str, Any], protocol: Protocol) -> dict[str, str]:
    """What the program was given that is no parameter of the protocol."""
    notes = {}
    if int(used["noise_seed"]) != manifest["seed"]:
        notes["noise_seed"] = used["noise_seed"]
    for name, value in used.items():
        if name.startswith("note:"):
            notes[name.removeprefix("note:")] = value
        elif name.startswith("initial:"):
            notes[name.replace(":", " ")] = value
        elif name in _DURATIONS and name not in manifest["parameters"]:
            notes[name] = f"{float(value):g} s"
        elif name in _DURATIONS and f"self.{name}".encode() in protocol.file_content:
            exported = "{value}{unit}".format_map(manifest["parameters"][name])
            notes[f"exported_{name}"] = exported
            warnings.warn(
                f"The experiment reads {name}, and its stimulus was made with {exported}. "
                "If it depends on that, export again.",
                stacklevel=2,
            )
    return notes
