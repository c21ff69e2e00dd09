"""The progress bar."""

import contextlib
import sys
from collections.abc import Iterator

from tqdm import tqdm

from brian_models.engine.job import Progress
from selfteach.runs.execution.streams import TolerantStream


@contextlib.contextmanager
def progress_bar(show: bool) -> Iterator[Progress]:
    """On standard error, and only for work that takes a moment."""
    stream = TolerantStream(sys.stderr)
    bar = tqdm(
        file=stream,
        total=100,
        bar_format="{desc}{percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
        disable=not show,
        leave=False,
        dynamic_ncols=stream.isatty(),
        delay=0.3,
        miniters=0,
        mininterval=0.1 if stream.isatty() else 1,
    )

    def update(activity: str, fraction: float) -> None:
        bar.set_description(activity, refresh=False)
        bar.update(100 * fraction - bar.n)
        if activity == "compiling":  # nothing more is heard until it ends
            bar.delay = 0
            bar.refresh()

    with bar:
        yield update
