"""The program. Before a command begins and after it ends, Ctrl-C has nothing to tidy up."""

import os
import signal
import sys


def launch() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    from selfteach.cli import main

    sys.exit(main())


if __name__ == "__main__":
    launch()
