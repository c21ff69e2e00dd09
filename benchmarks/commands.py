"""The cost of one whole command."""

import os
import subprocess
import sys
import time


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds of wall time, and the peak megabytes of its largest process."""
    # A child's peak starts at its parent's size, so a small process stands between.
    said = subprocess.check_output([sys.executable, __file__, *map(str, arguments)])
    seconds, megabytes = map(float, said.split())
    return seconds, megabytes


if __name__ == "__main__":
    command = [sys.executable, "-m", "selfteach", *sys.argv[1:], "--quiet"]
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    print(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6)
    sys.exit(bool(status))
