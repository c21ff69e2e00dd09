"""Writing a run folder without ever losing what it held."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import filelock

from brian_models.errors import InputError
from protocols.setups import Setup
from protocols.storage import results
from protocols.storage.atomic import remove, whole_file, writing
from protocols.storage.results import RESULT, Run, Trial

SUMMARY, SWEEP_RECORD, SOURCES = "summary.png", "sweep.json", "source-[1-9].wav"
EVENTS, MEMBERS, REPORT = "events.csv", "members.csv", "report.html"


def products(protocol: str) -> list[str]:
    """The names, or patterns of names, of what a protocol makes from its trials."""
    if protocol in ("fit", "apply", "fit-symbols", "fit-symbols-reservoir"):
        return [SUMMARY, EVENTS, MEMBERS, REPORT]
    return [SUMMARY, SOURCES] if protocol == "separate" else [SUMMARY]


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Create the folder and keep other runs out of it. A new one that stays empty is removed."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; the output needs a folder.")
    is_new, lock = not folder.exists(), filelock.FileLock(folder / ".lock", timeout=0)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(f"Another run is writing to {folder}.") from None
    try:
        yield
    finally:
        lock.release()
        with contextlib.suppress(OSError):
            (folder / ".lock").unlink(missing_ok=True)
            if is_new:
                folder.rmdir()


def occupied(folder: Path) -> InputError:
    return InputError(
        f"{folder} holds another result. Choose another --out, or add --overwrite to replace it."
    )


class RunFolder:
    """Trials are kept as they finish, so the same run again computes only what is missing.

    A different run is refused, or with `overwrite` is built aside and swapped in when whole.
    """

    def __init__(
        self, folder: Path, setup: Setup, backend: str, seeds: Sequence[int], overwrite: bool
    ) -> None:
        self._folder, self._setup, self._backend, self._seeds = folder, setup, backend, seeds
        self._fingerprint = setup.fingerprint(backend)
        if (folder / SWEEP_RECORD).exists():
            raise InputError(f"{folder} holds a sweep. A run needs another --out.")
        self._replacing = overwrite and bool(self._contents(folder))
        if not overwrite and not self._only_grows():
            raise occupied(folder)
        self._work = folder / ".replacement" if self._replacing else folder

    def saved(self, seed: int) -> Trial | None:
        return results.saved_trial(self._work, seed, self._fingerprint)

    def save(self, trial: Trial) -> None:
        results.save_trial(self._work, trial, self._fingerprint)

    def finish(self, draw_summary: Callable[[Run, Path], None]) -> Run:
        run = self._setup.saved_run(self._backend, self._work, self._seeds)
        with whole_file(self._work / SUMMARY) as partial:
            draw_summary(run, partial)
        if self._replacing:
            self._swap_in()
        results.save_result(self._folder, run, self._fingerprint)
        return results.load_run(self._folder)

    def _swap_in(self) -> None:
        with writing(self._folder):
            for old in self._contents(self._folder):
                remove(old)
            trials = [results.trial_folder(self._work, seed) for seed in self._seeds]
            for new in [*trials, *self._products(self._work)]:
                new.replace(self._folder / new.name)
            remove(self._work)

    def _contents(self, folder: Path) -> list[Path]:
        """What a run owns in a folder. The result comes first, so that it is removed first."""
        trials = [results.trial_folder(folder, seed) for seed in results.saved_seeds(folder)]
        owned = [folder / RESULT, *self._products(folder), *trials]
        return [path for path in owned if path.exists()]

    def _products(self, folder: Path) -> list[Path]:
        """Those of this run, and of the one that it replaces. Other files are the user's."""
        names = products(self._setup.protocol.name)
        with contextlib.suppress(InputError):
            names += products(str(results.read_json(folder / RESULT).get("protocol")))
        return [path for name in dict.fromkeys(names) for path in folder.glob(name)]

    def _only_grows(self) -> bool:
        """Whether all that the folder holds would be part of this run."""
        contents = self._contents(self._folder)
        wanted = {results.trial_folder(self._folder, seed) for seed in self._seeds}
        records = set(contents) - set(self._products(self._folder))
        if contents and not records:
            return False
        for path in records:
            if path.name != RESULT and path not in wanted:
                return False
            try:
                record = results.read_json(path if path.name == RESULT else path / "trial.json")
            except InputError:
                return False
            if record.get("fingerprint") != self._fingerprint:
                return False
        return True
