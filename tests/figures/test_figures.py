"""Published figures and their claims. Their paper-scale runs are outside the suite."""

import re
from pathlib import Path

import pytest

import selfteach
from brian_models import backends
from selfteach.cli import main
from selfteach.figures import published
from selfteach.figures.claims import Claim, spread
from selfteach.figures.claims_table import ClaimsTable
from selfteach.figures.published import Need, mril_5


def test_a_figure_is_drawn_judged_and_redrawn_without_simulating(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(mril_5, "needs", lambda paper: {"walk": Need("communities", 2)})
    command = ["figure", "mril-5", "--jobs", "1", "--out", str(tmp_path)]
    assert main(command) == 0
    first = capsys.readouterr().out
    assert first.startswith("mril-5: reproduced at quick scale")
    (folder,) = (tmp_path / "runs").iterdir()
    run = selfteach.load(folder)
    assert [trial.seed for trial in run.trials] == [1000, 1001]
    assert spread(run.scores("target_correlation")) in (tmp_path / "mril-5-quick.md").read_text()
    assert b"/FontFile2" in (tmp_path / "mril-5-quick.pdf").read_bytes()  # TrueType: editable

    monkeypatch.setattr(backends, "simulate", lambda *_: pytest.fail("simulated again"))
    assert main([*command, "--vector", "svg"]) == 0
    assert capsys.readouterr().out == first.replace(".pdf", ".svg")
    assert ">Time (s)</text>" in (tmp_path / "mril-5-quick.svg").read_text()


def test_a_network_that_cannot_learn_does_not_reproduce(tmp_path, monkeypatch):
    frozen = Need("communities", 3, {"eta": 0, "duration": "20s"})
    monkeypatch.setattr(mril_5, "needs", lambda paper: {"walk": frozen})
    monkeypatch.setattr(published, "titles", lambda: {"mril-5": "The only figure"})
    result = selfteach.reproduce(out=tmp_path, jobs=1, progress=False)
    assert [claim.verdict for _, claim in result.claims] == ["not reproduced"]
    assert "| quick | **not reproduced** |" in (tmp_path / "claims-quick.md").read_text()


def test_a_figure_with_a_failed_trial_is_not_drawn(tmp_path, monkeypatch):
    diverging = Need("communities", 2, {"eta": 1, "gamma": 100})
    monkeypatch.setattr(mril_5, "needs", lambda paper: {"walk": diverging})
    with pytest.raises(selfteach.RunError, match="mril-5, walk, seed 1000"):
        selfteach.figure("mril-5", out=tmp_path, jobs=1, progress=False)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("held", "verdict"),
    [((True, True), "reproduced"), ((True, False), "partly"), ((False, False), "not reproduced")],
)
def test_the_verdict_follows_from_the_criterion(held, verdict):
    assert Claim("", "", "", "", dict(zip("ab", held, strict=True))).verdict == verdict


@pytest.mark.parametrize("name", selfteach.list_figures())
def test_quick_runs_are_valid_and_shorter_or_fewer_than_the_papers(name):
    quick, paper = (published.find_figure(name).needs(paper) for paper in (False, True))
    for key, need in quick.items():
        assert need.trials >= 2
        if need.settings == paper[key].settings:
            assert need.trials < paper[key].trials
        else:
            assert need.settings | {"duration": ""} == paper[key].settings | {"duration": ""}
    for need in [*quick.values(), *paper.values()]:
        selfteach.parameters(need.protocol, settings=need.settings, preset=need.preset)


def test_every_figure_has_rows_in_the_claims_table():
    table = (Path(__file__).parents[2] / "docs" / "claims.md").read_text("utf-8")
    assert set(re.findall(r"^\| ([a-z]+-[\w.]+) ", table, re.M)) == set(selfteach.list_figures())


def test_a_figure_replaces_its_own_rows_and_remarks_and_keeps_the_others(tmp_path):
    def write(name, statement):
        claim = Claim(statement, "", "", "", {"a": True}, remark="A remark.")
        ClaimsTable.read(page).replacing([(name, claim)], "quick").write(page)

    page = tmp_path / "claims.md"
    for name, statement in [("thesis-3.10", "Third"), ("thesis-3.1", "Old"), ("mril-4", "First")]:
        write(name, statement)
    write("thesis-3.1", "Second")
    assert re.findall("Old|First|Second|Third", page.read_text()) == 2 * [
        "First",
        "Second",
        "Third",
    ]
    assert "| thesis-3.1 (2017 paper, Fig. 1) | Second |" in page.read_text()


def test_a_figure_takes_the_users_recordings_or_says_which_do(tmp_path):
    names = [f"0{piece}-{part}.wav" for piece in (1, 2) for part in ("Bassoon", "clarinet")]
    for name in names:
        (tmp_path / name).touch()
    needs = published.needs_of("mril-7", False, tmp_path)
    assert [path.name for path in needs["dependent", None].settings["sources"]] == names[:2]
    assert [path.name for path in needs["independent", None].settings["sources"]] == names[::3]
    with pytest.raises(selfteach.InputError, match=r"takes no --data\. These do: mril-7, "):
        selfteach.figure("mril-5", data=tmp_path, out=tmp_path)


def test_a_file_that_is_no_claims_table_is_not_replaced(tmp_path):
    (tmp_path / "notes.md").write_text("Mine")
    with pytest.raises(selfteach.InputError, match="would be lost"):
        selfteach.figure("mril-5", table=tmp_path / "notes.md", out=tmp_path)
    assert (tmp_path / "notes.md").read_text() == "Mine"
