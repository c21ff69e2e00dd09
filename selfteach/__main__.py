"""The program. Before a command begins and after it ends, Ctrl-C has nothing to tidy up."""

import gc
import os
import signal
import sys


def launch() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    gc.set_threshold(100_000)  # loading the libraries makes many objects, and no garbage
    from selfteach.cli import main

    status = main()
    gc.freeze()  # or Python would search them all once more as it ends
    sys.exit(status)


if __name__ == "__main__":
    launch()
