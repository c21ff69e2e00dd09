"""`fit` and `apply` on planted sequences, from the file to the tables and the page."""

import csv
import os
import shutil

import numpy as np
import pytest
from harness import edited
from sklearn.base import clone

import selfteach
from selfteach.analysis.detection import event_f1
from selfteach.cli import main
from selfteach.discovery.findings import passed
from selfteach.discovery.headline import headline
from selfteach.protocols.stimuli.planted import Planting

PLANTING = Planting(units=40, span=240, patterns=2, cells=15, occurrences=70, jitter=0.005)
DATA, START = PLANTING.draw(0), 5000
NAMES = [f"n{unit}" for unit in range(PLANTING.units)]
for unit, name in zip(DATA.members[0], ["=1+1", "</script><b>é", "$a^$"], strict=False):
    NAMES[unit] = name
QUICK = {"bin": "20ms", "duration": "100s", "restarts": 0}


def save(path, units, seconds, **more):
    columns = {"time": seconds, "unit": np.array(NAMES)[units], **more}
    rows = np.random.default_rng(0).permutation(np.column_stack(list(columns.values())))
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(columns), *rows])
    return path


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def middles(rows, shift=lambda row: -START):
    times = np.array([(float(row["start"]) + float(row["stop"])) / 2 + shift(row) for row in rows])
    numbers = np.array([row["assembly"] for row in rows])
    return [times[numbers == number] for number in np.unique(numbers)]


