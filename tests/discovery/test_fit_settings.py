"""The fixed settings of `fit`. Run this file to write their table into docs/discovery.md."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import selfteach
from selfteach.analysis.fit_settings import FitSettings
from selfteach.discovery.findings import settings_of

FOLDERS = Path(__file__).parents[1] / "folders/version-1"
PAGE = Path(__file__).parents[2] / "docs/discovery.md"
HEAD = "| Setting | Value | What it does |\n| --- | --- | --- |\n"


def table():
    def shown(value):
        return ", ".join(map(str, value)) if isinstance(value, tuple) else f"{value:,}"

    return HEAD + "".join(
        f"| `{field.name}` | {shown(field.default)} | {field.metadata['meaning']} |\n"
        for field in dataclasses.fields(FitSettings)
    )


def stored_with(tmp_path, name, **settings):
    folder = shutil.copytree(FOLDERS / name, tmp_path / name)
    result = json.loads((folder / "result.json").read_text("utf-8"))
    result["data"] |= {f"settings.{name}": value for name, value in settings.items()}
    (folder / "result.json").write_text(json.dumps(result), "utf-8")
    return folder


def test_the_manual_lists_the_settings():
    assert PAGE.read_text("utf-8").endswith(table()), f"run {Path(__file__).name}"


def test_a_folder_of_version_1_gets_the_values_that_it_ran_with():
    released = json.loads(Path(__file__).with_name("version_1_settings.json").read_text("utf-8"))
    kept = settings_of(selfteach.load(FOLDERS / "fit")).saved()
    assert len(shared := kept.keys() & released.keys()) > 40
    assert {name: kept[name] for name in shared} == {name: released[name] for name in shared}
    assert FitSettings.saved_in(released).saved() == kept


def test_settings_come_back_as_saved():
    settings = FitSettings(bins=(0.1,), blocks=8, cap_share=1e-7)
    assert FitSettings.saved_in({"recording": "other data", **settings.saved()}) == settings


def test_apply_uses_the_run_s_settings_and_saves_them_again(tmp_path):
    folder = stored_with(tmp_path, "fit", profile_bins="7", most_shown_spikes="100")
    rng, names = np.random.default_rng(0), selfteach.load(folder).trials[0].arrays["unit_names"]
    trains = {name: rng.uniform(0, 10, 50) for name in names.tolist()}
    selfteach.apply(folder, trains, backend="runtime", out=tmp_path / "new", progress=False)
    applied = selfteach.load(tmp_path / "new")
    arrays = applied.trials[0].arrays
    assert (arrays["profiles"].shape[1], len(arrays["shown_times"])) == (7, 100)
    assert settings_of(applied) == settings_of(selfteach.load(folder))


def test_apply_to_symbols_uses_the_run_s_settings(tmp_path):
    folder = stored_with(tmp_path, "fit-symbols", most_shown_symbols="9")
    symbols = selfteach.load(folder).trials[0].arrays["shown_symbols"]
    (tmp_path / "text.txt").write_text("".join(symbols), "utf-8")
    applied = selfteach.apply(folder, tmp_path / "text.txt", progress=False)
    assert len(applied.trials[0].arrays["shown_symbols"]) == 9
    assert settings_of(applied) == settings_of(selfteach.load(folder))


@pytest.mark.parametrize(
    ("name", "value"),
    [("novel", "1"), ("blocks", "many"), ("blocks", "[1]"), ("bins", "1"), ("alike", "NaN")],
)
def test_a_setting_that_cannot_be_used_is_named(tmp_path, name, value):
    with pytest.raises(selfteach.InputError, match=f"settings.{name} is"):
        settings_of(selfteach.load(stored_with(tmp_path, "fit", **{name: value})))


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text("utf-8").partition(HEAD)[0] + table(), "utf-8")
