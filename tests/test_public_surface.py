"""What users' programs may rely on. Run this file to pin additions; nothing pinned may go."""

import collections
import dataclasses
import inspect
import re
from pathlib import Path

import selfteach
import selfteach.analysis
import selfteach.experiment
from brian_models.dense import DenseSynapses
from selfteach import cli

PINNED = Path(__file__).with_name("public_surface.txt")
OF_EXPERIMENTS = ("chunk_names", "stream", "steps")
COMMANDS = ("fit", "fit-symbols", "fit-symbols-reservoir", "separate")  # that have parameters


def arguments(name, function):
    """A line for each, so that a new keyword leaves the others' lines as they are."""
    yield name
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        where = place if own.kind is own.POSITIONAL_OR_KEYWORD else own.kind.description
        default = "" if own.default is own.empty else f" = {own.default!r}"
        yield f"{name}({own.name}{default}), {where}"


def members(name, kind):
    yield name
    if name.endswith("Experiment"):
        own = {method: getattr(kind, method) for method in OF_EXPERIMENTS}
    else:
        own = {n: member for n, member in vars(kind).items() if not n.startswith("_")}
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        yield from (f"{name}.{field.name}" for field in fields)
    for method in filter(lambda n: inspect.isfunction(own[n]), own):
        yield from arguments(f"{name}.{method}", own[method])


def surface():
    for module in (selfteach, selfteach.experiment):
        for name in module.__all__:
            member = getattr(module, name)
            yield from (members if inspect.isclass(member) else arguments)(name, member)
    for name in selfteach.analysis.__all__:
        yield from arguments(f"analysis.{name}", getattr(selfteach.analysis, name))
    for kind in (selfteach.PatternFinder, selfteach.experiment.Clip, DenseSynapses):
        yield from arguments(kind.__name__, kind)
    for command, parser in cli._parser()._subparsers._group_actions[0].choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"selfteach {command} {flag}"
                yield from (f"choice of {command} {flag} {word}" for word in action.choices or ())
    for name, summary in selfteach.list_protocols().items():
        yield f"protocol {name}"
        yield from (f"preset of {name} {own}" for own in re.findall(r"Preset: (\S+)\.", summary))
    for name in (*selfteach.list_protocols(), *COMMANDS):
        yield from (f"parameter of {name} {own}" for own in selfteach.parameters(name))
    yield from (f"figure {name}" for name in selfteach.list_figures())


def split(line):
    """A line that lists several flags, parameters or choices stands for each of them."""
    listing = re.fullmatch(
        r"(selfteach \S+|(?:parameter|preset) of \S+|choice of \S+ \S+) (.+)", line
    )
    return (listing[1], listing[2].split()) if listing else (line, [""])


def promises(lines):
    return {(head, word) for head, words in map(split, lines) for word in words}


def regenerated(pinned, present):
    """The pinned lines, and new ones for what they do not cover."""
    added = collections.defaultdict(list)
    for head, word in sorted(promises(present) - promises(pinned)):
        added[head].append(word)
    return sorted([*pinned, *(" ".join([head, *words]).strip() for head, words in added.items())])


def pinned_lines():
    return PINNED.read_text("utf-8").splitlines()


def test_all_that_is_pinned_is_still_there():
    assert not promises(pinned_lines()) - promises(surface())


def test_all_that_is_public_is_pinned():
    assert not promises(surface()) - promises(pinned_lines()), f"run {Path(__file__).name}"


def test_regenerating_adds_and_never_drops():
    pinned = ["gone(x), 0", "selfteach run --old --seed"]
    present = ["new", "selfteach run --seed", "selfteach run --record", "selfteach run --initial"]
    added = ["new", "selfteach run --initial --record"]
    assert regenerated(pinned, present) == sorted(pinned + added)


if __name__ == "__main__":
    PINNED.write_text("\n".join([*regenerated(pinned_lines(), surface()), ""]), "utf-8")