def trains(data=DATA):
    return [data.seconds[data.units == unit] for unit in range(PLANTING.units)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    base = tmp_path_factory.mktemp("fit")
    spikes = save(base / "spikes.csv", DATA.units, DATA.seconds + START)
    rows = [f"{START + t - 0.1},{START + t + 0.1},<i>cue</i>" for t in DATA.midpoints[0]]
    (base / "cues.csv").write_text("\n".join(["start,stop,label", *rows]))
    flags = ["--intervals", str(base / "cues.csv"), "--out", str(base / "run"), "--quiet"]
    assert main(["fit", str(spikes), *flags]) == 0
    return base / "run"


def test_the_defaults_find_the_events_and_members(folder):
    assert event_f1(middles(table(folder / "events.csv")), DATA.midpoints, 0.2) > 0.95
    members = table(folder / "members.csv")
    found = {frozenset(row["unit"] for row in members if row["assembly"] == n) for n in "12"}
    as_text = ["'" * name.startswith("=") + name for name in NAMES]
    assert found == {frozenset(as_text[unit] for unit in own) for own in DATA.members}


@pytest.mark.parametrize(
    ("data", "settings"),
    [(Planting(units=40, span=240, patterns=0, drift=0.8).draw(0), {}), (DATA, {"eta": 0})],
)
def test_nothing_is_found_in_noise_or_without_learning(tmp_path, data, settings):
    selfteach.fit(trains(data), settings=QUICK | settings, out=tmp_path, progress=False)
    assert (tmp_path / "events.csv").read_text("utf-8-sig").splitlines() == [
        "assembly,start,stop,score,cells,held_out,speed"
    ]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<h1>Nothing found" in page and "refinement=free" in page


def test_activations_stability_and_held_out_blocks_are_saved(folder):
    arrays = selfteach.load(folder).trials[0].arrays
    times, events = arrays["activation_times"] - START, arrays["events"]
    high = [
        [(trace[np.searchsorted(times, true)] > 0.8).mean() for true in DATA.midpoints]
        for trace in arrays["activations"]
    ]
    assert (np.max(high, axis=0) > 0.9).all() and (np.min(high, axis=0) < 0.25).all()
    assert (passed(arrays)["stability"] > 0.9).all()
    blocks = arrays["held_out_blocks"]
    np.testing.assert_allclose(
        blocks - START, [[30, 45], [90, 105], [150, 165], [210, 225]], atol=0.2
    )
    inside = np.searchsorted(blocks.ravel(), (events["start"] + events["stop"]) / 2) % 2 == 1
    assert inside.tolist() == events["held_out"].tolist()


def test_replay_is_found_in_both_directions(folder, tmp_path):
    rest, times = Planting(units=40, span=30, rate=1, patterns=0).draw(1), np.arange(1.0, 29)
    members = selfteach.load(folder).trials[0].arrays["members"]
    names = selfteach.load(folder).trials[0].arrays["unit_names"].tolist()
    own, speeds = members[members["assembly"] == 1], np.resize([3, -3], len(times))
    units = np.repeat([NAMES.index(names[unit]) for unit in own["unit"]], len(times))
    seconds = (times + own["lag"][:, np.newaxis] / speeds).ravel()
    file = save(tmp_path / "rest.csv", np.r_[rest.units, units], np.r_[rest.seconds, seconds])
    assert (
        main(
            ["apply", str(folder), str(file), "--replay", "--out", str(tmp_path / "run"), "--quiet"]
        )
        == 0
    )
    rows = [row for row in table(tmp_path / "run/events.csv") if row["assembly"] == "1"]
    np.testing.assert_allclose(middles(rows, lambda row: 0)[0], times, atol=0.01)
    np.testing.assert_allclose([float(row["speed"]) for row in rows], speeds, rtol=0.2)
    assert max(float(row["p"]) for row in rows) <= 0.05
    assert headline(selfteach.load(tmp_path / "run")).startswith("Looked for 2 assemblies: 1 above")


def test_three_slow_cells_are_found_beside_fast_synchrony():
    rng = np.random.default_rng(0)
    starts, lengths = np.arange(30) * 13 + rng.uniform(2, 6, 30), rng.uniform(1.5, 3, 30)
    cells, ripples = [rng.uniform(0, 400, 160) for _ in range(40)], rng.uniform(0, 400, 300)
    for unit in range(3):
        fields = (unit + 0.5) / 3 + rng.normal(0, 0.1, (6, 30))
        cells[unit] = np.append(cells[unit], starts + lengths * fields)
    for unit in range(2, 12):
        cells[unit] = np.append(cells[unit], ripples + rng.normal(0, 0.01, 300))
    settings = QUICK | {"bin": "0s", "shortest": "1s"}
    arrays = selfteach.fit(cells, settings=settings, progress=False).trials[0].arrays
    assert arrays["members"]["unit"].tolist() == [0, 1, 2]
    events = arrays["events"]
    assert event_f1([(events["start"] + events["stop"]) / 2], [starts + lengths / 2], 1) > 0.9
    assert passed(arrays)["length"] == pytest.approx([2.25], rel=0.3)


def test_clusters_that_share_spikes_are_no_assembly():
    cells = trains(Planting(units=40, span=240, patterns=0, rate_spread=0).draw(0))
    for unit in (1, 2, 3):
        cells[unit] = np.append(cells[unit], cells[0][::3] + 1e-4 * unit)
    with pytest.warns(UserWarning, match="share spikes"):
        assert selfteach.fit(cells, settings=QUICK, progress=False).scores("assemblies") == [0]


def test_a_range_of_lengths_must_not_be_empty():
    with pytest.raises(selfteach.InputError, match="shortest must be below longest, which is 6 s"):
        selfteach.fit(trains(), settings={"shortest": "7s"}, progress=False)


def test_a_sequence_of_all_the_cells_is_found():
    data = Planting(units=40, span=240, patterns=1, cells=40, occurrences=60).draw(0)
    events = selfteach.PatternFinder(settings=QUICK).fit(trains(data)).events_
    assert event_f1([(events["start"] + events["stop"]) / 2], data.midpoints, 0.2) > 0.95


def test_a_sequence_of_half_the_cells_is_found_in_a_minute():
    data = Planting(40, 60, rate=1, patterns=1, cells=20, occurrences=60, jitter=0.005).draw(0)
    events = selfteach.fit(trains(data), settings=QUICK, progress=False).trials[0].arrays["events"]
    assert event_f1([(events["start"] + events["stop"]) / 2], data.midpoints, 0.2) > 0.95


def test_the_learner_is_the_equation_text(tmp_path):
    (tmp_path / "still.txt").write_text(edited("learning_post*eta", "0*eta"))
    finder = selfteach.PatternFinder(settings=QUICK, equations=tmp_path / "still.txt")
    assert finder.fit(trains()).n_patterns_ == 0


def test_apply_matches_units_by_name(folder, tmp_path):
    kept = DATA.units != DATA.members[0][5]
    other = save(tmp_path / "other.csv", DATA.units[kept], DATA.seconds[kept] + 20)
    with other.open("a") as file:
        file.write("30.5,a new one\n")
    with pytest.warns(UserWarning, match="39 units match.* 1 of the run's.* 1 new"):
        selfteach.apply(folder, other, out=tmp_path / "run", progress=False)
    found = middles(table(tmp_path / "run/events.csv"), lambda row: -20)
    assert event_f1(found, DATA.midpoints, 0.2) > 0.95
    trained, applied = (selfteach.load(f).trials[0].arrays for f in (folder, tmp_path / "run"))
    np.testing.assert_array_equal(applied["weights"], trained["weights"])

    with pytest.raises(selfteach.InputError, match="matched by name"):
        selfteach.apply(folder, trains(), progress=False)
    with pytest.raises(selfteach.InputError, match="would replace"):
        selfteach.apply(folder, other, out=folder, overwrite=True)


def test_apply_does_not_pass_off_the_training_time_as_held_out(folder):
    fitted = selfteach.load(folder).trials[0].arrays
    again = selfteach.apply(folder, folder.parent / "spikes.csv", progress=False).trials[0].arrays
    assert again["events"]["held_out"].tolist() == fitted["events"]["held_out"].tolist()
    assert again["candidates"]["z"] == pytest.approx(passed(fitted)["z"], rel=0.3)


def test_apply_does_not_claim_what_it_only_looked_for(folder):
    noise = Planting(units=40, span=240, patterns=0).draw(1)
    run = selfteach.apply(folder, dict(zip(NAMES, trains(noise), strict=True)), progress=False)
    assert headline(run).startswith("Looked for 2 assemblies: 0 above chance")


def test_events_in_trials_are_on_each_trial_s_clock(tmp_path):
    trial, seconds = np.divmod(DATA.seconds, 12)
    spikes = save(tmp_path / "trials.csv", DATA.units, seconds - 2, trial=trial.astype(int))
    selfteach.fit(spikes, settings=QUICK, out=tmp_path / "run", progress=False)
    found = middles(table(tmp_path / "run/events.csv"), lambda row: 12 * int(row["trial"]) + 2)
    assert event_f1(found, DATA.midpoints, 0.2) > 0.9


@pytest.mark.parametrize("backend", ["standalone", "runtime"])
def test_a_handful_of_spikes_gives_nothing(tmp_path, backend):
    few = {name: [0.5 + 0.01 * unit] for unit, name in enumerate(NAMES)}
    settings = {"duration": "100ms"}
    run = selfteach.fit(few, settings=settings, backend=backend, out=tmp_path, progress=False)
    assert run.scores("assemblies").tolist() == [0]


def test_the_estimator_takes_each_kind_of_spike_train():
    import neo
    import pynapple

    finder = clone(selfteach.PatternFinder(bin="20ms", patterns=1, settings={"duration": "100s"}))
    assert finder.get_params()["patterns"] == 1
    activity, times = finder.fit_transform(trains()), finder.sample_times(trains())
    assert activity.shape == (len(times), 1)
    found = [(activity[np.searchsorted(times, true), 0] > 0).mean() for true in DATA.midpoints]
    assert max(found) > 0.9 and min(found) < 0.25

    for same in [
        np.column_stack([DATA.units, DATA.seconds]),
        [neo.SpikeTrain(1e3 * t, t_start=-1e3, t_stop=3e5, units="ms") for t in trains()],
        pynapple.TsGroup({unit: pynapple.Ts(train) for unit, train in enumerate(trains())}),
    ]:
        np.testing.assert_allclose(
            finder.predict(same)["start"], finder.events_["start"], atol=0.02
        )


@pytest.fixture
def browser():
    from selenium import webdriver

    if not (driver := shutil.which("chromedriver")):
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    for flag in ["--headless", "--disable-background-networking", "--disable-component-update"]:
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium refuses to start as root otherwise
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


def test_the_report_works_in_a_browser(folder, browser):
    def texts(selector):
        return [element.text for element in browser.find_elements("css selector", selector)]

    browser.get((folder / "report.html").as_uri())
    assert texts("h1") == [f"2 assemblies, with {len(table(folder / 'events.csv'))} occurrences"]
    assert {"=1+1", "</script><b>é", "$a^$"} < set(texts(".members td:first-child"))
    label, _, *shares = texts("#intervals td")
    assert label == "<i>cue</i>" and max(int(share[:-1]) for share in shares) > 90
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.execute_script("return [...document.images].every(i => i.naturalWidth > 0)")

    picture = "return canvas.toDataURL()"
    before = browser.execute_script(picture)
    browser.find_element("id", "next").click()
    assert browser.execute_script(picture) != before
    shown = browser.execute_script("return middle") - START
    assert np.abs(np.concatenate(DATA.midpoints) - shown).min() < 0.2
    assert browser.get_log("browser") == []
