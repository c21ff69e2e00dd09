"""Only what we wrote is removed or replaced. The trials are made up, as only the files matter."""

import json
import math
import os
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from harness import SMALL

import selfteach
from selfteach import InputError, RunError
from selfteach.figures import summary
from selfteach.figures.claims import Claim
from selfteach.figures.published import Need, mril_5
from selfteach.io.storage import ownership
from selfteach.io.storage.ownership import OwnFiles
from selfteach.io.storage.results import Trial
from selfteach.runs import fingerprint, saved_trials, study, sweep
from selfteach.runs.execution import trials

VERSION_1 = Path(__file__).parents[1] / "folders" / "version-1"
LOOKALIKES = [".lock", ".checkpoints", ".replacement/a", ".partial-1-result.json", ".export/a"]
LOOKALIKES += ["trial-0/notes.txt", "trial-0/deep/arrays.npz", "trial-7/trial.json", "events.csv"]
LOOKALIKES += ["runs/mine/result.json", "input/mine.bin", "code_objects/mine.cpp", "output/a.npy"]


@pytest.fixture(autouse=True)
def computed(monkeypatch):
    """The seeds that were computed. A trial's array and score tell its gamma and its seed."""
    seeds = []

    def attempt(task, *_):
        seeds.append(task.seed)
        value = 10 * task.setup.values["gamma"] + task.seed
        return Trial(task.seed, 1, 0.0, {"value": value}, "", "", {"x": np.full(2000, value)})

    def new_figure(width, height, *paths):
        for path in paths:
            path.write_text("picture")
        return mock.MagicMock()

    monkeypatch.setattr(trials, "attempt", attempt)
    monkeypatch.setattr(summary, "draw_summary", lambda _, path: path.write_text("picture"))
    monkeypatch.setattr(
        "selfteach.figures.sweep.draw_sweep", lambda _, path: path.write_text("picture")
    )
    monkeypatch.setattr("selfteach.figures.style.new_figure", new_figure)
    monkeypatch.setattr(mril_5, "draw", lambda *_: None)
    monkeypatch.setattr(mril_5, "measure", lambda *_: {})
    monkeypatch.setattr(mril_5, "claims", lambda _: [Claim("A claim", "", "", "", {"a": True})])
    monkeypatch.setattr(mril_5, "needs", lambda paper: {"walk": Need("communities", 2)})
    monkeypatch.setattr(os, "fsync", lambda _: None)
    return seeds


def run(out, gamma=1, **options):
    options = {"jobs": 1, "backend": "runtime", **options}
    return selfteach.run("assemblies", settings={**SMALL, "gamma": gamma}, out=out, **options)


def swept(out, gamma=1, **options):
    options = {"jobs": 1, "backend": "runtime", "settings": SMALL, **options}
    return selfteach.sweep("assemblies", {"gamma": [gamma]}, out=out, **options)


def figure(out, gamma=None, **options):
    return selfteach.figure("mril-5", out=out, jobs=1, backend="runtime", **options)


def export(out, gamma=1, **options):
    return selfteach.export("assemblies", out, settings={**SMALL, "gamma": gamma}, **options)


def plant(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")


def contents(folder):
    return {name: (folder / name).read_bytes() for name in ownership.files_in(folder)}


@pytest.mark.parametrize("command", [run, swept, figure, export])
def test_the_users_files_stay_and_stop_nothing(tmp_path, command):
    plant(tmp_path, *LOOKALIKES)
    mine = contents(tmp_path)
    command(tmp_path)
    command(tmp_path, gamma=2, overwrite=True)
    assert mine.items() < contents(tmp_path).items()


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (run, n)
        for n in ("summary.png", "result.json", "trial-0", "trial-0/arrays.npz", ".selfteach")
    ]
    + [(swept, name) for name in ("sweep.csv", "sweep.json", "runs")]
    + [(figure, name) for name in ("mril-5-quick.pdf", "mril-5-quick.md")]
    + [(export, "main")],
)
def test_a_users_file_in_the_way_is_named_before_the_work(tmp_path, command, name, computed):
    plant(tmp_path, name)
    with pytest.raises(InputError, match=f"{name}. Move them"):
        command(tmp_path, overwrite=True)
    assert (contents(tmp_path), computed) == ({name: b"mine"}, [])


