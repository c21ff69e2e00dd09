"""A trial that is still to be computed, in a form that can be sent to a worker."""

import contextlib
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from selfteach.io.storage.results import Trial
from selfteach.runs.fingerprint import code_digest
from selfteach.runs.setups import Setup

CHECKPOINTS = ".checkpoints"


@dataclass(frozen=True, eq=False)
class Task:
    setup: Setup
    seed: int
    backend: str
    home: Path | None = None  # a run folder, to keep checkpoints in
    code: str = field(default_factory=code_digest)  # of the process that asks for the trial
    scratch: Path | None = None  # for recordings on their way, if there is no `home`

    @property
    def spool(self) -> Path | None:
        """Where its recordings wait to be saved."""
        if self.checkpoints:
            return self.checkpoints / "spool"
        return self.scratch and self.scratch / str(self.seed)

    @cached_property
    def checkpoints(self) -> Path | None:
        """The program itself checks that a checkpoint is of the same input."""
        name = f"{self.setup.fingerprint(self.backend)}-{self.code}-{self.seed}"
        return self.home and self.home.absolute() / CHECKPOINTS / name

    def tidy(self, is_saved: bool) -> None:
        if self.spool:
            shutil.rmtree(self.spool, ignore_errors=True)
        if folder := self.checkpoints:
            if is_saved:
                shutil.rmtree(folder, ignore_errors=True)
            for empty in (folder, folder.parent):
                with contextlib.suppress(OSError):
                    empty.rmdir()


Attempts = Iterator[tuple[Task, Trial | str]]  # a trial, or why there is none
