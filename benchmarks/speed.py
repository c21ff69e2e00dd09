"""The cost of a step, of building and of whole commands, with the contenders taking turns.

pip install reservoirpy
python benchmarks/speed.py [--rounds 3] [mril] [protocols] [reservoirs] [building] [commands]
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
from brian_models.backends import builder, compiling
from brian_models.backends.program import run_program
from brian_models.backends.project import open_project
from brian_models.engine.job import Job, no_progress
from selfteach.api.catalogue import protocol_from
from selfteach.runs.setups import configure

MRIL_SIZES, RESERVOIR_SIZES = [(500, 10), (5000, 10), (16384, 100)], [300, 950, 2000]
MRIL, RESERVOIR = "assemblies", "reservoir-one-chunk"
SYNAPSE_STEPS = 2e9  # in a run of dense loops; the others get more, or a share of it
GATING = Path(__file__).parents[1] / "examples/gating.py"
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
    return configure(protocol_from(protocol)(), settings).job(1000)


def simulated(job: Job, backend: str, threads: int = 1) -> float:
    os.environ["OMP_NUM_THREADS"] = str(threads)
    outcome = backends.simulate(job, backend)
    return outcome.simulate_seconds / outcome.steps


def on_stock(job: Job, folder: Path) -> float:
    """Built only once, which the backend itself does not do."""
    if not folder.exists():
        with open_project(job.blueprint, stock=True) as project:
            project.write(folder, job.stimulus.steps)
        compiling.build(folder)
    outcome = run_program(lambda: folder / builder.PROGRAM, job, no_progress, folder)
    return outcome.simulate_seconds / outcome.steps


def ours(protocol: str, steps: int, longer: int, folder: Path, **settings: object) -> Contenders:
    job = partial(job_of, protocol, **settings)
    return {
        "standalone": partial(simulated, job(longer * steps), "standalone"),
        "two cores": partial(simulated, job(longer * steps), "standalone", 2),
        "float32": partial(simulated, job(longer * steps, precision="single"), "standalone"),
        "stock": partial(on_stock, job(max(steps // 20, 40)), folder),
        "runtime": partial(simulated, job(min(max(steps // 20, 40), 2000)), "runtime"),
    }


def race(cases: dict[str, Contenders], rounds: int) -> None:
    """The first contender's time, and the others' over it."""
    first, *others = next(iter(cases.values()))
    show(f"Median (range), n = {rounds}", f"{first}, µs", *others)
    for case, contenders in cases.items():
        with threadpool_limits(1):
            times = np.array([[run() for run in contenders.values()] for _ in range(rounds)])
        show(case, spread(1e6 * times[:, 0]), *map(spread, (times / times[:, :1]).T[1:]))


def mril_steps(rounds: int, folder: Path) -> None:
    cases = {}
    for inputs, outputs in MRIL_SIZES:
        steps, sizes = int(SYNAPSE_STEPS / inputs / outputs), {"N_in": inputs, "N_out": outputs}
        dense = job_of(MRIL, steps, loops="dense", **sizes)
        cases[f"{inputs} × {outputs}"] = ours(MRIL, steps, 8, folder / f"m{inputs}", **sizes) | {
            "our dense loops": partial(simulated, dense, "standalone"),
            "dense C": partial(peers.c_loop, steps, 1, inputs=inputs, outputs=outputs),
            "C at spikes": partial(peers.c_at_spikes, 8 * steps, inputs, outputs),
            "BLAS loop": partial(peers.mril_blas, steps // 20, inputs, outputs),
        }
    race(cases, rounds)


def protocol_steps(rounds: int, folder: Path) -> None:
    """Other protocols as they are, but shorter."""
    brief = {"repeats": 1, "test_passes": 1}
    published = {"N": 1200, "t0": "2ms", "test_duration": "0.1s"}
    chosen = {
        "repetition, sounds": ("repetition", brief | {"material": "sounds", "duration": "200s"}),
        "repetition, images": ("repetition", brief | {"material": "images", "duration": "30s"}),
        "gating, 2000 × 1200": (GATING, published | {"duration": "3s"}),
    }
    cases = {}
    for name, (protocol, settings) in chosen.items():
        usual, dense = (
            configure(protocol_from(protocol)(), settings | {"loops": loops}).job(1000)
            for loops in ("auto", "dense")
        )
        cases[name] = {
            "standalone": partial(simulated, usual, "standalone"),
            "two cores": partial(simulated, usual, "standalone", 2),
            "our dense loops": partial(simulated, dense, "standalone"),
        }
    race(cases, rounds)


def reservoir_steps(rounds: int, folder: Path) -> None:
    cases = {}
    for size in RESERVOIR_SIZES:
        steps, own = 20 * int(SYNAPSE_STEPS / 20 / size**2 / 2), folder / f"r{size}"
        cases[f"2 × {size}"] = ours(RESERVOIR, steps, 1, own, N_G=size, n=size) | {
            "C loop": partial(peers.c_loop, steps, 1, neurons=size),
            "two C loops": partial(peers.c_loop, steps, 2, neurons=size),
            "BLAS loop": partial(peers.reservoir_blas, steps // 2, size),
            "ReservoirPy": partial(peers.reservoirpy, steps // 10, size),
        }
    race(cases, rounds)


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
    parts = {"commands": whole_commands, "building": building, "mril": mril_steps}
    parts |= {"protocols": protocol_steps, "reservoirs": reservoir_steps}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in options.parts:
            parts[part](options.rounds, Path(scratch))