@pytest.mark.parametrize("name", ["trial-0", "summary.png"])
def test_a_link_in_place_of_our_file_is_the_users(tmp_path, name):
    run(out := tmp_path / "out")
    (out / name).symlink_to((out / name).rename(tmp_path / name))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}. Move them"):
        run(out, gamma=2, overwrite=True)
    assert contents(tmp_path) == before
    (out / name).unlink()
    assert run(out, gamma=2, overwrite=True).scores("value") == 20


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (run, "summary.png"),
        (run, "result.json"),
        (run, "trial-0/trial.json"),
        (swept, "sweep.csv"),
        (swept, "runs/*/trial-0/trial.json"),
        (figure, "mril-5-quick.png"),
        (figure, "mril-5-quick.md"),
    ],
)
def test_an_edit_needs_overwrite(tmp_path, command, name):
    command(tmp_path)
    [path] = tmp_path.glob(name)
    path.write_text(path.read_text() + "my note")
    with pytest.raises(InputError, match=f"edited: .*{path.name}.*--overwrite"):
        command(tmp_path)
    assert path.read_text().endswith("my note")
    command(tmp_path, overwrite=True)
    assert "my note" not in path.read_text()


def test_a_named_claims_table_keeps_its_other_text(tmp_path):
    page = tmp_path / "claims.md"
    figure(tmp_path / "out", table=page)
    figure(tmp_path / "out", table=page)
    page.write_text(page.read_text() + "\nMy note\n")
    with pytest.raises(InputError, match=r"'My note'.*--overwrite"):
        figure(tmp_path / "out", table=page)
    figure(tmp_path / "out", table=page, overwrite=True)


def zeroed(content):
    middle = len(content) // 2
    return content[:middle] + bytes(64) + content[middle + 64 :]


