"""Published figures and their claims. Their paper-scale runs are outside the suite."""

import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import selfteach
from brian_models import backends
from selfteach.cli import main
from selfteach.figures import panels, published
from selfteach.figures.checks import at_least
from selfteach.figures.claims import Claim, judged, spread
from selfteach.figures.claims_table import ClaimsTable
from selfteach.figures.drawing import WrappingLayout
from selfteach.figures.published import Need, mril_5
from selfteach.figures.record import Provenance, key_text
from selfteach.figures.replication.archive import findings, store_folder, store_runs
from selfteach.figures.replication.pages import report_pages


@pytest.fixture
def only(monkeypatch):
    """Makes mril-5 a figure of one run, and the only one."""

    def claims(scores):
        trained = scores["walk"]["target_correlation"]
        said = {"place": "", "published": "", "ours": spread(trained), "control": "None"}
        return [judged("It learns", **said, checks=[at_least("high", trained, 0.6)])]

    def draw(figure, runs):
        panels.selective_responses(figure.subplots(), runs["walk"], runs["walk"].typical())

    def make(need):
        own = {"needs": lambda paper: {"walk": need}, "claims": claims, "draw": draw}
        own |= {"measure": lambda key, run, trial: {"pair": [trial.seed, np.nan]}}
        own |= {"files": lambda runs: {"note.txt": b"beside"}}
        for name, function in own.items():
            monkeypatch.setattr(mril_5, name, function, raising=False)
        monkeypatch.setattr(published, "titles", lambda: {"mril-5": "Fig. 5: the only figure"})

    return make


def test_a_figure_is_drawn_judged_and_redrawn_without_simulating(
    only, tmp_path, monkeypatch, capsys
):
    only(Need("communities", 3))
    command = ["figure", "mril-5", "--scale", "paper", "--jobs", "1", "--out", str(tmp_path)]
    assert main(command) == 0
    first = capsys.readouterr().out
    assert first.startswith("mril-5: reproduced at paper scale")
    (folder,) = (tmp_path / "runs").iterdir()
    run = selfteach.load(folder)
    assert [trial.seed for trial in run.trials] == [1000, 1001, 1002]
    assert spread(run.scores("target_correlation")) in (tmp_path / "mril-5-paper.md").read_text()
    assert b"/FontFile2" in (tmp_path / "mril-5-paper.pdf").read_bytes()  # TrueType: editable
    assert (tmp_path / "mril-5-paper-note.txt").read_bytes() == b"beside"

    monkeypatch.setattr(backends, "simulate", lambda *_: pytest.fail("simulated again"))
    assert main([*command, "--vector", "svg"]) == 0
    assert capsys.readouterr().out == first.replace(".pdf", ".svg")
    assert ">Time (s)</text>" in (tmp_path / "mril-5-paper.svg").read_text()

    assert store_folder(tmp_path / "docs", tmp_path) == ["mril-5"]
    finding = findings(tmp_path / "docs")["mril-5"]
    walk = finding.record.conditions["walk"]
    assert walk["worst_target"].values == pytest.approx(run.scores("worst_target"), rel=1e-3)
    np.testing.assert_equal(walk["pair"].values, [[seed, np.nan] for seed in (1000, 1001, 1002)])
    assert (
        finding.record.provenance.code == json.loads((folder / "result.json").read_text())["code"]
    )
    assert (tmp_path / "docs/gallery/mril-5.webp").read_bytes()[8:12] == b"WEBP"

    fewer = {"walk": dataclasses.replace(run, trials=run.trials[:2])}
    store_runs(tmp_path / "docs", "mril-5", fewer, Provenance("abc1234", "digest", {}))
    pages = report_pages(findings(tmp_path / "docs"))
    assert "Fewer trials: 2 of 3." in pages["replication-mril.md"]
    assert "commit abc1234" in pages["replication.md"]


