"""Folders that a released version wrote. `folders/make.py` writes them, once.

Their pictures, pages and sounds are left out, for size.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import selfteach
from selfteach.discovery.tables import write_tables
from selfteach.figures.summary import draw_summary
from selfteach.protocols.stimuli.planted import Planting

STORED = Path(__file__).parents[1] / "folders"
RUNS = sorted(path.parent for path in STORED.glob("version-*/**/result.json"))


@pytest.fixture(params=sorted(STORED.glob("version-*")), ids=lambda folder: folder.name)
def version(request):
    return request.param


@pytest.mark.parametrize("folder", RUNS, ids=lambda folder: str(folder.relative_to(STORED)))
def test_it_opens_whole_and_is_drawn(folder, tmp_path):
    run, record = selfteach.load(folder), json.loads((folder / "result.json").read_text("utf-8"))
    assert [trial.scores for trial in run.trials] == [own["scores"] for own in record["trials"]]
    with np.load(folder / f"trial-{run.trials[0].seed}/arrays.npz") as stored:
        for name in stored:
            np.testing.assert_array_equal(run.trials[0].arrays[name], stored[name])
    draw_summary(run, tmp_path / "summary.png")
    assert (tmp_path / "summary.png").stat().st_size > 10_000
    if (folder / "events.csv").exists():
        write_tables(run, tmp_path)
        for name in ("events.csv", "members.csv"):
            assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


@pytest.mark.parametrize("name", ["assemblies", "reservoir-one-chunk"])
def test_a_stored_network_is_taken_up(version, name):
    stored = selfteach.load(version / name)
    brief = {"duration": 0, "test_duration": "10ms"}
    run = selfteach.run(name, start_from=stored, settings=brief, backend="runtime", progress=False)
    np.testing.assert_array_equal(*(r.trials[0].arrays["weights"] for r in (run, stored)))


def test_a_stored_fit_finds_its_events_again(version):
    data = Planting(units=12, span=40, rate=1, patterns=1, cells=8, occurrences=40).draw(0)
    trains = [data.seconds[data.units == unit] for unit in range(12)]
    run = selfteach.apply(version / "fit", trains, backend="runtime", progress=False)
    found, stored = (r.trials[0].arrays["events"] for r in (run, selfteach.load(version / "fit")))
    assert len(stored) > 30
    np.testing.assert_allclose(found["start"], stored["start"], atol=0.01)


@pytest.mark.parametrize("name", ["fit-symbols", "fit-symbols-reservoir"])
def test_stored_chunks_are_found_again(version, tmp_path, name):
    chunk = str(selfteach.load(version / name).trials[0].arrays["chunks"]["text"][0])
    (tmp_path / "new.txt").write_text("x" * 50 + chunk)
    run = selfteach.apply(version / name, tmp_path / "new.txt", progress=False)
    assert run.trials[0].arrays["events"][["start", "stop"]].tolist() == [(50, 50 + len(chunk))]


def test_a_stored_export_s_output_is_collected(version, tmp_path):
    project = shutil.copytree(version / "export", tmp_path / "export")
    scores = selfteach.collect(project, out=tmp_path / "run").trials[0].scores
    assert scores == pytest.approx(selfteach.load(project / "run").trials[0].scores)


@pytest.mark.parametrize("folder", sorted(STORED.glob("*/recorded")), ids=lambda f: f.parent.name)
def test_stored_recordings_and_connections_are_read(folder):
    run = selfteach.load(folder)
    (trial,) = run.trials
    for name in ("outputs.u", "feedforward.w", "heard.w"):
        stored = np.load(folder / f"trial-0/recorded/{name}.npy")
        assert sorted(trial.recorded[name].values.ravel()) == sorted(stored.ravel())
    np.testing.assert_array_equal(trial.recorded["heard.w"].values[-1], trial.arrays["heard.w"])
    assert len(trial.recorded["outputs.spikes"].times) > 0
    options = {"equations": run.equations, "settings": {"duration": 0, "test_duration": "10ms"}}
    later = selfteach.run("assemblies", start_from=run, backend="runtime", **options).trials[0]
    for name in ("weights", "heard.i", "heard.j", "heard.w"):
        np.testing.assert_array_equal(later.arrays[name], trial.arrays[name])
