"""Zig's compiler for a program in Wine 8, whose file locks zig.exe cannot work with.

In Wine, `python zig_outside_wine.py FOLDER c++ ...` leaves its arguments in the folder, where
`serve` finds them and runs the Zig of Linux, for Windows.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path


def leave(path, content):
    path.with_suffix(".partial").write_text(json.dumps(content))
    path.with_suffix(".partial").replace(path)


def serve(folder, compiler):
    while True:
        for request in folder.glob("*.request"):
            place, arguments, own_cache = json.loads(request.read_text())
            request.unlink()
            drive = Path(os.environ["WINEPREFIX"], "dosdevices", place[:2].lower())
            done = subprocess.run(
                [*compiler, *arguments],
                cwd=drive / place[3:].replace("\\", "/"),
                env=os.environ | own_cache,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            leave(request.with_suffix(".answer"), [done.stdout, done.returncode])
        time.sleep(0.05)


if __name__ == "__main__":
    answer = Path(sys.argv[1], f"{os.getpid()}-{time.time_ns()}.answer")
    own_cache = {name: own for name, own in os.environ.items() if name == "ZIG_LOCAL_CACHE_DIR"}
    leave(answer.with_suffix(".request"), [os.getcwd(), sys.argv[3:], own_cache])
    while not answer.exists():
        time.sleep(0.05)
    said, status = json.loads(answer.read_text())
    print(said, end="")
    sys.exit(status)
