"""The report says what the tables say, for any number of assemblies and trials."""

import csv
import dataclasses
import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up_fit import made_up_fit
from matplotlib.figure import Figure

import selfteach
from selfteach.discovery.findings import settings_of
from selfteach.discovery.tables import write_tables
from selfteach.figures import alignment, report, timelines
from selfteach.figures.pattern_panels import aligned_average
from selfteach.io.readers.intervals import Intervals, intervals_from

STORED = Path(__file__).parents[1] / "folders"


@pytest.fixture
def page_of(tmp_path, monkeypatch):
    """The page and the rows of events.csv. Its figures are drawn, but not rendered."""

    def write(run, *more):
        write_tables(run, tmp_path)
        report.write_report(run, more[0] if more else None, tmp_path / "report.html", *more[1:])
        with (tmp_path / "events.csv").open(encoding="utf-8-sig") as file:
            return (tmp_path / "report.html").read_text("utf-8"), list(csv.DictReader(file))

    write.figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: write.figures.append(figure))
    return write


def rows_of(page, name):
    table = re.search(f'<table id="{name}">(.*?)</table>', page, re.DOTALL)[1]
    header, *rows = (
        [re.sub("<.*?>", "", cell).strip() for cell in re.split("<t[hd].*?>", row)[1:]]
        for row in table.split("<tr>")[1:]
    )
    return [dict(zip(header, row, strict=True)) for row in rows]


def script_data(page):
    return json.loads(re.search("const data = (.*);", page)[1])


def test_every_count_agrees_with_events_csv(page_of):
    page, events = page_of(*made_up_fit(10, 1000))
    assert f"<h1>10 assemblies, with {len(events)} occurrences" in page
    drawn = script_data(page)["events"]
    for index, row in enumerate(rows_of(page, "candidates")):
        own = [event for event in events if event["assembly"] == row["Assembly"]]
        held = sum(event["held_out"] == "True" for event in own)
        trials = len({event["trial"] for event in own})
        said = [int(row[name]) for name in ("Occurrences", "Held out", "Trials with one")]
        assert said == [len(own), held, trials] and len(own) > 400
        assert f"{len(own)} occurrences, of which {held} held out, in {trials} of 1000" in page
        assert sum(event[0] == index + 1 for event in drawn) == len(own)
        assert row["Stability"] == "0.88"
        median = np.median([float(event["speed"]) for event in own])
        assert row["Speed"].startswith(f"{median:.2f} ")

        average, aligned = page_of.figures[2 * index : 2 * index + 2]
        heat_map, speeds = average.axes[:2]
        assert re.findall(r"\d+", heat_map.get_title("left"))[1:] == [str(len(own)), str(held)]
        assert speeds.patches[0].get_data().values.sum() == len(own)
        dots = aligned.axes[0].collections[1].get_offsets()
        expected = [((float(e["start"]) + float(e["stop"])) / 2, e["trial"][2:-1]) for e in own]
        np.testing.assert_allclose(
            *(np.sort(np.array(p, float), 0) for p in (dots, expected)), atol=1e-4
        )
    assert index == 9


def test_the_input_is_named_and_users_text_stays_text(page_of):
    run, cues = made_up_fit(1, 30)
    spikes = selfteach.read_spikes({"a": [1.0, 2], "b": [1.5]})
    spikes = dataclasses.replace(spikes, warnings=("<b>shared",), notes=("<b>title",))
    page, _ = page_of(run, cues, spikes)
    for text in ("<u>day 1.csv", "<i>mint</i>", "</script><b>é", "<b>shared", "<b>title"):
        assert text not in page and html.escape(text) in page
    assert "<t1>" not in page


def test_replay_is_counted_in_each_direction(page_of):
    run, _ = made_up_fit(1, 30)
    speeds = run.trials[0].arrays["events"]["speed"]
    speeds *= np.where(np.arange(len(speeds)) < 4, -20, 10)
    page, events = page_of(dataclasses.replace(run, data=run.data | {"replay": "true"}))
    [row] = rows_of(page, "candidates")
    assert (int(row["Forward"]), int(row["Backward"])) == (len(events) - 4, 4)
    assert page_of.figures[0].axes[1].patches[1].get_data().values.sum() == -4
    assert "shuffles of its cells" in page and "keep each cell" not in page


@pytest.mark.parametrize("version", ["version-1", "version-2"])
@pytest.mark.parametrize("kind", ["fit", "apply"])
def test_older_folders_have_reports(page_of, version, kind):
    page, events = page_of(selfteach.load(STORED / version / kind))
    assert rows_of(page, "candidates")[0]["Occurrences"] == str(len(events))
    blocks = np.ravel(script_data(page)["heldOut"])
    times = [(float(event["start"]) + float(event["stop"])) / 2 for event in events]
    marked = np.searchsorted(blocks, times) % 2 == 1 if len(blocks) else np.ones(len(times), bool)
    assert marked.tolist() == [event["held_out"] == "True" for event in events]


def test_each_cell_of_a_heat_map_has_its_own_scale():
    run, axes = made_up_fit(1, 30)[0], Figure().subplots()
    run.trials[0].arrays["profiles"][0] = 0
    aligned_average(axes, run.trials[0].arrays, 1, settings_of(run))
    assert axes.images[0].get_array().max(axis=1).tolist() == [0] + [1] * 7


def test_thinning_the_activations_loses_no_peak(monkeypatch):
    monkeypatch.setattr(timelines, "MOST_SAMPLES", 100)
    arrays = made_up_fit(1, 30)[0].trials[0].arrays
    arrays["activations"][0, 1234] = 1.9
    times, [trace] = timelines._pooled(arrays)
    assert len(times) <= 130 and trace.max() == pytest.approx(1.9)
    assert times[trace.argmax()] == pytest.approx(arrays["activation_times"][1234], abs=0.5)


def test_a_histogram_is_a_rate_over_the_time_observed():
    events = Intervals(np.array([10.0, 20, 30]), np.array([11.0, 21, 31]), np.array(list("aab")))
    lined_up = alignment.around(events, None, 0.1)  # bins of 0.1 s, from -1.5 s
    observed = np.array([[0, 20.5], [29.5, 40]])
    rates = lined_up.rates(np.array([10.25, 11.05, 20.25]), observed)
    assert rates["a"][[17, 25]] == pytest.approx([2 / 0.2, 1 / 0.1])
    assert rates["a"].sum() == pytest.approx(20)
    assert np.isnan(rates["b"][:10]).all() and not rates["b"][10:].any()


def test_an_onset_before_its_trial_s_first_spike_stays_with_that_trial():
    table = pd.DataFrame({"trial": [1, 1, 2, 2], "unit": "a", "time": [0.1, 0.9, 0.2, 0.8]})
    spikes = selfteach.read_spikes(table)
    onsets = pd.DataFrame({"trial": [2], "onset": [0.0], "odour": ["mint"]})
    cues = intervals_from(onsets, spikes, instants=True)
    _, lags = alignment.around(cues, spikes.trials, 0.5).placed(spikes.seconds)
    assert cues.labels.tolist() == ["mint"] and lags == pytest.approx([0.2, 0.8])


def test_an_assembly_that_never_occurs_has_its_page(page_of):
    run, cues = made_up_fit(1, 30)
    run.trials[0].arrays["events"] = run.trials[0].arrays["events"][:0]
    page, _ = page_of(run, cues)
    assert rows_of(page, "candidates")[0]["Occurrences"] == "0"
