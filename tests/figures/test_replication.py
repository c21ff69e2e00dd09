"""The replication report: how it is computed, and the scores that the manual's copy rests on."""

import ast
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import selfteach
from selfteach.figures import published
from selfteach.figures.checks import Check
from selfteach.figures.claims import judged
from selfteach.figures.record import OWN_FILES, Provenance, Record, default_setup, key_text
from selfteach.figures.replication import pages
from selfteach.figures.replication.archive import Finding, findings
from selfteach.figures.replication.departures import departures_of, in_words, shared
from selfteach.figures.replication.regions import REGION, filled
from selfteach.figures.replication.verdicts import PAPERS, counts, overall, verdict_of
from selfteach.figures.samples import Condition

ROOT = Path(__file__).parents[2]
OF_DATA = {"material", "images", "control_test"}
MEASUREMENT = re.compile(r"\d ± \d|\bp = \d|\bn = \d|\b\d+ of \d+ (seeds|trials|networks)")


def condition(protocol="assemblies", preset=None, stated=(), planned=4, **settings):
    numbers = {"x": [1, 2, 3, 4], "y": [2, 2, 2, 2], "pair": [[0, 1]] * 4}
    return Condition(protocol, preset, settings, (), 1e-3, planned, (0, 1, 2, 3), numbers, stated)


def claim(*conditions, statement="It learns", held=True, **options):
    said = {"place": "Fig. 1", "published": "always", "ours": "1", "control": "0"}
    return judged(statement, **said, checks=[Check("a", held, "", conditions)], **options)


def departures(*conditions):
    return in_words(departures_of(claim(*conditions), "my sounds"))


def found(*claims):
    record = Record("mril-5", "paper", "", Provenance("", "", {}), (), {"a, 1": condition()})
    return {"mril-5": Finding(record, claims)}


def test_departures_follow_from_the_parameters_sources():
    plain = departures(condition())
    assert plain.startswith("From the authors' code: `N_in` 500, `N_out` 10, ")
    assert not re.search("`(tau|tau_base|eta_G|loops|noise_in|test_duration)`|precision", plain)
    assert "`N_in`" not in departures(condition(N_in="2000", stated=("N_in",)))
    assert "input neurons, `N_in` 200 (default 500, from the authors' code)" in departures(
        condition(N_in="200")
    )
    assert departures(condition(tau="0.015s", precision="double")) == plain
    varied = departures(condition(), condition(dt="0.5ms"), condition(dt="0.25ms"))
    assert "In some runs, changed: time step, `dt` 0.25 ms or 0.5 ms (default 1 ms," in varied
    assert "`eta_G` 0.0001" in departures(condition(istdp="decorrelating"))
    assert "The preset `selective` sets `theta0`" in departures(condition(preset="selective"))
    assert departures(condition(precision="single")).startswith("Single precision. ")
    assert departures(condition(planned=20)).endswith("Fewer trials: 4 of 20.")
    assert "Our choice, where the paper gives no value" in departures(condition("orientation"))
    assert "input is generated" in departures(condition("source-separation"))
    assert "input is generated" in departures(condition("source-separation", stated=("sources",)))
    own = departures(condition("source-separation", sources=OWN_FILES))
    assert "from the folder `my sounds`" in own and "generated" not in own


def test_a_departure_is_shared_only_with_all_of_its_values():
    fine, finer = condition(dt="0.5ms"), condition(dt="0.25ms")
    groups = [departures_of(claim(*own), "") for own in ([fine], [fine, finer])]
    assert in_words(shared(groups)) == departures(condition())


@pytest.mark.parametrize(
    ("central", "words"),
    [
        ("RRRM", "replicates"),
        ("RRRN", "mostly replicates"),
        ("RRNN", "replicates in part"),
        ("PPII", "replicates in part"),
        ("RNNN", "mostly does not replicate"),
        ("NN", "does not replicate"),
        ("RII", "is left undecided"),
    ],
)
def test_a_paper_s_verdict_follows_from_its_central_claims(central, words):
    verdicts = ["reproduced", "partly", "not reproduced", "inconclusive", "method only"]
    assert overall([verdicts["RPNIM".index(letter)] for letter in central]) == words


def test_a_verdict_on_fewer_trials_than_planned_is_called_provisional():
    whole = found(claim(central="chunks"))
    record = replace(whole["mril-5"].record, conditions={"a, 1": condition(planned=5)})
    short = {"mril-5": replace(whole["mril-5"], record=record)}
    assert "provisional: 1 of its" in verdict_of(PAPERS[0], short)
    assert "provisional" not in verdict_of(PAPERS[0], whole)


