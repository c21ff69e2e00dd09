"""Which files in an output folder we wrote. No others are ever removed or replaced.

The record is a journal with a line for each step. A step is announced before it is taken, with
the content that the file then has, so after a kill the file itself shows whether it is ours.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import filelock

from brian_models.backends.locks import may_proceed
from brian_models.errors import InputError
from selfteach.io.storage.atomic import move, remove, sync, whole_file, writing
from selfteach.io.storage.damage import is_damaged

PRIVATE = ".selfteach"  # holds the records, the lock, checkpoints and all that is half written
_UNKNOWN = "unknown"  # in place of the digest of a file from before there were records


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Create the folder and keep other runs out of it. A new one that stays empty is removed."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; the output needs a folder.")
    is_new, private = not folder.exists(), folder / PRIVATE
    if private.is_symlink() or private.is_file():
        raise in_the_way(folder, [PRIVATE])
    lock = filelock.FileLock(private / "lock")
    with writing(folder):
        private.mkdir(parents=True, exist_ok=True)
        if not may_proceed(lock):
            raise InputError(f"Another run is writing to {folder}.")
    try:
        yield
    finally:
        lock.release()
        with contextlib.suppress(OSError):
            (private / "lock").unlink(missing_ok=True)
            private.rmdir()
            if is_new:
                folder.rmdir()


def in_the_way(folder: Path, names: Iterable[str]) -> InputError:
    return InputError(
        f"{folder} holds other files, which selfteach has no record of writing and will not "
        f"replace: {_listed(names)}. Move them, or choose another --out."
    )


def occupied(folder: Path, reason: str = "") -> InputError:
    return InputError(
        f"{folder} holds another result{reason and f': {reason}'}. Choose another --out, or add "
        "--overwrite to replace it."
    )


def files_in(folder: Path) -> list[str]:
    """At any depth, as the record names them."""
    found = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in found)


class OwnFiles:
    """The files of one `kind` of result in a folder, by their paths from it.

    If the folder has no record, `accounted_for` names the files that its result accounts for.
    """

    def __init__(
        self,
        folder: Path,
        kind: str,
        overwrite: bool,
        accounted_for: Callable[[Path], Iterable[str]] = lambda _: (),
    ) -> None:
        self.folder, self.overwrite = folder, overwrite
        self._journal = folder / PRIVATE / f"{kind}.jsonl"
        self._is_rewritten = False
        if (folder / PRIVATE).is_symlink() or (folder / PRIVATE).is_file():
            raise in_the_way(folder, [PRIVATE])
        self.has_record = self._journal.is_file()
        known = self._read() if self.has_record else dict.fromkeys(accounted_for(folder), _UNKNOWN)
        self._digests = {name: digest for name, digest in known.items() if self._is_plain(name)}

    def __contains__(self, name: str) -> bool:
        return name in self._digests

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._digests))

    def is_intact(self, name: str) -> bool:
        """Whether the file is ours, and as we wrote it."""
        return name in self and self._found(name) == self._digests[name]

    def holds(self, staged: Path) -> bool:
        """Whether the staged files are those that we wrote, no more and no fewer."""
        return self._digests == {name: file_digest(staged / name) for name in files_in(staged)}

    def name_of(self, path: Path) -> str | None:
        """Of a path that leads to one of our files, however it is spelt."""
        is_file = path.is_file()
        return next((n for n in self if is_file and path.samefile(self.folder / n)), None)

    def check(self, names: Iterable[str]) -> None:
        """Stop unless each of these may be written, replaced or removed."""
        names = list(dict.fromkeys(names))
        if obstacles := {obstacle for name in names if (obstacle := self._obstacle(name))}:
            raise in_the_way(self.folder, obstacles)
        changed = [n for n in names if not self.overwrite and n in self and not self.is_intact(n)]
        if edited := [name for name in changed if not is_damaged(self.folder / name)]:
            are_old = all(self._digests[name] == _UNKNOWN for name in edited)
            problem = "may have been edited, as it has no record" if are_old else "were edited"
            raise InputError(
                f"{self.folder} holds files of selfteach that {problem}: {_listed(edited)}. Choose "
                "another --out to keep them, or add --overwrite to replace them."
            )

    @contextlib.contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder in which to write files for `take`."""
        staged = self.folder / PRIVATE / "staging"
        try:
            with writing(self.folder):
                remove(staged)
                staged.mkdir(parents=True)
                yield staged
        finally:
            with contextlib.suppress(OSError):
                remove(staged)

    def take(self, staged: Path, stale: Iterable[str] = (), mark: str | None = None) -> None:
        """Move all the staged files into the folder, and remove those of ours that are `stale`.

        `mark` is the file that says the others are whole, so it goes first and comes last.
        """
        new = sorted(files_in(staged), key=lambda name: name == mark)
        going = [n for n in dict.fromkeys(stale) if n in self and n not in new]
        self.check([*new, *going])
        digests = {name: file_digest(staged / name) for name in new}
        with writing(self.folder):
            for name in new:
                sync(staged / name)
            # Old and new files are never there together. A single one is replaced in one step.
            self.remove([*filter(None, [mark]), *going, *(new if len(new) > 1 else ())])
            self._log({"file": n, "sha256": d, "if": d} for n, d in digests.items())
            for name in new:
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                move(staged / name, self.folder / name)
            self._digests |= digests
            self._log({"file": name, "sha256": digest} for name, digest in digests.items())

    def remove(self, names: Iterable[str]) -> None:
        """Those that are ours, and the folders that this leaves empty."""
        own = [name for name in dict.fromkeys(names) if name in self]
        self.check(own)
        with writing(self.folder):
            self._log(
                {"file": n, "sha256": self._digests[n], "if": self._found(n), "leaving": True}
                for n in own
            )
            for name in own:
                (self.folder / name).unlink(missing_ok=True)
                del self._digests[name]
                with contextlib.suppress(OSError):
                    for parent in PurePosixPath(name).parents[:-1]:
                        (self.folder / parent).rmdir()
            self._log({"file": name, "sha256": None} for name in own)

    def _obstacle(self, name: str) -> str | None:
        """What of the user's stands at the name, or in place of a folder above it."""
        for parent in map(str, reversed(PurePosixPath(name).parents[:-1])):
            path = self.folder / parent
            if path.is_symlink() or (path.exists() and not path.is_dir()):
                return parent
        path = self.folder / name
        is_own = name in self and path.is_file() and not path.is_symlink()
        return name if os.path.lexists(path) and not is_own else None

    def _is_plain(self, name: str) -> bool:
        """A file inside the folder, reached by no link. A record may be someone else's work."""
        if Path(name).anchor or ".." in Path(name).parts:
            return False
        path = self.folder / name
        return path.is_file() and path.resolve() == self.folder.resolve() / name

    def _found(self, name: str) -> str:
        try:
            return file_digest(self.folder / name)
        except OSError:
            return ""

    def _read(self) -> dict[str, str]:
        digests: dict[str, str] = {}
        announced: dict[str, dict[str, Any]] = {}
        for line in self._journal.read_bytes().splitlines():
            with contextlib.suppress(ValueError, KeyError, TypeError):  # a line cut short
                step = json.loads(line)
                name, digest = str(step["file"]), step["sha256"]
                announced.pop(name, None)
                if "if" in step:
                    announced[name] = step
                elif digest:
                    digests[name] = digest
                if not digest or step.get("leaving"):
                    digests.pop(name, None)
        for name, step in announced.items():
            if self._is_plain(name) and self._found(name) == step["if"]:
                digests[name] = step["sha256"]
        return digests

    def _log(self, steps: Iterable[dict[str, Any]]) -> None:
        if not (text := _lines(steps)):
            return
        if not self._is_rewritten:  # which settles what an earlier command left open
            with whole_file(self._journal) as partial:
                partial.write_bytes(
                    _lines({"file": n, "sha256": d} for n, d in self._digests.items())
                )
            self._is_rewritten = True
        with self._journal.open("ab") as journal:
            journal.write(text)
        sync(self._journal)


def _lines(steps: Iterable[dict[str, Any]]) -> bytes:
    return "".join(json.dumps(step) + "\n" for step in steps).encode()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _listed(names: Iterable[str], most: int = 8) -> str:
    names = sorted(names)
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
