"""What users' programs may rely on. Run this file to pin additions; nothing pinned may go."""

import dataclasses
import inspect
from pathlib import Path

import selfteach
import selfteach.experiment
from brian_models.dense import DenseSynapses
from selfteach import cli

PINNED = Path(__file__).with_name("public_surface.txt")
OF_EXPERIMENTS = ("chunk_names", "stream", "steps")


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
    for kind in (selfteach.PatternFinder, selfteach.experiment.Clip, DenseSynapses):
        yield from arguments(kind.__name__, kind)
    for command, parser in cli._parser()._subparsers._group_actions[0].choices.items():
        flags = (
            flag for action in parser._actions for flag in action.option_strings or [action.dest]
        )
        yield " ".join(["selfteach", command, *sorted(flags)])
    yield from (f"protocol {name}" for name in selfteach.list_protocols())
    yield from (f"figure {name}" for name in selfteach.list_figures())


def test_the_public_surface_is_the_pinned_one():
    assert sorted(set(surface())) == PINNED.read_text("utf-8").splitlines()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(set(surface()))), "utf-8")
