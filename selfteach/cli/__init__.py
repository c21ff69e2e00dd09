"""The command line: parse, call the API, print. Exit status 2 is bad input, and 1 a failure."""

import argparse
import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import selfteach
from brian_models import shell
from selfteach.cli import printing, sweep_tables
from selfteach.cli.interrupts import interruptible

DEFAULT_OUT = "runs/{name}"


class _Parser(argparse.ArgumentParser):
    """Short errors, with a suggestion for a mistyped command or flag."""

    def parse_known_args(self, *arguments: Any, **options: Any) -> Any:
        """Each command refuses what is left over itself, so as to suggest only its own flags."""
        parsed, left = super().parse_known_args(*arguments, **options)
        if left:
            flags = [flag[2:] for flag in self._option_string_actions if flag.startswith("--")]
            typed = [word.lstrip("-").partition("=")[0] for word in left if word.startswith("-")]
            close = difflib.get_close_matches(typed[0].lower(), flags, n=1) if typed else []
            self._refuse(f"unrecognized arguments: {' '.join(left)}", [f"--{c}" for c in close])
        return parsed, left

    def error(self, message: str) -> NoReturn:
        close = []
        if wrong := re.search(r"invalid choice: '(.*?)' \(choose from (.*)\)", message):
            close = difflib.get_close_matches(wrong[1], re.findall(r"[\w-]+", wrong[2]), n=1)
        self._refuse(message, close)

    def _refuse(self, message: str, close: Sequence[str]) -> NoReturn:
        hint = f"Did you mean '{close[0]}'?" if close else f"See `{self.prog} --help`."
        self.exit(2, f"selfteach: {message}. {hint}\n")


