"""Peak memory of the longest and largest protocols, beside that of a short run of each.

python benchmarks/memory.py [NAME ...]      reservoir-overlap takes half an hour
"""

import sys
import tempfile

from commands import measured

# The settings of the full run, and those that shorten it.
CASES = {
    "source-separation": ([], ["duration=300s", "repeats=2"]),
    "repetition": (["material=images"], ["passes=10", "repeats=2"]),
    "reservoir-overlap": ([], ["duration=100s"]),
}


def peak_megabytes(protocol: str, settings: list[str]) -> float:
    with tempfile.TemporaryDirectory() as out:
        flags = [f"--set={setting}" for setting in ("precision=single", *settings)]
        return measured("run", protocol, "--out", out, *flags)[1]


if __name__ == "__main__":
    print("| Protocol | Peak, MB | Over a short run's |\n| --- | --- | --- |")
    for name in sys.argv[1:] or CASES:
        settings, shorter = CASES[name]
        peak_megabytes(name, settings + shorter)  # so that the compiler is not measured
        short, full = peak_megabytes(name, settings + shorter), peak_megabytes(name, settings)
        print(f"| {' '.join([name, *settings])} | {full:.0f} | {full / short:.2f} |", flush=True)
