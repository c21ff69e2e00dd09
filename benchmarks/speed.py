"""Speed and memory of `assemblies`, as ratios to stock Brian2 standalone in the same run.

python benchmarks/speed.py [--rounds 3]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Measurement(NamedTuple):
    command_seconds: float
    simulate_seconds: float
    step_microseconds: float
    peak_megabytes: float  # of the largest process, which in a cold run is the compiler


def measure(*arguments: str) -> Measurement:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "selfteach", "run", "assemblies", "--quiet", "--out", out]
        start = time.perf_counter()
        process = subprocess.Popen([*command, *arguments], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - start
        if status:
            sys.exit(f"Failed: {' '.join(arguments)}")
        (trial,) = json.loads(Path(out, "result.json").read_text())["trials"]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    seconds = trial["simulate_seconds"]
    return Measurement(elapsed, seconds, 1e6 * seconds / trial["steps"], megabytes)


def spread(values: list[float]) -> str:
    middle, low, high = (float(f"{f(values):.3g}") for f in (statistics.median, min, max))
    return f"{middle:g} ({low:g} to {high:g})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SELFTEACH_CACHE"] = cache
        cold = measure("--seed", "1000")
        pairs = [
            (measure("--seed", seed), measure("--seed", seed, "--backend", "stock"))
            for seed in map(str, range(1001, 1001 + rounds))
        ]
        long = measure("--seed", "1000", "--set", "duration=7500s")
    runtime = measure("--backend", "runtime", "--set", "duration=20s", "--set", "test_duration=2s")
    rows = {
        "standalone, µs a step": spread([ours.step_microseconds for ours, _ in pairs]),
        "stock, µs a step": spread([stock.step_microseconds for _, stock in pairs]),
        "runtime, µs a step": f"{runtime.step_microseconds:.3g}",
        "stock / standalone": spread([s.simulate_seconds / o.simulate_seconds for o, s in pairs]),
        "first command, s": f"{cold.command_seconds:.3g}",
        "repeat command, s": spread([ours.command_seconds for ours, _ in pairs]),
        "repeat command / stock's simulation": spread(
            [ours.command_seconds / stock.simulate_seconds for ours, stock in pairs]
        ),
        "peak memory, MB": spread([ours.peak_megabytes for ours, _ in pairs]),
        "peak memory at ten times the duration, MB": f"{long.peak_megabytes:.3g}",
    }
    print(f"| Measure | Median (range), n = {rounds} |\n| --- | --- |")
    for name, value in rows.items():
        print(f"| {name} | {value} |")


if __name__ == "__main__":
    main()
