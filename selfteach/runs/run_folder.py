"""Writing a run folder without ever losing what it held."""

import os
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from brian_models.errors import InputError
from selfteach.io.storage import results, unrecorded
from selfteach.io.storage.atomic import remove, writing
from selfteach.io.storage.ownership import OwnFiles, occupied
from selfteach.io.storage.results import REPLACEMENT, RESULT, Run, Trial, trial_files
from selfteach.runs.saved_trials import SavedTrials, seed_of
from selfteach.runs.setups import Setup

SUMMARY, SWEEP_RECORD = "summary.png", "sweep.json"


class RunFolder:
    """Trials are kept as they finish, so the same run again computes only what is missing.

    A different run is refused, or with `overwrite` is built aside and swapped in when whole.
    `products` are files that finishing is known to write, so that one of the user's in their way
    stops the run before the work. `inputs` are the files that the run has read.
    """

    def __init__(
        self,
        folder: Path,
        setup: Setup,
        backend: str,
        seeds: Sequence[int],
        overwrite: bool,
        products: Sequence[str] = (),
        inputs: Sequence[Path] = (),
    ) -> None:
        if SWEEP_RECORD in OwnFiles(folder, "sweep", False, unrecorded.of_sweep):
            raise InputError(f"{folder} holds a sweep. A run needs another --out.")
        self._seeds, self._products = seeds, [RESULT, SUMMARY, *products]
        self._kept = self._work = SavedTrials(folder, setup, backend, seeds, overwrite)
        self._protect(inputs)
        files = self._kept.files
        if overwrite and any(files):
            files.check(name for seed in seeds for name in trial_files(seed))
            self._work = SavedTrials(folder / REPLACEMENT, setup, backend, (), True)
        self.missing = self._work.missing(seeds)
        if not overwrite and (others := set(self._kept.seeds()) - set(seeds)):
            raise occupied(folder, f"it has seed {min(others)}, which this run leaves out")
        files.check([*self._products, *(name for name in files if seed_of(name) is None)])

    @property
    def private(self) -> Path:
        """Where checkpoints may be kept."""
        return self._kept.private

    def save(self, trial: Trial) -> None:
        self._work.save(trial)

    def finish(self, write_products: Callable[[Run, Path], None]) -> Run:
        """`write_products` gets the summary's path. All that it writes beside that is ours."""
        run, files = self._work.run(self._seeds), self._kept.files
        is_replacing = self._work is not self._kept
        if is_replacing:  # so that a kill during the swap leaves a run to load, or to go on from
            with self._work.files.staging() as staged:
                self._work.write_result(staged, run)
                self._work.files.take(staged)
        with files.staging() as staged:
            write_products(run, staged / SUMMARY)
            self._work.write_result(staged, run)
            for seed in self._seeds if is_replacing else ():
                for name in self._work.files_of(seed):
                    _duplicate(self._work.folder / name, staged / name)
            stale = [name for name in files if is_replacing or seed_of(name) is None]
            files.take(staged, stale, mark=RESULT)
        with writing(files.folder):
            remove(files.folder / REPLACEMENT)
        return results.load_run(files.folder)

    def _protect(self, inputs: Sequence[Path]) -> None:
        files = self._kept.files
        written = [files.folder / name for name in self._products]
        for path in filter(Path.is_file, inputs):
            if files.name_of(path) or any(p.exists() and p.samefile(path) for p in written):
                raise InputError(f"{path} would be replaced by a result. Choose another --out.")


def _duplicate(source: Path, copy: Path) -> None:
    """The source stays until the swap is over, so that a kill loses no trial."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, copy)
    except OSError:
        if not copy.exists():
            shutil.copyfile(source, copy)
