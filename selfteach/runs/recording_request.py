"""What the user asks to record, such as `outputs.u[0:4]@10ms@test@2s..5s`."""

import re
from dataclasses import dataclass

from brian_models.engine import units
from brian_models.errors import InputError

_REQUEST = re.compile(r"(\w+(?:\.\w+)?)(?:\[(.*)\])?((?:@[^@]*)*)")
_ITEM = re.compile(r"-?\d+|(?:-?\d+)?:(?:-?\d+)?(?::\d*)?", re.ASCII)
_SPAN = re.compile(r"\.\.|:|(?<=[a-df-z])-")
_FORM = "GROUP.VARIABLE, as in outputs.u, outputs.spikes, outputs.u[0:4]@test or feedforward.w@1s"

Item = int | slice


@dataclass(frozen=True)
class Request:
    text: str
    name: str
    indices: tuple[Item | tuple[Item, ...], ...] = ()  # as between NumPy's brackets
    interval: float | None = None
    phase: str | None = None
    span: tuple[float | None, float | None] | None = None

    def error(self, problem: object) -> InputError:
        return InputError(f"Cannot record '{self.text}'. {problem}")


def parse(typed: str) -> Request:
    if not isinstance(typed, str):
        raise InputError(f"Cannot record {typed!r}. Give text: {_FORM}.")
    text = re.sub(r"\s*([][@,:*]|\.\.)\s*", r"\1", typed.strip())
    plain = Request(text, "")
    match = _REQUEST.fullmatch(text)
    if not match:
        is_list = re.search(r"[, ][A-Za-z]\w*\.", text)
        raise plain.error("Give each by itself." if is_list else f"Write {_FORM}.")
    options: dict[str, object] = {}
    try:
        for option in match[3].split("@")[1:]:
            kind, value = _option(option)
            if kind in options:
                raise InputError(f"It has more than one {kind}.")
            options[kind] = value
        indices = () if match[2] is None else _indices(match[2])
    except InputError as error:
        raise plain.error(error) from None
    return Request(text, match[1], indices, **options)  # type: ignore[arg-type]


def _option(text: str) -> tuple[str, object]:
    if re.fullmatch(r"[^\W\d][\w -]*", text):
        return "phase", text
    if len(ends := _SPAN.split(text)) == 2:
        return "span", tuple(_seconds(end) if end else None for end in ends)
    if (interval := _seconds(text)) <= 0:
        raise InputError("The interval must be above 0.")
    return "interval", interval


def _seconds(text: str) -> float:
    try:
        time = units.parse_quantity(text)
    except InputError:
        time = None
    if time is None or (time.si and time.dimensions != units.TIME_UNITS["s"].dimensions):
        raise InputError(
            f"'{text}' is not a time with its unit. After @ comes an interval like 10ms, a phase "
            "like test, or a span like 2s..5s. Indices go before the first @."
        )
    return time.si


def _indices(text: str) -> tuple[Item | tuple[Item, ...], ...]:
    return tuple(
        tuple(map(_item, part[1:-1].split(",")))
        if part.startswith("[") and part.endswith("]")
        else _item(part)
        for part in re.split(r",(?![^[]*\])", text)
    )


def _item(text: str) -> Item:
    if not _ITEM.fullmatch(text) or re.fullmatch(r".*:.*:0+", text):
        raise InputError(f"'{text}' is not an index like 3, or a slice like 0:10 or 0:10:2.")
    return slice(*(int(n) if n else None for n in text.split(":"))) if ":" in text else int(text)
