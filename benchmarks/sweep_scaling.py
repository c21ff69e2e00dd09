"""A sweep of 40 trials on one job and on two, as whole commands with a warm cache.

python benchmarks/sweep_scaling.py
"""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def sweep(jobs: int, trials: int) -> tuple[float, list[str]]:
    command = [sys.executable, "-m", "selfteach", "sweep", "assemblies", "--vary", "gamma=4,5"]
    with tempfile.TemporaryDirectory() as out:
        options = ["--seed", "1000", "--trials", str(trials), "--jobs", str(jobs), "--out", out]
        start = time.perf_counter()
        subprocess.run([*command, *options, "--quiet"], check=True, stdout=subprocess.DEVNULL)
        elapsed = time.perf_counter() - start
        with open(Path(out, "sweep.csv"), newline="") as table:
            return elapsed, [row["unit_correlation"] for row in csv.DictReader(table)]


if __name__ == "__main__":
    sweep(jobs=1, trials=1)  # compiles
    (one, first), (two, second) = (sweep(jobs, trials=20) for jobs in (1, 2))
    print(f"One job {one:.0f} s, two jobs {two:.0f} s: {one / two:.2f} times as fast.")
    print("The scores are identical." if first == second else "THE SCORES DIFFER.")
