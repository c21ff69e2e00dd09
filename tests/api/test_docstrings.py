"""Every public name explains its arguments, and has an example that gives what it shows."""

import dataclasses
import doctest
import inspect
import re

import pytest

import selfteach
import selfteach.analysis
import selfteach.experiment
from brian_models.dense import DenseSynapses
from brian_models.engine.loading import load_brian2
from selfteach.figures import published

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (selfteach, selfteach.experiment, selfteach.analysis)
    for name in module.__all__
} | {"DenseSynapses": DenseSynapses}
EXPERIMENTS = (
    selfteach.experiment.ModelExperiment,
    selfteach.experiment.MrilExperiment,
    selfteach.experiment.ReservoirExperiment,
)
OF_EXPERIMENTS = (
    "chunk_names",
    "stream",
    "steps",
    "from_spikes",
    "from_signal",
)  # their fields are in `selfteach show`
NEVER_CALLED = (*EXPERIMENTS, selfteach.Simulation, selfteach.InputError, selfteach.RunError)
OVERRIDDEN_TO_REFUSE = ("connect",)


def members(kind):
    """The public methods and properties."""
    if not inspect.isclass(kind):
        return {}
    names = OF_EXPERIMENTS if kind in EXPERIMENTS else vars(kind)
    found = {n: inspect.getattr_static(kind, n) for n in names if not n.startswith("_")}
    return {
        name: member
        for name, member in found.items()
        if (inspect.isfunction(member) or isinstance(member, property))
        and getattr(member, "fget", member).__module__.startswith(("selfteach", "brian_models"))
        and name not in OVERRIDDEN_TO_REFUSE
    }


def arguments(thing):
    """Those that a user gives. Of a class of results, the fields."""
    if isinstance(thing, property) or thing in NEVER_CALLED:
        return []
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing) if field.name[0] != "_"]
    return [name for name in inspect.signature(thing).parameters if name != "self"]


def unexplained(thing):
    """An explanation is a line `name: some words`, under Args or Attributes."""
    sections = re.findall(r"(?m)^(?:Args|Attributes):\n((?: .*\n?)+)", inspect.getdoc(thing) or "")
    explained = re.findall(r"(?m)^    \**(\w+): \S+\s+\S", "".join(sections))
    return [name for name in arguments(thing) if name not in explained]


def examples(thing):
    text = "\n\n".join(inspect.getdoc(own) or "" for own in (thing, *members(thing).values()))
    names = {"selfteach": selfteach, thing.__name__: thing}
    return doctest.DocTestParser().get_doctest(text, names, thing.__name__, None, None)


def test_an_argument_that_is_only_mentioned_is_noticed():
    def function(told, mentioned, bare):
        """It uses `mentioned`.

        Args:
            told: What it is for.

        Returns:
            bare: not an argument here.
        """

    assert unexplained(function) == ["mentioned", "bare"]


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_is_explained(name):
    for own, thing in {name: PUBLIC[name], **members(PUBLIC[name])}.items():
        assert inspect.getdoc(thing), own
        assert unexplained(thing) == [], own


@pytest.fixture(scope="module")
def figures(tmp_path_factory):
    """One folder for the examples of figures, so that they share their trials."""
    return tmp_path_factory.mktemp("figures")


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_gives_what_it_shows(name, tmp_path, figures, monkeypatch, request):
    monkeypatch.chdir(figures if re.search("figure|[rR]eproduc", name) else tmp_path)
    if name == "selfteach.collect":  # a quicker build
        monkeypatch.setenv("CXXFLAGS", "-O0")
    if name == "selfteach.cache":  # it clears the cache, which the other tests need
        monkeypatch.setenv("SELFTEACH_CACHE", str(tmp_path / "cache"))
    if name == "selfteach.reproduce":  # one figure stands for all
        title = published.titles()["mril-5"]
        monkeypatch.setattr(published, "titles", lambda: {"mril-5": title})
    if name == "DenseSynapses":
        load_brian2()
        from brian2 import prefs

        target = prefs.codegen.target
        request.addfinalizer(lambda: setattr(prefs.codegen, "target", target))
    test = examples(PUBLIC[name])
    code = "".join(example.source for example in test.examples)
    assert any(example.want for example in test.examples), "no example shows a result"
    assert [own for own in members(PUBLIC[name]) if not re.search(rf"\b{own}\b", code)] == []
    report = []
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    assert not runner.run(test, out=report.append).failed, "".join(report)
