"""Expand `[name: Layer(source, size)]` into a copy of a group and of all that feeds it.

The copy's input group counts the spikes of `source`, where the original's counts the stimulus's.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from brian_models.engine import units
from brian_models.engine.placement import arranged
from brian_models.engine.sections import (
    GROUP_KINDS,
    INPUT_COUNT,
    INPUT_GROUP,
    Layout,
    Line,
    Section,
    all_of,
    declared,
    identifiers,
    names_set,
)
from brian_models.errors import InputError, suggestion, unknown

_MAKERS = (*GROUP_KINDS, "Subgroup", "LeastSquares")
_NAMING_GROUPS = ("source", "target", "synapses")  # the arguments that do
_WORD = re.compile(r"""(['"])(.*?)\1""")
_NAME = re.compile(r"""(['"]).*?\1|(?<![\w.])[A-Za-z_]\w*""")


def expand_layers(sections: Sequence[Section]) -> list[Section]:
    """`sections` are in their places, apart from those that are placed in a layer."""
    layers = {section.group: section for section in sections if section.kind == "Layer"}
    if not layers:
        return list(sections)
    for name in sorted(layers.keys() & {s.group for s in sections if s.kind in _MAKERS}):
        raise layers[name].header.error(f"there is already a group called '{name}'")
    expanded: list[Section] = []
    for section in sections:
        expanded += _Layer(section, sections, layers) if section.kind == "Layer" else [section]
    return arranged(expanded)


class _Layer:
    def __init__(
        self, section: Section, sections: Sequence[Section], layers: Mapping[str, Section]
    ) -> None:
        self._section, self._source = section, section.arguments["source"]
        self._sizes = {
            s.group: s.arguments["size"] for s in sections if s.kind in ("NeuronGroup", "Layer")
        }
        self._like = self._original(layers)
        self._check_source(sections, layers)
        feeding = _feeding(self._like, sections, layers)
        if self._like == INPUT_GROUP or INPUT_GROUP not in feeding:
            raise section.header.error(
                f"no synapses lead from {INPUT_GROUP} to {self._like}, so a copy of it would "
                "receive nothing. Name the group to copy with like=GROUP"
            )
        self._names = {group: f"{section.group}_{group}" for group in feeding}
        self._names[self._like] = section.group
        self._originals = [s for s in sections if s.group in feeding and not s.placement]
        self._new_sizes = {
            INPUT_GROUP: self._sizes[self._source],
            self._like: section.arguments["size"],
        }
        self._values = {
            self._sizes[group]: _bracketed(size)
            for group, size in self._new_sizes.items()
            if self._sizes[group].isidentifier()
        }
        self._values |= self._own_values()

    def __iter__(self) -> Iterator[Section]:
        section = self._section
        like = f"a copy of {self._like}, fed by {self._source}"
        layout = Layout(f"# ---- The layer {section.group}: {like}")
        for own in (*self._feed(), *map(self._copy, self._originals), *self._word_checks()):
            body = tuple(
                f"{line.code}  # {line.comment}".removesuffix("  # ") for line in own.lines
            )
            yield replace(own, layout=layout._replace(body=body))

    def _original(self, layers: Mapping[str, Section]) -> str:
        """By default the source, or if that is a layer, the group that it copies."""
        section, seen = self._section, {self._section.group}
        while True:
            for name in (section.arguments.get(end) for end in ("source", "like")):
                if name and name not in self._sizes:
                    raise section.header.error(unknown("neuron group", name, self._sizes))
            like = section.arguments.get("like", section.arguments["source"])
            if like not in layers:
                return like
            if like in seen or "like" in section.arguments:
                raise section.header.error("write like=GROUP, with a group that is not a layer")
            seen.add(like)
            section = layers[like]

    def _check_source(self, sections: Sequence[Section], layers: Mapping[str, Section]) -> None:
        spiking = {INPUT_GROUP, *layers, *(s.group for s in sections if s.kind == "threshold")}
        if self._source not in spiking:
            raise self._section.header.error(
                f"a layer is fed by spikes, and {self._source} has none. "
                f"Add a section [{self._source}: threshold]"
            )

    def _own_values(self) -> dict[str, str]:
        """What stands for each parameter that the section's body sets."""
        code = " ".join(f"{s.header.code} {s.code} {s.condition}" for s in self._originals)
        variables = {name for group in self._names for name in declared(self._originals, group)}
        variables |= {n for s in self._originals for line in s.lines for n in names_set(line)}
        used, name = identifiers(code) - variables, self._section.group
        values: dict[str, str] = {}
        for line in self._section.lines:
            if ":" in line.code:
                raise line.error(f"equations go in a section [{name}: equations]")
            parameter, value = line.assignment()
            if parameter in variables:
                raise line.error(
                    f"'{parameter}' is a variable, and only parameters are set here. "
                    f"Set it in a section like [{name}: initially]"
                )
            if parameter in values:
                raise line.error(f"'{parameter}' is given twice")
            if parameter in ("dt", *self._values):
                raise line.error("a layer has the run's dt, and the size that its header gives")
            if parameter not in used:
                raise line.error(
                    f"no equation of {name} uses '{parameter}'.{suggestion(parameter, used)}"
                )
            is_word = re.search(rf"""\b{parameter} ?[=!]= ?['"]""", code)
            values[parameter] = repr(value.strip("'\"")) if is_word else _expression(value)
        return values

    def _word_checks(self) -> Iterator[Section]:
        """Empty sections, as a word is checked against its parameter's choices in a condition."""
        for line in self._section.lines:
            parameter, _ = line.assignment()
            if _WORD.fullmatch(word := self._values[parameter]):
                empty = self._section.generated(line, self._section.group, "equations")
                yield replace(empty, condition=f"{parameter} == {word}", is_copy=True)

    def _feed(self) -> Iterator[Section]:
        section, inputs, count = self._section, self._names[INPUT_GROUP], INPUT_COUNT

        def made(group: str, kind: str, *lines: str, **arguments: str) -> Section:
            own = section.generated(section.header, group, kind, *lines, **arguments)
            return replace(own, header=section.header.rewritten(_header(own)))

        if self._source == INPUT_GROUP:
            yield made(inputs, "equations", "as_played : 1 (linked)")
            yield made(inputs, "linked", f"as_played = {INPUT_GROUP}.{count}")
            yield made(inputs, "run_regularly", f"{count} = as_played")
        else:
            spikes, size = f"{section.group}_spikes", self._sizes[self._source]
            yield made(inputs, "run_regularly", f"{count} = 0")
            yield made(spikes, "Synapses", source=self._source, target=inputs, blocks=size)
            yield made(spikes, "on_pre", f"{count}_post += 1")
        # The original's input spikes are known as the step starts, and these only now.
        kinds = {(s.group, s.kind) for s in self._originals}
        listeners = [s.group for s in self._originals if s.arguments.get("source") == INPUT_GROUP]
        is_heard = any((group, "on_pre") in kinds for group in listeners)
        if is_heard and (INPUT_GROUP, "threshold") not in kinds:
            yield made(inputs, "threshold", f"{count} > 0")

    def _copy(self, original: Section) -> Section:
        arguments = {
            name: self._names.get(text, text) if name in _NAMING_GROUPS else self._valued(text)
            for name, text in original.arguments.items()
        }
        arguments |= {name: text for name, text in original.arguments.items() if name == "pairs"}
        if original.kind == "NeuronGroup" and original.group in self._new_sizes:
            arguments["size"] = self._new_sizes[original.group]
        copy = replace(
            original,
            group=self._names[original.group],
            arguments=arguments,
            condition=all_of(self._section.condition, self._valued(original.condition)),
            lines=tuple(self._line(line, self._code(line, original)) for line in original.lines),
            is_copy=True,
        )
        is_ours = copy.group == self._section.group and copy.kind == "NeuronGroup"
        header = self._section.header if is_ours else self._line(original.header, "")
        return replace(copy, header=header.rewritten(_header(copy)))

    def _code(self, line: Line, section: Section) -> str:
        if section.kind == "linked":
            return re.sub(r"\w+(?=\.)", lambda name: self._names.get(name[0], name[0]), line.code)
        expression, colon, unit = line.code.partition(":")
        return self._valued(expression) + colon + unit

    def _line(self, line: Line, code: str) -> Line:
        """An error shows it with the layer's values, which may be what is wrong."""
        layer = self._section.header.place.rpartition(", ")[2]
        place = f"{line.place}, in the layer of {layer}"
        return Line(code or line.code, place, line.comment)

    def _valued(self, code: str) -> str:
        return _NAME.sub(lambda name: self._values.get(name[0], name[0]), code)


def _feeding(group: str, sections: Sequence[Section], layers: Mapping[str, Section]) -> set[str]:
    """The group, its incoming synapses, their sources and so on, but nothing from a layer."""
    makers = [section for section in sections if section.kind in _MAKERS]
    plain = {section.group for section in makers} - layers.keys()
    found, count = {group}, 0
    while count != len(found):
        count = len(found)
        for section in makers:
            source = section.arguments.get("source")
            leads_to = section.arguments.get("target") or section.arguments.get("synapses")
            if (section.group in found or leads_to in found) and source in (*plain, None):
                found |= {section.group, source or section.group}
    return found


def _header(section: Section) -> str:
    arguments = [
        text if name in (*_NAMING_GROUPS, "size") else f"{name}={_quoted(name, text)}"
        for name, text in section.arguments.items()
    ]
    listed = f"({', '.join(arguments)})" if arguments else ""
    return f"[{section.group}: {section.kind}{listed}]"


def _quoted(name: str, text: str) -> str:
    return repr(text) if name in ("condition", "pairs") else text


def _expression(value: str) -> str:
    """Brian2 code, also for a value that is written as for --set, like `5s`."""
    try:
        number, unit = units.split_value(value)
    except InputError:
        return _bracketed(value)
    if not unit or (re.search(r"\d ?[*/]", value) and not identifiers(unit) & {"s", "min", "h"}):
        return _bracketed(value)
    spelt = {"s": "second", "sec": "second", "seconds": "second", "hz": "Hz", "µs": "us"}
    spelt |= {"min": "(60*second)", "h": "(3600*second)"}
    unit = re.sub(r"\w+", lambda name: spelt.get(name[0], name[0]), unit)
    return f"({number:.15g}{'' if unit.startswith('/') else '*'}{unit})"


def _bracketed(code: str) -> str:
    return code if re.fullmatch(r"[\w.]+", code) else f"({code})"