class _Listing(argparse.Action):
    """A repeated flag adds to a list between commas."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: Any = None) -> None:
        earlier = getattr(namespace, self.dest)
        setattr(namespace, self.dest, values if earlier is None else f"{earlier},{values}")


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f"'{text}' is not NAME=VALUE")
    return name.strip(), value.strip()


def _model_options(add: Any) -> None:
    add(
        "--set",
        dest="settings",
        action="append",
        type=_assignment,
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter, as in tau_syn=50ms; repeatable",
    )
    add("--equations", metavar="FILE", help="use edited equation text")
    add("--preset", metavar="NAME", help="use one of our improvements on the published form")


def _from_option(add: Any) -> None:
    add(
        "--from",
        dest="start_from",
        default=argparse.SUPPRESS,
        metavar="RUN",
        help="go on training this run's network, with its seed and settings unless you give others",
    )


def _modeller_options(add: Any) -> None:
    add(
        "--initial",
        action="append",
        type=_assignment,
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


def _seed_option(add: Any) -> None:
    add("--seed", type=int, default=argparse.SUPPRESS, metavar="N", help="first seed (default 0)")


def _overwrite_option(add: Any) -> None:
    add(
        "--overwrite",
        action="store_true",
        help="replace a different result, or files of selfteach that you have edited",
    )


def _backend_options(add: Any) -> None:
    add(
        "--backend",
        choices=("standalone", "stock", "runtime"),
        help="default: standalone, or runtime where there is no compiler",
    )
    add("--quiet", dest="progress", action="store_false", help="show no progress")


def _computing_options(add: Any) -> None:
    _backend_options(add)
    add("--jobs", type=int, metavar="N", help="trials at a time (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run the trials on this Dask scheduler's workers")


def _trial_options(add: Any) -> None:
    _seed_option(add)
    add("--trials", type=int, default=1, metavar="K", help="run seeds N to N+K-1")
    _model_options(add)
    _modeller_options(add)
    _computing_options(add)
    add("--out", default=DEFAULT_OUT, metavar="DIR", help="default: a new folder in runs/")
    _overwrite_option(add)


def _reading_options(add: Any) -> None:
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


def _recording_options(add: Any) -> None:
    _reading_options(add)
    add("--out", default=DEFAULT_OUT, metavar="DIR", help="default: a new folder in runs/")
    _overwrite_option(add)
    add("--intervals", metavar="FILE", help="a table of start, stop and label, for the report")
    _seed_option(add)
    _backend_options(add)


def _figure_options(add: Any) -> None:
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
    _overwrite_option(add)


def _exported(path: Path) -> None:
    if path.is_file():
        print(f"Wrote {path}. Run it with: python {shell.quote(path)}")
    else:
        printing.project(path)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="selfteach", description="Self-supervised sequence learners in Brian2.")
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, summary: str, function: str, show: Any, **others: Any) -> Any:
        """Each flag's name is an argument of the API's `function`, whose result goes to `show`.

        `others` are further functions to call, each with what shows its result.
        """
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(calls={function: show, **others})
        return sub.add_argument

    command("list", "list the protocols and figures", "list_protocols", printing.catalogue)

    summary, paths = "show a protocol's parameters and synapses", printing.synapse_paths
    add = command("show", summary, "parameters", printing.parameters, synapse_paths=paths)
    add(
        "protocol",
        help="a name from `selfteach list`, fit, fit-symbols, fit-symbols-reservoir or separate",
    )
    _model_options(add)

    add = command("equations", "print the equations, to read or edit", "equations", printing.text)
    add(
        "model",
        metavar="NAME",
        help="a model (mril, reservoir or stdp) for its whole text, or a protocol for just what "
        "its run uses",
    )
    _model_options(add)

    add = command("run", "train, test and score a protocol", "run", printing.run)
    add("protocol", help="a name from `selfteach list`, or your own experiment's .py file")
    _trial_options(add)
    _from_option(add)

    summary = "write a C++ project that needs no Python, or a plain Brian2 script"
    add = command("export", summary, "export", _exported)
    add("protocol", help="a name from `selfteach list`, or your own experiment's .py file")
    add("--out", required=True, metavar="PATH", help="the project's folder, or the script's file")
    add("--format", choices=("cpp", "brian2"), default="cpp", help="default: cpp")
    _seed_option(add)
    _model_options(add)
    _modeller_options(add)
    _from_option(add)
    _overwrite_option(add)

    add = command("collect", "score what an exported project computed", "collect", printing.run)
    add("project", metavar="DIR", help="the exported project")
    add("--output", metavar="DIR", help="what ./main was given as --output (default: output)")
    add("--protocol", metavar="FILE", help="the experiment's .py file, if it was your own")
    add("--out", metavar="RUN", help="the run folder to write (default: DIR/run)")
    _overwrite_option(add)

    add = command("sweep", "run a protocol over a grid of values", "sweep", sweep_tables.sweep)
    add("protocol", help="a name from `selfteach list`, or your own experiment's .py file")
    add(
        "--vary",
        action="append",
        required=True,
        type=_assignment,
        metavar="NAME=A,B,C",
        help="the values to try, of a parameter, or of equations or preset; repeat it for a grid",
    )
    _trial_options(add)
    _from_option(add)

    add = command("figure", "reproduce a published figure", "figure", printing.reproduction)
    add("name", metavar="ID", help="a figure from `selfteach list`")
    add("--data", metavar="DIR", help="sounds or pictures to use in place of generated ones")
    _figure_options(add)

    summary = "reproduce every figure, and write the claims table"
    _figure_options(command("reproduce", summary, "reproduce", printing.reproduction))

    summary = "show what fit would read from your files, with its warnings"
    _reading_options(command("inspect", summary, "inspect", printing.text))

    add = command("fit", "find the patterns in your own spikes or symbols", "fit", printing.found)
    _recording_options(add)
    _model_options(add)
    add("--model", choices=("mril", "reservoir"), default="mril", help="for symbols")

    add = command("apply", "find a fit's patterns in another recording", "apply", printing.found)
    add("run", help="the folder that fit wrote")
    _recording_options(add)
    add("--equations", metavar="FILE", help="the edited equations, if the fit had any")
    add(
        "--replay",
        action="store_true",
        help="look for the patterns compressed up to 30 times, forwards or backwards, against "
        "shuffles of the cells' order",
    )

    add = command("separate", "unmix your own sound", "separate", printing.separated)
    add("files", nargs="+", metavar="FILE", help="one file of several channels, or one a channel")
    add("--out", default=DEFAULT_OUT, metavar="DIR", help="default: a new folder in runs/")
    _overwrite_option(add)
    _model_options(add)
    _seed_option(add)
    _backend_options(add)

    add = command("cache", "show the cache of compiled programs", "cache", printing.cache)
    add("--clear", action="store_true", help="remove them")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    from selfteach.cli.failures import explain
    from selfteach.runs.execution.streams import say, tolerant_streams

    with tolerant_streams() as output:
        try:
            with interruptible():
                _obey(arguments)
                output.flush()
        except (Exception, KeyboardInterrupt) as error:
            message, status = explain(error)
            say(message)
            return status
        if output.error and not isinstance(output.error, BrokenPipeError):  # as after `| head`
            say(f"The command has finished, but cannot print its result: {output.error.strerror}.")
            return 1
    return 0


def _obey(arguments: Sequence[str] | None) -> None:
    parser = _parser()
    options = vars(parser.parse_args(arguments))
    if options.pop("version"):
        from importlib.metadata import version

        print(f"selfteach {version('selfteach')}")
        return
    if "calls" not in options:
        parser.print_help()
        return
    if "settings" in options:
        options["settings"] = dict(options["settings"])
    if "initial" in options:
        pairs, options["initial"] = options["initial"], dict(options["initial"])
        if len(options["initial"]) < len(pairs):
            parser.error("--initial names a variable twice")
    if "vary" in options:
        lists = options["vary"]
        options["vary"] = {name: list(map(str.strip, values.split(","))) for name, values in lists}
        if len(options["vary"]) < len(lists):
            parser.error("--vary names a parameter twice")
    for function, show in options.pop("calls").items():
        show(getattr(selfteach, function)(**options))
