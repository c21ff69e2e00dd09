"""Standard output and error that cannot end a run by being closed or full."""

import contextlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any, TextIO


class TolerantStream:
    """Writes to a stream until that fails. Then it keeps the error, and drops all further text."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # None if it was closed when Python started
        self.error: OSError | None = None

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Any, *arguments: str) -> None:
        try:
            if self.error is None:
                action(*arguments)
        except OSError as error:
            self.error = error
            # Or Python would try the buffered text again as it ends, and fail with status 120.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextlib.contextmanager
def tolerant_streams() -> Iterator[TolerantStream]:
    """Yields the standard output. Warnings are shown as plain messages meanwhile."""
    # The next file to be opened would take a closed stream's number, and receive its text.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal may lack the user's symbols, or ±
        sys.stdout.reconfigure(errors="backslashreplace")
    # On Windows, a file or a pipe would get an old code page, which has no Greek letters.
    if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING"):
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    output: Any = TolerantStream(sys.stdout)
    errors: Any = TolerantStream(sys.stderr)
    with (
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(errors),
        warnings.catch_warnings(),
    ):
        # Brian2 asks for this whenever it is imported, but only the first request has an effect.
        shown = warnings.showwarning
        logging.captureWarnings(True)
        was_captured = warnings.showwarning is shown
        warnings.showwarning = _show_warning
        try:
            yield output
        finally:
            logging.captureWarnings(was_captured)
            output.flush()
            errors.flush()


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(message)


def say(message: object) -> None:
    sys.stderr.write(f"selfteach: {message}\n")  # in one piece, because workers share the stream