def test_only_the_paper_s_own_claims_are_counted():
    own = found(claim(central="chunks"), claim(held=False), claim(held=None, beyond_paper=True))
    assert "replicates.** *Reproduced:* chunks." in verdict_of(PAPERS[0], own, "docs/")
    assert "| All | 1 (1) | 0 (0) | 1 (0) | 0 (0) | 0 (0) | 2 (1) |" in counts(own)


@pytest.mark.parametrize(
    ("asked", "answer"),
    [
        ('mril-5 "a, 1" x', "2.50 ± 1.29 (n = 4)"),
        ('mril-5 "a, 1" pair[-1] mean digits=1', "1.0"),
        ('mril-5 "a, 1" x >= 2', "3 of 4"),
        ('mril-5 "a, 1" x > y', "2 of 4"),
        ('mril-5 verdict "it forgets"', "not reproduced"),
        ("mril-4 a x", "not yet run"),
    ],
)
def test_a_region_is_filled_whatever_it_held(asked, answer):
    page = f"It is\n<!-- replication: {asked} -->{{}}<!-- /replication -->, we find."
    own = found(claim(), claim(statement="It forgets", held=False))
    assert filled(page.format("0.99"), own) == page.format(answer).replace("\n", " ")


@pytest.mark.parametrize(
    "asked",
    ["mril-55 a x", "mril-5 b x", 'mril-5 "a, 1" z', 'mril-5 "a, 1" x sum', "mril-5 ours no"],
)
def test_a_region_that_names_nothing_is_refused(asked):
    with pytest.raises(selfteach.InputError):
        filled(f"<!-- replication: {asked} --><!-- /replication -->", found(claim()))


@pytest.fixture(scope="module")
def committed():
    return findings(ROOT / "docs")


def test_every_figure_was_run_by_one_version_of_the_code_on_unseen_seeds(committed):
    assert list(committed) == list(selfteach.list_figures())
    assert len({own.record.provenance.code for own in committed.values()}) == 1
    for name, finding in committed.items():
        assert (ROOT / f"docs/gallery/{name}.webp").exists()
        data = ["--data", finding.record.data] * bool(finding.record.data)
        flags = ["--scale", "paper", "--seed", "2000", *data]
        assert shlex.split(pages.command(finding.record)) == ["selfteach", "figure", name, *flags]
        for key, need in published.needs_of(name, True, None).items():
            own = finding.record.conditions[key_text(key)]
            assert own.seeds == tuple(range(2000, 2000 + len(own.seeds))), "a seed was left out"
            assert (own.protocol, own.preset) == (need.protocol, need.preset)
            assert own.planned == need.trials
            asked, ran = (values(need, each.settings) for each in (need, own))
            # Data change the settings that describe the input.
            for setting in (asked.keys() & ran.keys()) - OF_DATA if data else asked | ran:
                assert ran.get(setting) == pytest.approx(asked.get(setting)), (name, key, setting)


def values(need, settings):
    known = default_setup(need.protocol, None).declarations
    return {name: known[name].parse(name, value) for name, value in settings.items()}


def test_no_measurement_is_typed_into_the_claims():
    """What the paper reports is typed, in `published`."""
    modules = [*ROOT.glob("figures/published/*.py"), *ROOT.glob("figures/*_*.py")]
    typed = []
    for path in modules:
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        quoted = [n for n in nodes if isinstance(n, ast.keyword) and n.arg == "published"]
        allowed = {id(node) for keyword in quoted for node in ast.walk(keyword)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in allowed]
        typed += [(path.name, t) for t in map(str, texts) if MEASUREMENT.search(t)]
    assert not typed


@pytest.mark.parametrize("page", ["models", "separation", "repetition", "reservoirs"])
def test_no_measurement_is_typed_into_the_papers_pages(page):
    """The sections on a user's own recordings rest on no figure."""
    sections = re.split(r"\n(?=## )", (ROOT / f"docs/{page}.md").read_text("utf-8"))
    of_papers = [own for own in sections if "your own" not in own.partition("\n")[0].lower()]
    assert not MEASUREMENT.search(REGION.sub("", "".join(of_papers)))


def test_no_region_begins_a_paragraph_or_an_item():
    """Markdown would take the whole line for HTML."""
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        text = page.read_text("utf-8")
        assert not re.search(r"^ *(- |\d+\. )?<!-- replication: (?!verdicts)", text, re.M), page
