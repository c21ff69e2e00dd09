"""What must be unchanged for a stored trial to be used in place of a new one."""

import functools
import hashlib
import importlib.metadata
import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import analysis
import brian_models
import protocols

if TYPE_CHECKING:
    from protocols.setups import Setup

# Each package that decides a trial's numbers, with its parts that only store, send or show them.
_NUMERICAL_CODE = {
    analysis: (),
    brian_models: (),
    protocols: (
        "storage/",
        "export.py",
        "discovery/headline.py",
        "discovery/tables.py",
        "execution/cluster.py",
        "execution/pool.py",
        "execution/progress.py",
    ),
}
_SOURCE_NAMES = (".py", ".cpp", ".h", ".txt", "makefile")
_LIBRARIES = ("brian2", "numpy", "scipy")


@functools.cache
def code_digest() -> str:
    """Of the sources and libraries that decide a trial's numbers, wherever they are installed."""
    versions = [importlib.metadata.version(name) for name in _LIBRARIES]
    state = hashlib.sha256(json.dumps(versions).encode())
    for name, path in _numerical_sources():
        content = path.read_bytes().replace(b"\r\n", b"\n")
        state.update(f"{name} {len(content)}\n".encode() + content)
    return state.hexdigest()[:16]


def _numerical_sources() -> Iterator[tuple[str, Path]]:
    for package, left_out in _NUMERICAL_CODE.items():
        root = Path(package.__path__[0])
        found = {path.relative_to(root).as_posix(): path for path in root.rglob("[!.]*")}
        for name in sorted(found):
            if name.endswith(_SOURCE_NAMES) and not name.startswith(left_out):
                yield f"{root.name}/{name}", found[name]


def trial_key(setup: "Setup", backend: str, seed: int) -> str:
    """Equal only for trials that would come out the same."""
    return _short([setup.fingerprint(backend), code_digest(), int(seed)])


def _short(parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
