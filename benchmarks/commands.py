"""The cost of one whole command."""

import os
import subprocess
import sys
import time


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds of wall time, and the peak megabytes of its largest process."""
    command = [sys.executable, "-m", "selfteach", *map(str, arguments), "--quiet"]
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1e6 * (
        1 if sys.platform == "darwin" else 1024
    )
