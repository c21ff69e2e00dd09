"""Processor time and peak memory of whole `fit` commands on planted sequences, once compiled.

python benchmarks/fit_cost.py [CASES]
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from commands import measured

import selfteach
from selfteach.protocols.stimuli.planted import Planting

CASES = [(100, 600), (100, 2400), (500, 670), (500, 2200), (500, 6700)]  # units, and seconds


def write(path: Path, units: int, span: float) -> None:
    data = Planting(units, span, occurrences=round(span / 6)).draw(1000)
    np.savetxt(path, np.column_stack([data.units, data.seconds]), "%d,%.5f")


if __name__ == "__main__":
    print(
        "| Recording | Found, of 3 | Seconds | Over its length | Peak, MB |\n" + "| --- " * 5 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for case, (units, span) in enumerate(CASES[: int(sys.argv[1]) if sys.argv[1:] else None]):
            file, out = Path(folder, "spikes.csv"), Path(folder, str(case))
            write(file, units, span)
            if case in (0, 2):  # to compile
                measured("fit", file, "--set=bin=300ms", "--set=passes=1", "--out", f"{out}-first")
            before = sum(os.times()[2:4])
            megabytes = measured("fit", file, "--out", out)[1]
            seconds = sum(os.times()[2:4]) - before
            run = selfteach.load(out)
            cells = [run.data["recording"].split(", from")[0], f"{run.scores('assemblies')[0]:.0f}"]
            cells += [f"{seconds:.0f}", f"{seconds / span:.3f}", f"{megabytes:.0f}"]
            print(f"| {' | '.join(cells)} |", flush=True)