def test_a_network_that_cannot_learn_does_not_reproduce(only, tmp_path):
    only(Need("communities", 3, {"eta": 0, "duration": "20s"}))
    result = selfteach.reproduce(out=tmp_path, jobs=1, progress=False)
    assert [claim.verdict for _, claim in result.claims] == ["not reproduced"]
    assert "| quick | **not reproduced** |" in (tmp_path / "claims-quick.md").read_text()
    assert [path.suffix for path in result.files] == [".png", ".pdf", ".md"]
    assert tmp_path / "mril-5-quick-scores.json" in result.results
    with pytest.raises(selfteach.InputError, match="--scale paper"):
        store_folder(tmp_path / "docs", tmp_path)


def test_a_figure_with_a_failed_trial_is_not_drawn(only, tmp_path):
    only(Need("communities", 2, {"eta": 1, "gamma": 100}))
    with pytest.raises(selfteach.RunError, match="mril-5, walk, seed 1000"):
        selfteach.figure("mril-5", out=tmp_path, jobs=1, progress=False)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", selfteach.list_figures())
def test_quick_runs_are_valid_and_no_more_than_the_papers(name):
    quick, paper = (published.find_figure(name).needs(paper) for paper in (False, True))
    assert quick.keys() <= paper.keys() and len(set(map(key_text, paper))) == len(paper)
    assert sum(n.trials for n in quick.values()) <= sum(n.trials for n in paper.values())
    for key, need in quick.items():
        assert 2 <= need.trials <= max(paper[key].trials, 2)
        assert need.settings | {"duration": ""} == paper[key].settings | {"duration": ""}
    for need in paper.values():
        selfteach.parameters(need.protocol, settings=need.settings, preset=need.preset)


def test_a_table_of_the_first_release_takes_new_rows_but_keeps_a_user_s_words(tmp_path):
    page, released = tmp_path / "claims.md", Path(__file__).with_name("released-claims-table.md")
    page.write_text(released.read_text("utf-8"), "utf-8", newline="\r\n")
    table = ClaimsTable.read(page)
    assert table.other_lines(page) == []
    claim = Claim("New | old", "", "", "", {"a": None}, remark="Ruled out:\n- one.\n- two.")
    table.replacing([("mril-2", claim)], "quick").write(page)
    text = page.read_text("utf-8")
    assert "An old claim" in text and "| New \\| old |" in text and "Ruled out: one. two." in text
    assert ClaimsTable.read(page).other_lines(page) == []
    page.write_text(released.read_text("utf-8").replace("Another", "I think another"), "utf-8")
    assert ClaimsTable.read(page).other_lines(page)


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
    assert [path.name for path in needs["dependent", "program"].settings["sources"]] == names[:2]
    assert [path.name for path in needs["independent", "program"].settings["sources"]] == names[::3]
    with pytest.raises(selfteach.InputError, match=r"takes no --data\. These do: mril-7, "):
        selfteach.figure("mril-5", data=tmp_path, out=tmp_path)


def test_a_file_that_is_no_claims_table_is_not_replaced(tmp_path):
    (tmp_path / "notes.md").write_text("Mine")
    with pytest.raises(selfteach.InputError, match="would be lost"):
        selfteach.figure("mril-5", table=tmp_path / "notes.md", out=tmp_path)
    assert (tmp_path / "notes.md").read_text() == "Mine"


def test_long_titles_and_labels_are_broken_to_fit():
    figure = Figure((5, 2), layout=WrappingLayout())
    left, right = figure.subplots(1, 2)
    titles = [
        own.set_title("A title that is far too long for one panel", loc="left")
        for own in figure.axes
    ]
    left.set(ylabel="A label that is taller than the whole figure", xlabel="Time (s)")
    figure.draw_without_rendering()
    first, second = (title.get_window_extent() for title in titles)
    assert first.x1 < right.get_window_extent().x0 and second.x1 < figure.bbox.x1
    assert "\n" in left.get_ylabel() and left.get_xlabel() == "Time (s)"
