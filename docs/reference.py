"""The reference pages, from the command line's parser and the public names' docstrings."""

import argparse
import inspect
import re
import textwrap
from itertools import chain

import selfteach
import selfteach.analysis
import selfteach.experiment
from brian_models.dense import DenseSynapses
from selfteach.cli import _parser

WRITTEN = "Written from the code by `docs/generate.py`."
MODULES = {
    selfteach: "Runs, sweeps, exports and fits, and the objects that they return.",
    selfteach.experiment: "For [your own experiment](own-experiment.md).",
    selfteach.analysis: "For [scoring your own arrays](scores.md).",
}
EXPERIMENT_METHODS = ("chunk_names", "stream", "steps", "from_spikes", "from_signal")


def _prose(text: str) -> str:
    """One line of Markdown, in which the pages that a docstring names are links."""
    pieces = re.split(r"(`.*?`)", " ".join(text.split()))
    pieces[::2] = [re.sub(r"([*<\[$])", r"\\\1", piece) for piece in pieces[::2]]
    return re.sub(r"`docs/([\w-]+\.md)`", r"[\1](\1)", "".join(pieces).replace("\\<", "&lt;"))


def _table(heading: str, rows: list[tuple[str, str]]) -> str:
    lines = [f"| {name} | {meaning} |" for name, meaning in rows]
    return "\n".join([f"| {heading} | Meaning |", "| --- | --- |", *lines])


def _typed(action: argparse.Action) -> str:
    value = action.metavar or action.dest.upper()
    if not action.option_strings:
        return f"{value} ..." if action.nargs == "+" else value
    return action.option_strings[-1] + ("" if action.nargs == 0 else f" {value}")


def _flag(action: argparse.Action) -> tuple[str, str]:
    meaning = _prose(action.help or "").replace("|", r"\|")
    if action.choices:
        meaning += f". One of {', '.join(f'`{choice}`' for choice in action.choices)}"
    return f"`{_typed(action)}`", meaning


def command_line_page() -> str:
    [commands] = [own.choices for own in _parser()._actions if isinstance(own.choices, dict)]
    summaries = {n: own.description[0].upper() + own.description[1:] for n, own in commands.items()}
    page = [
        "# Command line",
        f"{WRITTEN} `selfteach COMMAND --help` prints the same, and\n`selfteach --version` the "
        "version. [How a command ends](performance.md#how-a-command-ends) has the exit statuses.",
        _table("Command", [(f"[`{n}`](#selfteach-{n})", text) for n, text in summaries.items()]),
    ]
    for name, command in commands.items():
        actions = [own for own in command._actions if own.dest != "help"]
        needed = [_typed(own) for own in actions if own.required]
        usage = " ".join(
            ["selfteach", name, *needed, *["[options]"] * (len(needed) < len(actions))]
        )
        function = next(iter(command.get_default("calls")))
        page += [
            f"## `selfteach {name}`",
            f"{summaries[name]}. In Python: [`{function}`](api.md#selfteach{function}).",
            f"```text\n{usage}\n```",
        ]
        if actions:
            page.append(_table("Argument", [_flag(own) for own in actions]))
    return "\n\n".join(page) + "\n"


def _docstring(thing: object) -> list[str]:
    """Its paragraphs and its sections, which are in Google's style, as blocks of Markdown."""
    parts = re.split(r"(?m)^(\w+):\n((?:(?: .*)?\n)+)", f"{inspect.getdoc(thing)}\n")
    blocks = []
    for text, title, body in zip(parts[::3], [*parts[1::3], ""], [*parts[2::3], ""], strict=True):
        for paragraph in filter(str.strip, text.split("\n\n")):
            code = f"```text\n{textwrap.dedent(paragraph).strip()}\n```"
            blocks.append(code if paragraph.startswith(" ") else _prose(paragraph))
        body = textwrap.dedent(body).strip()
        if title in ("Args", "Attributes"):
            entries = [entry.split(": ", 1) for entry in re.split(r"\n(?=\S)", body)]
            rows = [(f"`{name}`", _prose(text).replace("|", r"\|")) for name, text in entries]
            blocks.append(_table("Argument" if title == "Args" else "Attribute", rows))
        elif title == "Example":
            blocks.append(f"```pycon\n{body}\n```")
        elif title:
            blocks.append(f"**{title}:** {_prose(body)}")
    return blocks


def _call(name: str, function: object) -> str:
    """Without annotations, which Python's versions print differently. The tables give the types."""
    given = inspect.signature(function).parameters.values()
    bare = [own.replace(annotation=own.empty) for own in given if own.name != "self"]
    lines = textwrap.wrap(f"{name}{inspect.Signature(bare)}", 80, subsequent_indent="    ")
    return "\n".join(["```py", *lines, "```"])


def _members(kind: type) -> dict[str, object]:
    names = EXPERIMENT_METHODS if kind is selfteach.experiment.MrilExperiment else vars(kind)
    found = {n: inspect.getattr_static(kind, n) for n in names if not n.startswith("_")}
    return {
        name: member
        for name, member in found.items()
        if (inspect.isfunction(member) or isinstance(member, property))
        and getattr(member, "fget", member).__module__.startswith(("selfteach", "brian_models"))
        and member.__doc__
    }


def _entry(module: str, name: str, thing: object) -> list[str]:
    blocks = [f"### {'class ' * inspect.isclass(thing)}`{module}.{name}`"]
    if not inspect.isclass(thing) or "\nArgs:\n" in inspect.getdoc(thing):
        blocks.append(_call(name, thing))
    blocks += _docstring(thing)
    for own, member in (_members(thing) if inspect.isclass(thing) else {}).items():
        blocks.append(f"#### `{name}.{own}`")
        if not isinstance(member, property):
            blocks.append(_call(own, member))
        blocks += _docstring(member)
    return blocks


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w ]", "", heading).strip().lower().replace(" ", "-")


def api_page() -> str:
    page = ["# Python API", f"{WRITTEN} `help(selfteach.run)` prints the same for one name."]
    for module, purpose in MODULES.items():
        title = module.__name__
        names = sorted(module.__all__, key=lambda name: (name[0].isupper(), name))
        entries = {name: _entry(title, name, getattr(module, name)) for name in names}
        links = [f"[`{name}`](#{_anchor(blocks[0])})" for name, blocks in entries.items()]
        page += [f"## `{title}`", purpose, ", ".join(links), *chain(*entries.values())]
    page += ["## `brian_models.dense`", "For [dense loops in your own model](dense-loops.md)."]
    page += _entry("brian_models.dense", "DenseSynapses", DenseSynapses)
    return "\n\n".join(page) + "\n"
