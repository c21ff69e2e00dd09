"""The command line: parse, call the API, print. Exit status 2 is bad input, and 1 a failure."""

import argparse
import difflib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import selfteach
from brian_models import shell
from selfteach.cli import flags, printing, sweep_tables
from selfteach.cli.interrupts import interruptible


class _Parser(argparse.ArgumentParser):
    """Short errors, with a suggestion for a mistyped command or flag."""

    def parse_known_args(self, *arguments: Any, **options: Any) -> Any:
        """Each command refuses what is left over itself, so as to suggest only its own flags."""
        parsed, left = super().parse_known_args(*arguments, **options)
        if left:
            known = [flag[2:] for flag in self._option_string_actions if flag.startswith("--")]
            typed = [word.lstrip("-").partition("=")[0] for word in left if word.startswith("-")]
            close = difflib.get_close_matches(typed[0].lower(), known, n=1) if typed else []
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
    flags.model_options(add)

    add = command("equations", "print the equations, to read or edit", "equations", printing.text)
    add(
        "model",
        metavar="NAME",
        help="a model (mril, reservoir or stdp) for its whole text, or a protocol for just what "
        "its run uses",
    )
    flags.model_options(add)

    add = command("run", "train, test and score a protocol", "run", printing.run)
    add("protocol", help="a name from `selfteach list`, or your own experiment's .py file")
    flags.trial_options(add)
    flags.from_option(add)

    summary = "write a C++ project that needs no Python, or a plain Brian2 script"
    add = command("export", summary, "export", _exported)
    add("protocol", help="a name from `selfteach list`, or your own experiment's .py file")
    add("--out", required=True, metavar="PATH", help="the project's folder, or the script's file")
    add("--format", choices=("cpp", "brian2"), default="cpp", help="default: cpp")
    flags.seed_option(add)
    flags.model_options(add)
    flags.modeller_options(add)
    flags.from_option(add)
    flags.overwrite_option(add)

    add = command("collect", "score what an exported project computed", "collect", printing.run)
    add("project", metavar="DIR", help="the exported project")
    add("--output", metavar="DIR", help="what ./main was given as --output (default: output)")
    add("--protocol", metavar="FILE", help="the experiment's .py file, if it was your own")
    add("--out", metavar="RUN", help="the run folder to write (default: DIR/run)")
    flags.overwrite_option(add)

    add = command("sweep", "run a protocol over a grid of values", "sweep", sweep_tables.sweep)
    add("protocol", help="a name from `selfteach list`, or your own experiment's .py file")
    add(
        "--vary",
        action="append",
        required=True,
        type=flags.assignment,
        metavar="NAME=A,B,C",
        help="the values to try, of a parameter, or of equations or preset; repeat it for a grid",
    )
    flags.trial_options(add)
    flags.from_option(add)

    add = command("figure", "reproduce a published figure", "figure", printing.reproduction)
    add("name", metavar="ID", help="a figure from `selfteach list`")
    add("--data", metavar="DIR", help="sounds or pictures to use in place of generated ones")
    flags.figure_options(add)

    summary = "reproduce every figure, and write the claims table"
    flags.figure_options(command("reproduce", summary, "reproduce", printing.reproduction))

    summary = "show what fit would read from your files, with its warnings"
    flags.reading_options(command("inspect", summary, "inspect", printing.text))

    add = command("fit", "find the patterns in your own spikes or symbols", "fit", printing.found)
    flags.recording_options(add)
    flags.model_options(add)
    add("--model", choices=("mril", "reservoir"), default="mril", help="for symbols")

    add = command("apply", "find a fit's patterns in another recording", "apply", printing.found)
    add("run", help="the folder that fit wrote")
    flags.recording_options(add)
    add("--equations", metavar="FILE", help="the edited equations, if the fit had any")
    add(
        "--replay",
        action="store_true",
        help="look for the patterns compressed up to 30 times, forwards or backwards, against "
        "shuffles of the cells' order",
    )

    add = command("separate", "unmix your own sound", "separate", printing.separated)
    add("files", nargs="+", metavar="FILE", help="one file of several channels, or one a channel")
    add("--out", default=flags.DEFAULT_OUT, metavar="DIR", help="default: a new folder in runs/")
    flags.overwrite_option(add)
    flags.model_options(add)
    flags.seed_option(add)
    flags.backend_options(add)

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
