"""The cost of a step, of building and of whole commands, with the contenders taking turns.

pip install reservoirpy
python benchmarks/speed.py [--rounds 3] [steps] [building] [commands]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import speed_peers as peers
from commands import measured
from threadpoolctl import threadpool_limits

from brian_models import backends
from brian_models.backends import toolchain
from brian_models.backends.program import run_program
from brian_models.backends.project import open_project
from brian_models.engine.job import Job, no_progress
from selfteach.protocols.experiments import find_protocol
from selfteach.runs.setups import configure

MRIL_SIZES, RESERVOIR_SIZES = [(500, 10), (5000, 10), (16384, 100)], [300, 950, 2000]
MRIL, RESERVOIR = "assemblies", "reservoir-one-chunk"
SYNAPSE_STEPS = 4e9  # in a run of the fastest contenders; the others get a share of it
Contenders = dict[str, Callable[[], float]]


def spread(values: Sequence[float]) -> str:
    middle, low, high = (float(f"{f(values):.3g}") for f in (statistics.median, min, max))
    return f"{middle:g} ({low:g}–{high:g})"


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def job_of(protocol: str, steps: int, **settings: object) -> Job:
    """All but a few of its steps learn."""
    waiting = {"t0" if protocol == MRIL else "window": "10ms", "test_duration": "2ms"}
    settings = {"duration": f"{steps}ms", **waiting, **settings}
    return configure(find_protocol(protocol)(), settings).job(1000)


def simulated(job: Job, backend: str, threads: int = 1) -> float:
    os.environ["OMP_NUM_THREADS"] = str(threads)
    outcome = backends.simulate(job, backend)
    return outcome.simulate_seconds / outcome.steps


def on_stock(job: Job, folder: Path) -> float:
    """Built only once, which the backend itself does not do."""
    if not folder.exists():
        with open_project(job.blueprint, stock=True) as project:
            project.write(folder, job.stimulus.steps)
        toolchain.require_compiler().make(folder)
    outcome = run_program(lambda: folder / "main", job, no_progress, folder)
    return outcome.simulate_seconds / outcome.steps


def ours(protocol: str, steps: int, folder: Path, **settings: object) -> Contenders:
    job = partial(job_of, protocol, **settings)
    return {
        "standalone": partial(simulated, job(steps), "standalone"),
        "two cores": partial(simulated, job(steps), "standalone", 2),
        "float32": partial(simulated, job(steps, precision="single"), "standalone"),
        "stock": partial(on_stock, job(max(steps // 20, 40)), folder),
        "runtime": partial(simulated, job(min(max(steps // 20, 40), 3000)), "runtime"),
    }


def cases(folder: Path) -> dict[str, Contenders]:
    found = {}
    for inputs, outputs in MRIL_SIZES:
        steps, name = int(SYNAPSE_STEPS / inputs / outputs), f"MRIL, {inputs} × {outputs}"
        found[name] = ours(MRIL, steps, folder / f"m{inputs}", N_in=inputs, N_out=outputs) | {
            "C loop": partial(peers.c_loop, steps, 1, inputs=inputs, outputs=outputs),
            "two C loops": partial(peers.c_loop, steps, 2, inputs=inputs, outputs=outputs),
            "BLAS loop": partial(peers.mril_blas, steps // 20, inputs, outputs),
        }
    for neurons in RESERVOIR_SIZES:
        steps, name = 20 * int(SYNAPSE_STEPS / 40 / neurons**2), f"Reservoirs, 2 × {neurons}"
        found[name] = ours(RESERVOIR, steps, folder / f"r{neurons}", N_G=neurons, n=neurons) | {
            "C loop": partial(peers.c_loop, steps, 1, neurons=neurons),
            "two C loops": partial(peers.c_loop, steps, 2, neurons=neurons),
            "BLAS loop": partial(peers.reservoir_blas, steps // 2, neurons),
            "ReservoirPy": partial(peers.reservoirpy, steps // 10, neurons),
        }
    return found


def step_costs(rounds: int, folder: Path) -> None:
    everything = cases(folder)
    names = list([*everything.values()][-1])
    show(f"Median (range), n = {rounds}", "standalone, µs", *names[1:])
    for case, contenders in everything.items():
        with threadpool_limits(1):
            times = np.array([[run() for run in contenders.values()] for _ in range(rounds)])
        ratios = map(spread, (times / times[:, :1]).T[1:])
        show(case, spread(1e6 * times[:, 0]), *ratios, *[""] * (len(names) - len(contenders)))


def command(folder: Path, protocol: str, *flags: str, cold: bool = False) -> tuple[float, float]:
    if cold:
        os.environ["SELFTEACH_CACHE"] = tempfile.mkdtemp(dir=folder)
    return measured("run", protocol, "--out", tempfile.mkdtemp(dir=folder), *flags)


def building(rounds: int, folder: Path) -> None:
    """Processor seconds from the start of Python to the end of a few steps."""
    show(f"Median (range), n = {rounds}", "First build, s", "After an edit, s", "stock, s")
    for protocol in (MRIL, RESERVOIR):
        times = []
        for _ in range(rounds):
            cache = Path(tempfile.mkdtemp(dir=folder))
            order = ("standalone", "standalone", "stock")
            times.append([first_steps(cache, protocol, backend) for backend in order])
        show(protocol, *map(spread, np.array(times).T))


def first_steps(cache: Path, protocol: str, backend: str) -> float:
    """As after an edit, the cache may have the shared parts but not the program."""
    for program in cache.glob("program-*"):
        program.unlink()
    code = f"import speed; speed.simulated(speed.job_of('{protocol}', 20), '{backend}')"
    environment = os.environ | {"SELFTEACH_CACHE": str(cache)}
    start = sum(os.times()[2:4])
    subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parent, env=environment, check=True
    )
    return sum(os.times()[2:4]) - start


def whole_commands(rounds: int, folder: Path) -> None:
    show("One run of each", "Cold, s", "Warm, s", "Peak, MB")
    for protocol in (RESERVOIR, MRIL):
        cold, warm = command(folder, protocol, cold=True), command(folder, protocol)
        show(protocol, f"{cold[0]:.1f}", f"{warm[0]:.1f}", f"{warm[1]:.0f}")
    for seconds in (1000, 10000):
        long = command(folder, MRIL, f"--set=duration={seconds}s")
        show(f"{MRIL}, {seconds} s", "", f"{long[0]:.1f}", f"{long[1]:.0f}")


if __name__ == "__main__":
    parts = {"commands": whole_commands, "building": building, "steps": step_costs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in options.parts:
            parts[part](options.rounds, Path(scratch))
