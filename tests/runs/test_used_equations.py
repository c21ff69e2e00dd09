"""The text of one run is short, has no conditions, and gives that run again."""

import warnings

import pytest
from harness import edited

import selfteach
from brian_models.engine.equation_text import parse
from selfteach.discovery.fit import Fit
from selfteach.discovery.separate import Separate
from selfteach.protocols.experiments import all_protocols
from selfteach.runs.notices import announce
from selfteach.runs.setups import prepare
from selfteach.runs.used_equations import used_equations

KINDS = {**all_protocols(), "fit": Fit, "separate": Separate}
CASES = [(name, preset, {}) for name, kind in KINDS.items() for preset in {None, *kind.presets}]
CASES += [
    ("assemblies", None, {"g": 0.3, "dt": "0.5ms", "connectivity": 0.5, "duration": "30s"}),
    ("assemblies", None, {"conditioning": "contrast", "istdp": "hebbian", "g_D": "0.6/ms"}),
    ("assemblies", None, {"adaptation": "none", "istdp": "fixed", "precision": "single"}),
    ("reservoir-three-chunks", None, {"chunks": "ab cd", "q": 0.1, "teacher": "interneurons"}),
]


def setup_of(name, settings=None, text=None, preset=None):
    protocol = KINDS[name]()
    equations = parse(text, "mine.txt") if text else None
    return prepare(protocol, settings, equations, preset or protocol.default_preset)


def said(setup, asked):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        announce([setup], asked)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(("name", "preset", "settings"), sorted(CASES, key=str))
def test_the_text_gives_its_run_again(name, preset, settings):
    first = setup_of(name, settings, preset=preset)
    text = used_equations(first)
    assert not any(section.condition for section in parse(text, "").sections)
    for asked, again in [({}, None), (settings, preset)]:
        second = setup_of(name, asked, text, again)
        assert (second.values, repr(second.blueprint)) == (first.values, repr(first.blueprint))
        assert said(second, asked) == []
    assert used_equations(second) == text


@pytest.mark.parametrize(("name", "most"), [("assemblies", 80), ("reservoir-one-chunk", 120)])
def test_it_is_short_and_shows_every_value(name, most):
    for preset in [None, *KINDS[name].presets]:
        setup = setup_of(name, preset=preset)
        text = used_equations(setup)
        assert sum(bool(row.strip()) for row in text.splitlines()) <= most
        assert [own for own in setup.blueprint.constants if f"{own} = " not in text] == []
    assert f"tau = {15 if name == 'assemblies' else 10}*ms" in text


def test_a_later_setting_works_or_says_why_not():
    text = used_equations(setup_of("assemblies", {"tau": "20ms"}))
    later = setup_of("assemblies", {"tau": "12ms", "N_out": 3}, text)
    assert (later.values["tau"], later.blueprint.shapes["outputs"]) == (0.012, (3,))
    assert said(later, ["tau", "N_out"]) == []
    for name, value in [("g", 0.5), ("istdp", "fixed"), ("eta_G", 1)]:
        [note] = said(setup_of("assemblies", {name: value}, text), [name])
        assert note.startswith(name)
        assert "`selfteach equations mril`" in note


def test_a_users_own_parameters_and_sections_are_kept():
    mine = edited("# tau_slow", "tau_slow", "-u/tau", "-u/tau_slow")
    text = used_equations(setup_of("assemblies", {"tau_slow": "0.1s"}, mine))
    assert "-u/tau_slow" in text
    assert selfteach.parameters("assemblies", equations=text)["tau_slow"].value == 100
