"""Just the equations that one run uses, as a text that runs too."""

import contextlib
import re
from collections.abc import Iterator

from brian_models.engine.blueprint import is_active
from brian_models.engine.equation_text import Section, identifiers
from brian_models.engine.model import PRINTED
from brian_models.engine.parameters import IN_MEMORY
from brian_models.errors import InputError
from selfteach.runs.setups import Setup, prepare
from selfteach.runs.text_parameters import followed

_COMMENT_COLUMN = 42


def used_equations(setup: Setup) -> str:
    """Values that are the protocol's own stand in comments, and the others under [parameters].

    So the text repeats the run, and yet leaves the protocol free to work out its sizes.
    """
    sections = [s for s in setup.equations.written if is_active(s, setup.values)]
    holding = followed(setup.equations, setup.values, setup.declarations)
    changed = _to_write(setup, sections, holding)
    rows = [
        f"{PRINTED}{setup.protocol.name} uses, in steps of {_value(setup, 'dt')}. "
        "Edit it, and run it with --equations.",
        "# The values in comments are the protocol's: change them with --set, or just below.",
        "",
        "[parameters]",
        *_parameters(setup, changed, sections, holding),
    ]
    unshown = set(setup.protocol.model.parameters.declarations()) - {*changed, "dt"}
    heading = ""
    for section in sections:
        if not section.lines and section.kind == "equations":  # it only removes others
            continue
        rows.append("")
        if section.layout.heading != heading:
            heading = section.layout.heading
            rows += ["", heading, ""]
        rows += section.layout.preface
        rows += (_annotated(r, setup, unshown) for r in (section.bare_header, *section.layout.body))
    return "\n".join(rows) + "\n"


def _to_write(setup: Setup, sections: list[Section], holding: dict[str, str]) -> list[str]:
    """The protocol's changed parameters, and those of the text's own that are still used."""
    known = setup.protocol.declarations()
    names = {name for name in (*_changed(setup), *holding) if name in known}
    used = identifiers(" ".join(f"{section.bare_header} {section.code}" for section in sections))
    names |= used & setup.values.keys() - known.keys()
    for _ in holding:
        read = identifiers(" ".join(holding.get(name, "") for name in names))
        names |= read & setup.values.keys() - known.keys()
    return [name for name in setup.values if name in names]


def _changed(setup: Setup) -> list[str]:
    """The parameters that the protocol would not arrive at unasked, preset or no preset."""
    fresh = type(setup.protocol)()
    presets = {fresh.default_preset, setup.preset}

    def differing(names: list[str]) -> list[str]:
        given = {n: _value(setup, n) for n in names if n in fresh.declarations()}
        found = [prepare(fresh, given, preset=preset).values for preset in presets]
        return [n for n, value in setup.values.items() if any(f.get(n) != value for f in found)]

    changed = differing([])
    for name in [name for name in changed if name in fresh.model.parameters.declarations()]:
        others = [other for other in changed if other != name]
        with contextlib.suppress(InputError):  # the others need it
            if set(differing(others)) <= set(others):
                changed = others  # it follows from them, as K does from the chunks
    return changed


def _parameters(
    setup: Setup, names: list[str], sections: list[Section], holding: dict[str, str]
) -> Iterator[str]:
    in_code = identifiers(" ".join(section.code for section in sections))
    visible = {*setup.protocol.model.parameters.declarations()}
    visible |= {line.assignment()[0] for line in setup.equations.parameters}
    for name in names:
        declaration, value = setup.declarations[name], holding.get(name) or _value(setup, name)
        is_plain = value == " ".join(value.split()).strip("'\"") and not re.search("#|^=", value)
        hides_variable = name in in_code and name not in visible
        if is_plain and value != IN_MEMORY and not hides_variable:
            yield _commented(f"{name} = {value or repr('')}", declaration.meaning)
        else:
            yield f"# {name} cannot be written here, so give it again with --set."


def _value(setup: Setup, name: str) -> str:
    declaration = setup.declarations[name]
    number = declaration.with_unit(setup.values[name]).removesuffix(declaration.unit)
    return number + ("*" if declaration.unit[:1].isalpha() else "") + declaration.unit


def _annotated(row: str, setup: Setup, unshown: set[str]) -> str:
    """With the values of the parameters that are used here for the first time."""
    code, _, comment = row.partition("#")
    comment = re.sub(r" *\[\w+ = [^\]]*\]$", "", comment).strip()  # of an earlier printing
    names = sorted(identifiers(code) & unshown, key=lambda n: re.split(rf"\b{n}\b", code)[0])
    unshown.difference_update(names)
    values = ", ".join(f"{name} = {_value(setup, name)}" for name in names)
    return _commented(code.rstrip(), f"{comment} [{values}]".strip() if values else comment)


def _commented(code: str, comment: str) -> str:
    if not comment:
        return code
    return f"{code + '  ':{_COMMENT_COLUMN}}# {comment}" if code else f"# {comment}"