@pytest.mark.parametrize("damage", [zeroed, lambda b: b[: len(b) // 2], lambda b: b""])
@pytest.mark.parametrize("name", ["arrays.npz", "trial.json", "result.json"])
@pytest.mark.parametrize("command", [run, swept])
def test_the_same_command_repairs_a_damaged_file(tmp_path, command, name, damage, computed):
    command(tmp_path)
    [path], [result] = tmp_path.rglob(name), tmp_path.rglob("result.json")
    whole = path.read_bytes()
    path.write_bytes(damage(whole))
    plant(path.parent, "notes.txt")
    if name != "trial.json":
        with pytest.raises(InputError, match="Repeat the command"):
            selfteach.load(result.parent).trials[0].arrays["x"]
    command(tmp_path)
    assert (selfteach.load(result.parent).trials[0].arrays["x"] == 10).all()
    assert computed == ([0] if name == "result.json" else [0, 0])
    assert (path.parent / "notes.txt").exists()


@pytest.mark.parametrize(
    ("command", "options"),
    [(run, {"trials": 2}), (run, {"gamma": 2, "overwrite": True}), (swept, {"trials": 2})],
)
def test_a_kill_at_any_step_leaves_a_true_record(tmp_path, monkeypatch, command, options):
    command(out := tmp_path / "out")
    plant(out, "trial-0/notes.txt")
    moments = []

    def after_a_copy(step):
        def copy_and_step(path, *arguments, **keywords):
            if ".selfteach" not in str(arguments[0] if arguments else path) or step is sync:
                moments.append(shutil.copytree(out, tmp_path / str(len(moments))))
            return step(path, *arguments, **keywords)

        return copy_and_step

    sync = ownership.sync
    with monkeypatch.context() as patch:
        for owner, name in [(Path, "replace"), (Path, "unlink"), (ownership, "sync")]:
            patch.setattr(owner, name, after_a_copy(getattr(owner, name)))
        command(out, **options)
    assert len(moments) > 10
    for moment in moments:
        if command is run:
            files = OwnFiles(moment, "run", False)
            visible = {name for name in contents(moment) if not name.startswith(".")}
            assert set(filter(files.is_intact, files)) == visible - {"trial-0/notes.txt"}
        for result in moment.rglob("result.json"):
            if ".selfteach" not in result.parts:
                for trial in selfteach.load(result.parent).trials:
                    assert trial.arrays["x"][0] == trial.scores["value"]
        command(moment, **options)
        assert contents(moment).keys() == contents(out).keys()


@pytest.mark.parametrize("step", ["replace", "unlink"])
def test_a_file_made_after_a_kill_is_not_taken_for_ours(tmp_path, monkeypatch, step):
    def killed(path, *target, **_):
        if step == "unlink":
            os.unlink(path)
        raise KeyboardInterrupt

    files = OwnFiles(tmp_path, "run", True)
    with files.staging() as staged:
        (staged / "old").write_text("ours")
        files.take(staged)
        (staged / "new").write_text("ours")
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Path, step, killed)
            files.take(staged, ["old"])
    plant(tmp_path, "old", "new")
    assert not list(OwnFiles(tmp_path, "run", True))


def test_a_record_cannot_reach_outside_its_folder(tmp_path):
    run(out := tmp_path / "out")
    plant(tmp_path, "a", "b")
    with open(out / ".selfteach/run.jsonl", "a") as record:
        for name in ("../a", str(tmp_path / "b")):
            print(json.dumps({"file": name, "sha256": "0"}), file=record)
    run(out, overwrite=True)
    assert (tmp_path / "a").exists()
    assert (tmp_path / "b").exists()


def test_whatever_finishing_writes_is_ours_and_goes_with_the_run(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        extras = ["trial-0/plots/a.png", "extra.csv"]
        patch.setattr(summary, "draw_summary", lambda _, path: plant(path.parent, *extras))
        run(tmp_path)
        run(tmp_path)
    assert contents(tmp_path).keys() > set(extras)
    run(tmp_path, seed=1, overwrite=True)
    assert sorted(os.listdir(tmp_path)) == [".selfteach", "result.json", "summary.png", "trial-1"]


def test_a_recording_inside_the_folder_stays(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "selfteach.api.recordings.write_tables", lambda _, f: plant(f, "events.csv")
    )
    monkeypatch.setattr("selfteach.figures.report.write_report", lambda *_: None)
    rng, spikes = np.random.default_rng(0), tmp_path / "trial-0/spikes.csv"
    spikes.parent.mkdir()
    np.savetxt(spikes, np.c_[rng.integers(20, size=3000), rng.uniform(0, 60, 3000)], "%d,%.4f")
    mine = spikes.read_bytes()
    for overwrite in (False, True):
        selfteach.fit(spikes, out=tmp_path, overwrite=overwrite)
    assert spikes.read_bytes() == mine
    with pytest.raises(InputError, match="would be replaced"):
        selfteach.fit(shutil.copy(spikes, tmp_path / "events.csv"), out=tmp_path, overwrite=True)


@pytest.mark.parametrize(("name", "command"), [("fit", run), ("separate", run), ("sweep", swept)])
def test_version_1_loses_only_what_its_result_accounts_for(tmp_path, name, command):
    out = shutil.copytree(VERSION_1 / name, tmp_path / name)
    plant(out, "trial-0/notes.txt", "trial-1/arrays.npz", "source-3.wav")
    before = contents(out)
    with pytest.raises(InputError, match=r"format version 1.*--overwrite"):
        command(out)
    assert contents(out) == before
    command(out, gamma=2, overwrite=True)
    kept = {name for name, _ in before.items() & contents(out).items()}
    assert kept == {"trial-0/notes.txt", "trial-1/arrays.npz", "source-3.wav"}
    assert not (out / "events.csv").exists()


def test_an_export_with_no_record_is_replaced_with_its_output(tmp_path):
    out = shutil.copytree(VERSION_1 / "export", tmp_path / "export")
    plant(out, "input/mine.bin", "code_objects/old.cpp", "code_objects/mine.cpp")
    (out / "unity.cpp").write_text('#include "code_objects/old.h"')
    (out / "main.cpp").write_text('rig::expose("outputs.u", data);')
    (out / "input/recordings.txt").write_text("# name, variable\nlabels protocol.label")
    export(out, overwrite=True)
    left = contents(out).keys()
    assert left > {"input/mine.bin", "code_objects/mine.cpp", "run/result.json", "output/sum_f.npy"}
    assert not left & {"code_objects/old.cpp", "output/finished.txt"}
    assert not left & {"output/labels.npy", "output/state/outputs.u.npy"}


def test_figures_with_no_record_are_known_by_their_claims_page(tmp_path):
    figure(tmp_path)
    shutil.rmtree(tmp_path / ".selfteach")
    with pytest.raises(InputError, match=r"mril-5-quick.png.*--overwrite"):
        figure(tmp_path)
    figure(tmp_path, overwrite=True)


@pytest.mark.parametrize("command", [run, swept, figure])
def test_reused_trials_are_counted(tmp_path, command, capsys):
    command(tmp_path, trials=2)
    assert "Reused" not in capsys.readouterr().err
    command(tmp_path, trials=3)
    assert f"Reused 2 of {2 if command is figure else 3} trials" in capsys.readouterr().err
    command(tmp_path, trials=3, progress=False)
    assert not capsys.readouterr().err


@pytest.mark.parametrize("command", [run, swept])
@pytest.mark.parametrize("cause", ["another version of selfteach", "other input"])
def test_old_trials_are_never_mixed_with_new(tmp_path, monkeypatch, command, cause, computed):
    command(tmp_path)
    if cause == "other input":
        monkeypatch.setattr(saved_trials, "trial_key", lambda *_: "other")
    else:
        for module in (fingerprint, saved_trials, study, sweep):
            monkeypatch.setattr(module, "code_digest", lambda: "other")
    with pytest.raises(InputError, match=f"{cause}.*--overwrite"):
        command(tmp_path, trials=2)
    command(tmp_path, trials=2, overwrite=True)
    assert computed == [0, 0, 1]


def returning(monkeypatch, scores, error=""):
    def attempt(task, *_):
        return Trial(task.seed, 1, 0.0, scores, "", "", {"x": np.ones(1)}, error)

    monkeypatch.setattr(trials, "attempt", attempt)


@pytest.mark.parametrize("scores", [{}, {"a": math.nan, "b": -math.inf, "c": np.float32(0.5)}])
def test_scores_that_are_absent_or_not_finite_are_saved_and_swept(tmp_path, monkeypatch, scores):
    monkeypatch.undo()
    returning(monkeypatch, scores)
    result = swept(tmp_path, trials=2)
    np.testing.assert_equal(dict(selfteach.load(result.runs[0].folder).typical().scores), scores)
    json.loads((result.runs[0].folder / "result.json").read_text(), parse_constant=pytest.fail)
    assert (tmp_path / "sweep.png").exists()


@pytest.mark.parametrize("command", [run, swept])
def test_a_trial_that_cannot_be_scored_is_saved_and_tried_again(tmp_path, monkeypatch, command):
    with monkeypatch.context() as patch, pytest.raises(RunError, match="a typo"):
        returning(patch, {}, "a typo")
        command(tmp_path)
    [result] = tmp_path.rglob("result.json")
    [trial] = selfteach.load(result.parent).trials
    assert (trial.scoring_error, trial.arrays["x"]) == ("a typo", 1)
    command(tmp_path)
    assert selfteach.load(result.parent).scores("value") == 10


def test_a_summary_that_cannot_be_drawn_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(summary, "draw_summary", lambda _, path: path.write_text("half") / 0)
    with pytest.warns(UserWarning, match="summary.png could not be drawn"):
        assert run(tmp_path).scores("value") == 10
    assert not (tmp_path / "summary.png").exists()
