"""Generate a C++ project: Brian2's code for the network, inside the rig of `cpp/`."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import brian2

from brian_models.backends import compiling, cpp_wiring, toolchain
from brian_models.backends.brian_state import borrowed, no_search_for_compilers
from brian_models.backends.device import LeanDevice
from brian_models.backends.names import RenamingDevice
from brian_models.backends.program import run_program
from brian_models.backends.views import expose_views
from brian_models.dense import DenseSynapses
from brian_models.dense.rewriting import rewritten
from brian_models.engine.blueprint import INPUT, Blueprint
from brian_models.engine.exact_functions import IN_DOUBLE
from brian_models.engine.job import Job, Outcome, Progress, no_progress
from brian_models.engine.network import Circuit, all_to_all

_AS_ON_LINUX = ["-w", "-O3", "-ffast-math", "-fno-finite-math-only", "-march=native"]


class Project:
    """A network on a standalone device. With `stock`, the device and templates are Brian2's own."""

    def __init__(self, blueprint: Blueprint, device: Any, stock: bool) -> None:
        self.device = device
        self.circuit = Circuit(blueprint, all_to_all if stock else DenseSynapses)
        device.circuit = self.circuit
        device.headers += ['"rig/rig.h"', '"rig/exact.h"']
        if blueprint.wiring or blueprint.delayed or self.circuit.counted_pathways():
            device.headers.append('"rig/wiring.h"')
        if self.circuit.find(INPUT).variable in self.circuit.written:
            self._insert("rig::note_that_equations_write_input();")
        sparse = [name for name, own in self.circuit.observable.items() if own.shape == (-1,)]
        self._insert(
            *(self._expose(name) for name in self.circuit.observable if name not in sparse)
        )
        self._insert(
            "rig::configure(args);",
            "args.clear();  // or Brian2 would take them for run_args",
            "_random_generators[0].seed(rig::seed());",
        )
        self._insert(*cpp_wiring.connections(self.circuit, device), *map(self._expose, sparse))
        self.circuit.initialise(lambda: self._insert("rig::load_initial_state();"))
        self._insert("rig::load_initial_state();", *cpp_wiring.delay_checks(self.circuit, device))
        expose_views(self.circuit, device)
        self._hook("play", when="start", order=-100)
        self._hook("record", when="end", order=100)

    def write(self, folder: Path, steps: int = 1, keep_results: bool = False) -> None:
        """Only `stock` compiles `steps` in. `keep_results` lets Brian2 write its own files too."""
        if not isinstance(self.device, LeanDevice):  # whose own loop starts the rig
            self.device.insert_code("before_network_run", "rig::start();")
        self.device.insert_code("after_network_run", "rig::finish();")
        if not keep_results:
            self.device.insert_code("before_end", "return 0;  // the rig has written the output")
        self.circuit.run(steps)
        shutil.copytree(
            Path(__file__).parent / "cpp", folder / "rig", copy_function=shutil.copyfile
        )
        self.device.build(
            directory=str(folder), compile=False, run=False, additional_source_files=["rig/rig.cpp"]
        )
        cpp_wiring.count_input_spikes(self.circuit, self.device, folder)
        for path in folder.glob("code_objects/*.cpp"):
            source = path.read_text()
            if IN_DOUBLE.search(source):  # so must be what Brian2 has taken out of the loop
                path.write_text(
                    rewritten(source, "const float _lio", "const double _lio", r"\bfloat _lio")
                )

    def _insert(self, *lines: str) -> None:
        for line in lines:
            self.device.insert_code("main", line)

    def _expose(self, name: str) -> str:
        variable, shape = self.circuit.observable[name]
        array = self.device.get_array_name(variable, access_data=False)
        data, lengths = f"&{array}[0]", ", ".join(map(str, shape))
        if shape == (-1,):
            data, lengths = f"{array}.data()", f"{array}.size()"
        return f'rig::expose("{name}", {data}, rig::type_of({data}), {{{lengths}}});'

    def _hook(self, name: str, when: str, order: int) -> None:
        """Call the rig once a step. A network operation would be ignored in standalone mode."""
        function = brian2.Function(
            None,
            arg_units=[1],
            return_unit=1,
            arg_types=["integer"],
            return_type="integer",
            stateless=False,
        )
        function.implementations.add_implementation("cpp", f"using rig::{name};", name=name)
        group = self.circuit.protocol
        group.namespace[name] = function
        group.run_regularly(
            f"hook = {name}(t_in_timesteps)", when=when, order=order, name=f"rig_{name}"
        )


@contextlib.contextmanager
def open_project(blueprint: Blueprint, stock: bool = False) -> Iterator[Project]:
    # A new device each time: Brian2's shared one can build only once in a process.
    device = RenamingDevice() if stock else LeanDevice()
    preferences = {"devices.cpp_standalone.openmp_threads": 0}  # which would change the results
    with (
        borrowed(device, preferences, blueprint.single_precision),
        no_search_for_compilers(_stock_flags() if stock else []),
    ):
        yield Project(blueprint, device, stock)


def _stock_flags() -> list[str]:
    """Brian2's preference, which on Windows is empty."""
    flags = brian2.prefs["codegen.cpp.extra_compile_args_gcc"] or _AS_ON_LINUX
    native = toolchain.native_flags(toolchain.require_compiler())
    ours = [own for flag in flags for own in (native if flag == "-march=native" else [flag])]
    return [*ours, "-std=c++17"]  # for the rig


class CompiledSimulation:
    """Builds afresh, so the network may be extended and its objects read after the run."""

    def __init__(self, job: Job, project: Project, folder: Path) -> None:
        self._job, self._project, self._folder = job, project, folder
        self.circuit = project.circuit

    def run(self, progress: Progress = no_progress) -> Outcome:
        progress("compiling", 0)
        self._project.write(self._folder, self._job.stimulus.steps, keep_results=True)
        program = compiling.build(self._folder)
        outcome = run_program(lambda: program, self._job, progress, self._folder)
        self._load_results()
        return outcome

    def _load_results(self) -> None:
        """Read Brian2's result files now, so that monitors outlive the build folder."""
        device = self._project.device
        device.has_been_run = True
        device.array_cache.clear()
        for variable in device.arrays:
            device.array_cache[variable] = device.get_value(variable)


@contextlib.contextmanager
def open_compiled(job: Job, stock: bool) -> Iterator[CompiledSimulation]:
    toolchain.require_compiler()
    with (
        tempfile.TemporaryDirectory(prefix="selfteach-") as folder,
        open_project(job.blueprint, stock) as project,
    ):
        yield CompiledSimulation(job, project, Path(folder))


def describe_paths(blueprint: Blueprint) -> dict[str, str]:
    """How `standalone` computes each set of synapses, in words. Nothing is compiled."""
    with open_project(blueprint) as project:
        project.circuit.run(1)
        paths = project.device.paths
        dense = {name: paths.explained(name) for name in paths.by_synapses}
    return dense | {name: f"sparse: {wiring}" for name, wiring in blueprint.wiring.items()}
