"""A model that a user brings as an equation file, with its parameters under [parameters]."""

import dataclasses
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, ClassVar, cast

from brian_models.engine import units
from brian_models.engine.equation_text import EquationText, Line, identifiers, parse
from brian_models.engine.model import Model, ModelParameters
from brian_models.engine.parameters import OURS, USER, Source, count, override, quantity
from brian_models.errors import InputError
from selfteach.io.readers.text import read_text

EXPORTED = "experiment-equations.txt"  # its copy in an export, beside that of the experiment
_SOURCE = re.compile(r"(.*?)\s*\((paper|authors['’] code|ours|user)\)", re.IGNORECASE)


class OwnParameters(ModelParameters):
    # What sets the number of inputs, if the text has another name for it than N_in.
    inputs_by: ClassVar[str] = ""

    N_in: int = count(1, "input neurons", OURS)


UNWRITTEN = Model(name="own", parameters=OwnParameters, sources=())


def model_from(
    given: object, experiment: Path, base: Model, known: Collection[str], taken: Collection[str]
) -> tuple[Model, dict[str, Any]]:
    """The model, and the new defaults that its text gives to `known` parameters.

    `base` is the model that it varies, or `UNWRITTEN`. `taken` names cannot be attributes.
    """
    path, content = _read(given, experiment)
    text = parse(content, str(path))
    used = identifiers(" ".join(f"{s.header.code} {s.code}" for s in text.sections))
    sizes = {section.arguments.get("size") for section in text.sections}
    of_model = base.parameters.declarations()
    names = {*known, *(line.assignment()[0] for line in text.parameters)}
    fields: dict[str, Any] = {}
    defaults: dict[str, Any] = {}
    declaring: dict[str, Line] = {}
    for line in text.parameters:
        name, value = line.assignment()
        # A stimulus's parameter that the equations read too is left to be warned of.
        is_shared = name in known and name not in of_model and name in used
        if name in declaring:
            raise line.error(f"'{name}' is given twice")
        if is_shared or (name in taken and name not in known) or not _is_number(value, names):
            continue
        meaning, source = _described(line)
        try:
            if name in of_model:
                of_model[name].parse(name, value)
            if name in known:
                defaults[name] = override(value, source)
            if name in sizes and name not in known:
                fields[name] = count(cast(int, value), meaning, source)
            elif name not in known:
                fields[name] = quantity(value, meaning, source)
        except InputError as error:
            raise line.error(str(error).replace("default=", f"{name}=")) from None
        declaring[name] = line
    if base.parameters is OwnParameters:
        _size_inputs(text, path, fields, defaults)
    model = dataclasses.replace(
        base,
        name=str(experiment) if base is UNWRITTEN else base.name,
        parameters=type("Parameters", (base.parameters,), fields),
        sources=(content,),
        file=str(path),
        declaring=frozenset((line.code, line.comment) for line in declaring.values()),
    )
    return model, defaults


def _read(given: object, experiment: Path) -> tuple[Path, str]:
    if not isinstance(given, str | Path) or "\n" in str(given):
        raise InputError('`equations` names a file beside this one, like "model.txt".')
    path = experiment.parent / given
    if not path.exists() and experiment.is_symlink():
        path = experiment.resolve().parent / given
    if (copy := experiment.with_name(EXPORTED)).is_file():
        path = copy
    return path, read_text(path, max_bytes=1_000_000).content


def _is_number(value: str, parameters: set[str]) -> bool:
    """Words, and values that follow from others, stay the text's own."""
    if identifiers(value) & parameters:
        return False
    try:
        units.parse_quantity(value)
    except InputError:
        return False
    return True


def _described(line: Line) -> tuple[str, Source]:
    if match := _SOURCE.fullmatch(line.comment):
        return match[1], cast(Source, match[2].lower().replace("’", "'"))
    return line.comment, USER


def _size_inputs(
    text: EquationText, path: Path, fields: dict[str, Any], defaults: dict[str, Any]
) -> None:
    groups = [s for s in text.sections if s.group == "inputs" and s.kind == "NeuronGroup"]
    if not groups:
        raise InputError(
            f"{path} needs a group for the stimulus: [inputs: NeuronGroup(N_in)], with the line "
            "`X : 1`."
        )
    size = groups[0].arguments["size"]
    if size.isdecimal():
        defaults["N_in"] = override(size, USER)
    elif size in fields:
        fields["inputs_by"] = size
    elif size != "N_in":
        raise groups[0].header.error("write NeuronGroup(N_in), and give N_in under [parameters]")
