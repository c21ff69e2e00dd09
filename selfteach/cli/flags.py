"""The groups of flags that several commands share."""

import argparse
from typing import Any

DEFAULT_OUT = "runs/{name}"


class _Listing(argparse.Action):
    """A repeated flag adds to a list between commas."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: Any = None) -> None:
        earlier = getattr(namespace, self.dest)
        setattr(namespace, self.dest, values if earlier is None else f"{earlier},{values}")


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return name.strip(), value.strip()


def model_options(add: Any) -> None:
    add(
        "--set",
        dest="settings",
        action="append",
        type=assignment,
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter, as in tau_syn=50ms; repeatable",
    )
    add("--equations", metavar="FILE", help="use edited equation text")
    add("--preset", metavar="NAME", help="use one of our improvements on the published form")


def from_option(add: Any) -> None:
    add(
        "--from",
        dest="start_from",
        default=argparse.SUPPRESS,
        metavar="RUN",
        help="go on training this run's network, with its seed and settings unless you give others",
    )


def modeller_options(add: Any) -> None:
    add(
        "--initial",
        action="append",
        type=assignment,
        default=argparse.SUPPRESS,
        metavar="GROUP.VARIABLE=FILE",
        help="starting values, as in feedforward.w=w0.npy or inputs.tau_in=tau.csv*ms; repeatable",
    )
    add(
        "--record",
        action="append",
        default=argparse.SUPPRESS,
        metavar="GROUP.VARIABLE",
        help="record and plot it, as in outputs.u, outputs.spikes, feedforward.w@1s or "
        "'outputs.u[0:4]@test@0s..2s'; repeatable",
    )


def seed_option(add: Any) -> None:
    add("--seed", type=int, default=argparse.SUPPRESS, metavar="N", help="first seed (default 0)")


def overwrite_option(add: Any) -> None:
    add(
        "--overwrite",
        action="store_true",
        help="replace a different result, or files of selfteach that you have edited",
    )


def backend_options(add: Any) -> None:
    add(
        "--backend",
        choices=("standalone", "stock", "runtime"),
        help="default: standalone, or runtime where there is no compiler",
    )
    add("--quiet", dest="progress", action="store_false", help="show no progress")


def _computing_options(add: Any) -> None:
    backend_options(add)
    add("--jobs", type=int, metavar="N", help="trials at a time (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run the trials on this Dask scheduler's workers")


def trial_options(add: Any) -> None:
    seed_option(add)
    add("--trials", type=int, default=1, metavar="K", help="run seeds N to N+K-1")
    model_options(add)
    modeller_options(add)
    _computing_options(add)
    add("--out", default=DEFAULT_OUT, metavar="DIR", help="default: a new folder in runs/")
    overwrite_option(add)


def reading_options(add: Any) -> None:
    add(
        "file",
        nargs="+",
        metavar="FILE",
        help="a table, a NumPy, MATLAB, HDF5 or NWB file, a sorter's or suite2p's folder, a folder "
        "with one file a unit, or text",
    )
    add("--time-unit", metavar="UNIT", help="s, ms, or a sampling rate like 30kHz")
    add("--time-column", metavar="COLUMN", help="its name, or its number from 1")
    add("--unit-column", metavar="COLUMN", help="its name or number, or two: tetrode,cluster")
    add("--variable", metavar="NAME", help="the variable, table or sheet, in a file with several")
    add("--rate", metavar="RATE", help="frames a second, like 30Hz, of a binned or calcium matrix")
    add(
        "--axes",
        metavar="A,B",
        help="which is the time axis of a matrix: time,unit or unit,time; with trials, such as "
        "trial,unit,time; for a cell array, unit,trial or trial,unit",
    )
    add(
        "--join",
        choices=("units", "trials"),
        help="whether several files have units of their own, or trials of the same units",
    )
    add(
        "--units",
        action=_Listing,
        metavar="UNITS",
        help="keep these: good, all, 3,7,10-14, '10.*' or area=CA1 (default: all but noise)",
    )
    add("--exclude-units", action=_Listing, metavar="UNITS", help="leave out these")
    add(
        "--epochs",
        action=_Listing,
        metavar="EPOCHS",
        help="keep this time: ranges like 100..1180,37min..57min, a file of starts and stops, or "
        "an NWB table like trials; laps.csv:left keeps one label",
    )
    add("--symbols", choices=("characters", "words"), help="read a sequence of these, not spikes")


def recording_options(add: Any) -> None:
    reading_options(add)
    add("--out", default=DEFAULT_OUT, metavar="DIR", help="default: a new folder in runs/")
    overwrite_option(add)
    add("--intervals", metavar="FILE", help="a table of start, stop and label, for the report")
    seed_option(add)
    backend_options(add)


def figure_options(add: Any) -> None:
    add(
        "--scale",
        choices=("quick", "paper"),
        default="quick",
        help="a few trials (the default), or the published number",
    )
    add("--seed", type=int, default=1000, metavar="N", help="the first seed (default 1000)")
    add("--trials", type=int, metavar="K", help="run at most K trials a condition")
    add("--table", metavar="FILE", help="replace these figures' rows in this claims table")
    add("--vector", choices=("pdf", "svg"), default="pdf", help="the format beside PNG")
    _computing_options(add)
    add("--out", default="runs/figures", metavar="DIR", help="default: runs/figures")
    overwrite_option(add)
