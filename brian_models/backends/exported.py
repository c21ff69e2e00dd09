"""What a project holds only when it is exported: `command/`, and the files that it reads."""

import dataclasses
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brian_models.backends import builder, exchange
from brian_models.backends.code_map import CodeMap
from brian_models.backends.project import Project, open_project
from brian_models.engine.blueprint import OVERRAN, PROTOCOL, Blueprint
from brian_models.engine.equation_text import EquationText
from brian_models.engine.job import Job
from brian_models.engine.recordable import recordable


class Guide(NamedTuple):
    """For the README."""

    files: list[tuple[str, str, str]]  # each with its section and lines
    at_spikes: list[tuple[str, str]]


def write_project(job: Job, text: EquationText, transient: Collection[str], folder: Path) -> Guide:
    job = dataclasses.replace(job, blueprint=_watching_neurons(job.blueprint))
    with open_project(job.blueprint) as project:
        code_map = CodeMap(project, text)
        _load_before_each_initial_line(project)
        project.write(folder)
        exchange.write_lines(
            folder / "input/variables.txt",
            "name, type, role and shape: see README.md",
            list(_variable_lines(project, job, transient)),
        )
        main = (folder / "main.cpp").read_text()
        guide = Guide(list(code_map.rows()), list(code_map.at_spikes(main)))
    source = Path(__file__).parent / "command"
    shutil.copytree(source, folder / "command", copy_function=shutil.copyfile)
    shutil.copyfile(builder.__file__, folder / "build.py")
    return guide


def _watching_neurons(blueprint: Blueprint) -> Blueprint:
    """So that `./main --record` takes their subexpressions. Those of synapses would cost memory."""
    names = {
        name
        for name, own in recordable(blueprint).items()
        if not own.is_stored and blueprint.of(name.partition(".")[0], "NeuronGroup")
    }
    watched = {*blueprint.watched, *names.difference(blueprint.observed)}
    return dataclasses.replace(blueprint, watched=tuple(sorted(watched)))


def _load_before_each_initial_line(project: Project) -> None:
    """So that lines under `initially` see what `./main --initial` gives, as they do in a run."""
    queue = project.device.main_queue
    code = [entry if kind == "insert_code" else "" for kind, entry in queue]
    first = max(index for index, line in enumerate(code) if line.startswith("rig::expose("))
    last = max(index for index, line in enumerate(code) if "rig::load_initial_state" in line)
    for index in range(last, first, -1):
        if queue[index][0] == "run_code_object":
            queue.insert(index, ("insert_code", "rig::load_given_state();"))


def _variable_lines(project: Project, job: Job, transient: Collection[str]) -> Iterator[str]:
    circuit, known = project.circuit, recordable(job.blueprint)
    for name in dict.fromkeys([*circuit.observable, *known]):
        group, _, variable = name.partition(".")
        if name.endswith(OVERRAN) or (group == PROTOCOL and name not in known):
            continue
        held, is_sparse = circuit.observable.get(name), group in job.blueprint.wiring
        shape = held.shape if held else known[name].shape
        if shape and is_sparse:
            shape = np.shape(job.initial[f"{group}.i"])
        if not held:
            is_watched = name in job.blueprint.watched
            role = "spikes" if known[name].is_spikes else "computed" if is_watched else "unwatched"
        elif group == PROTOCOL or name not in circuit.stored:
            role = "computed"
        elif is_sparse and variable in ("i", "j"):
            role = "wiring"
        elif name + OVERRAN in circuit.stored and name not in transient:
            role = "index"
        else:
            role = "transient" if name in transient else "state"
        kind = np.dtype(held.variable.dtype if held else float).name
        yield " ".join([name, kind, role, *map(str, shape)])
