"""Python source that holds the user's names, code and comments, and lets none of them out."""

import json
import keyword
import re
import symtable
import textwrap
from collections.abc import Collection, Iterable, Mapping

from brian_models.engine import units
from brian_models.engine.parameters import Declaration, Value
from brian_models.engine.sections import Line, identifiers

WIDTH, INDENT = 100, "    "
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_TIMES = {"s": "second", "sec": "second", "seconds": "second", "µs": "us", "hz": "Hz"}
_TIMES |= {"min": "(60*second)", "h": "(3600*second)"}


class Names:
    """What the text's parameters and groups are called in the script."""

    def __init__(self, values: Mapping[str, Value], groups: Collection[str]) -> None:
        """At first they are marked, so that a draft shows which names the script itself needs."""
        self._counts = {name for name, value in values.items() if isinstance(value, int)}
        self.parameters = {name: f"parameter__{name}" for name in values}
        self.groups = {name: f"group__{name}" for name in groups}

    def avoid(self, own: set[str], used: set[str]) -> None:
        """Each keeps its name, unless that is Python's or one of the script's `own`."""
        parameters, groups = self.parameters, self.groups
        taken = {*own, *keyword.kwlist}

        def free(name: str) -> str:
            new = name
            while new in taken or (new != name and new in {*used, *parameters, *groups}):
                new += "_"
            taken.add(new)
            return new

        self.parameters = {name: free(name) for name in parameters}
        self.groups = {name: free(name) for name in groups}

    def code(self, code: str) -> str:
        return _NAME.sub(lambda match: self.parameters.get(match[0], match[0]), code)

    def python(self, expression: str) -> str:
        """An expression from a header, such as a size."""
        plain = {**_TIMES, "dt": "time_step", **self.parameters}
        return _NAME.sub(lambda match: plain.get(match[0], match[0]), expression)

    def whole(self, expression: str) -> str:
        """The same, as a whole number."""
        code = self.python(
            re.sub(r"(?<![\w.])\((\w+)\)", r"\1", expression).replace(" 1*dt", " dt")
        )
        counted = re.sub(r"timestep\([^()]*\)", "1", expression)
        is_whole = identifiers(counted) <= self._counts and not re.search("[./]", counted)
        return code if is_whole else f"round(float({code}))"


def names_read(source: str) -> set[str]:
    """Those that Python code expects of its module, or of Python itself."""
    tables, found = [symtable.symtable(source, "script", "exec")], set[str]()
    while tables:
        table = tables.pop()
        found |= {own.get_name() for own in table.get_symbols() if own.is_global()}
        tables += table.get_children()
    return found


def module_names(source: str) -> set[str]:
    """Those that it binds outside any function, where Brian2 looks for names too."""
    table = symtable.symtable(source, "script", "exec")
    return {own.get_name() for own in table.get_symbols() if own.is_local()}


def quantity(declaration: Declaration, value: Value) -> str:
    """Like `15*ms`. Real numbers stay real, as C++ would divide whole ones in single precision."""
    shown, unit = declaration.shown(value), declaration.unit
    if not unit:
        return repr(float(shown) if declaration.kind is float else int(shown))
    unit = re.sub(r"[^\W\d]+", lambda match: _TIMES.get(match[0], match[0]), unit)
    return f"{shown:.15g}{'' if unit.startswith('/') else '*'}{unit}"


def seconds(value: float) -> str:
    unit = "second" if value >= 1 else "ms"
    return f"{units.in_unit(value, unit):.15g}*{unit}"


def literal(text: str) -> str:
    return json.dumps(text, ensure_ascii=False) if text.isprintable() else repr(text)


def printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def in_triple_quotes(text: str) -> str:
    return re.sub(r'"(?=")|(?<=")"|"$', r'\\"', text.replace("\\", "\\\\"))


def docstring(text: str) -> list[str]:
    """The first rows of one."""
    escaped = in_triple_quotes(printable(text))
    return textwrap.wrap(escaped, WIDTH, initial_indent='"""', break_long_words=False)


def comment(text: str, indent: str = "") -> list[str]:
    start = f"{indent}# "
    return textwrap.wrap(printable(text), WIDTH, initial_indent=start, subsequent_indent=start)


def commented(code: str, remark: str, column: int = 0) -> list[str]:
    """With the remark after it if there is room, and otherwise above."""
    if not (remark := printable(remark)):
        return [code]
    for row in (f"{code:{column}}  # {remark}", f"{code}  # {remark}"):
        if len(row) <= WIDTH:
            return [row]
    return [*comment(remark, code[: len(code) - len(code.lstrip())]), code]


def heading(title: str) -> list[str]:
    return ["", f"# ---- {title}"]


def wrapped(start: str, items: Iterable[str], end: str) -> list[str]:
    """A call or a list, on as few rows as it takes."""
    rows, items = [start], list(items)
    hanging = " " * min(len(start), 24)
    for index, item in enumerate(items):
        item += "," if index < len(items) - 1 else ""
        if index and len(rows[-1]) + len(item) + len(end) >= WIDTH:
            rows.append(hanging + item)
        else:
            rows[-1] += " " * bool(index) + item
    return [*rows[:-1], rows[-1] + end]


def brian_rows(code: str, indent: str) -> list[str]:
    """One line of Brian2 code inside triple quotes, where a backslash continues it."""
    rows = textwrap.wrap(
        in_triple_quotes(code),
        WIDTH - 6,
        initial_indent=indent,
        subsequent_indent=indent + INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [f"{row} \\" for row in rows[:-1]] + rows[-1:]


def equation_rows(line: Line, code: str) -> list[str]:
    *first, last = brian_rows(code, INDENT)
    remark = in_triple_quotes(printable(line.comment))
    if first:
        return [*comment(remark, INDENT), *first, last]
    return commented(last, remark, 40)


def statements(start: str, lines: Iterable[tuple[str, str]], end: str) -> list[str]:
    """Code and its comments as an argument. Brian2 would read a comment's `;` as a statement's."""
    lines, indent = list(lines), start[: len(start) - len(start.lstrip())]
    if len(lines) == 1 and len(row := f"{start}{literal(lines[0][0])}{end}") <= WIDTH:
        return commented(row, lines[0][1])
    about = [f"{min(identifiers(c), key=c.index, default='')}: {said}" for c, said in lines if said]
    rows = [row for code, _ in lines for row in brian_rows(code, indent + INDENT)]
    remarks = [row for said in about for row in comment(said, indent)]
    return [*remarks, f'{start}"""', *rows[:-1], f'{rows[-1]}"""{end}']
