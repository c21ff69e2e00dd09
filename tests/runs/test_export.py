import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import SMALL, assert_same_arrays, edited

import selfteach

TEXT = edited(
    "[parameters]", "[parameters]\nleak = 2/second", "- inhibition :", "- inhibition - leak :"
)
OPTIONS = {"seed": 4, "settings": SMALL, "equations": TEXT}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Exported, moved, and built with nothing of Python's in the environment."""
    written = selfteach.export("assemblies", tmp_path_factory.mktemp("export"), **OPTIONS)
    for path in filter(Path.is_file, written.rglob("*")):
        for local in (sys.prefix, written.parent, Path(selfteach.__file__).parents[1]):
            assert str(local).encode() not in path.read_bytes(), path
    moved = Path(shutil.move(written, tmp_path_factory.mktemp("moved") / "élan's project"))
    subprocess.run(["make"], cwd=moved, env={"PATH": "/usr/bin:/bin"}, check=True)
    return moved


def main(project, *arguments):
    return subprocess.run(["./main", *arguments], cwd=project, capture_output=True, text=True)


def expected(**changes):
    options = {**OPTIONS, "settings": {**SMALL, **changes}}
    return selfteach.run("assemblies", backend="runtime", progress=False, **options).trials[0]


def test_the_project_computes_what_run_does(project):
    with pytest.raises(selfteach.InputError, match="no finished simulation"):
        selfteach.collect(project)
    assert main(project).returncode == 0
    run = selfteach.collect(project)
    assert_same_arrays(run.trials[0].arrays, expected().arrays, 1e-6)
    assert (run.equations, run.trials[0].seed) == (TEXT, 4)
    assert (project / "run" / "summary.png").exists()
    assert "| leak | 2 |" in (project / "README.md").read_text()


def test_parameters_given_to_main_are_used_and_recorded(project, tmp_path):
    assert main(project, "tau_syn=0.02", "leak=9", "--output", tmp_path / "o").returncode == 0
    run = selfteach.collect(project, output=tmp_path / "o", out=tmp_path / "run")
    assert run.parameters["tau_syn"] == {"value": 20, "unit": "ms", "source": "user"}
    assert_same_arrays(run.trials[0].arrays, expected(tau_syn="20ms", leak="9Hz").arrays, 1e-6)


@pytest.mark.parametrize(
    ("argument", "problem"),
    [
        ("tua=1", "Unknown parameter"),
        ("tau=5ms", "SI units"),
        ("eta=nan", "finite"),
        ("t0=1", "fixed"),
        ("duration=-1", "at least 0"),
        ("duration=1e9", "more than the limit"),
        ("test_duration=0", "two time steps"),
        ("--spikes", "needs a value"),
        ("--levels=input/timing.txt", "takes spikes"),
        ("--record=outputs.uu", "outputs.u "),
        ("--record=outputs.u[4]", "from 0 to 3"),
        ("--record=outputs.u@1.5ms", "whole number of time steps"),
        ("--record=outputs.u@later", "before, training, test"),
        ("--record=outputs.u@9s..", "No sample"),
        ("--record=feedforward.psi", "--record feedforward.psi"),
        ("--initial=outputs.slot=0.5", "whole numbers"),
        ("--initial=protocol.label=1", "computed"),
        ("--initial=outputs.u=missing.npy", "Cannot read missing.npy"),
        ("tau=0", "tau must be above 0."),
        ("gamma=-1", "gamma must be at least 0."),
    ],
)
def test_main_refuses_what_it_cannot_apply(project, argument, problem):
    process = main(project, argument)
    assert process.returncode == 2
    assert problem in process.stderr


@pytest.mark.parametrize(
    ("relation", "refused"),
    [("at_least", [1]), ("above", [1, 2]), ("at_most", [3]), ("below", [2, 3])],
)
def test_main_keeps_each_kind_of_limit(project, tmp_path, relation, refused):
    shutil.copytree(project / "input", tmp_path / "input")
    (tmp_path / "input/limits.txt").write_text(f"gamma {relation} 2\n")
    flags = ["--input", tmp_path / "input", "--output", tmp_path / "o"]
    assert [n for n in (1, 2, 3) if main(project, f"gamma={n}", *flags).returncode] == refused


def test_a_damaged_stimulus_is_an_error(project, tmp_path):
    shutil.copytree(project / "input", tmp_path / "input")
    (tmp_path / "input" / "clips.bin").write_bytes(b"")
    process = main(project, "--input", tmp_path / "input", "--output", tmp_path / "o")
    assert (process.returncode, "cut short" in process.stderr) == (1, True)
    assert not (tmp_path / "o" / "finished.txt").exists()


def test_ctrl_c_is_a_failure_that_voids_the_output(project, tmp_path):
    long = {**OPTIONS, "settings": {**SMALL, "duration": "30000s", "gap_max": "60s"}}
    given = selfteach.export("assemblies", tmp_path / "long", **long) / "input"
    assert main(project, "--output", tmp_path / "o").returncode == 0
    command = ["./main", "--input", given, "--output", tmp_path / "o"]
    with subprocess.Popen(command, cwd=project, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        process.wait()
    assert process.returncode == 130
    assert not (tmp_path / "o" / "finished.txt").exists()


def test_export_never_replaces_other_files(project, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(selfteach.InputError, match="other files"):
        selfteach.export("assemblies", tmp_path, overwrite=True)
    with pytest.raises(selfteach.InputError, match="--overwrite"):
        selfteach.export("assemblies", project)


def test_exporting_again_voids_the_build_and_keeps_what_the_user_added(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    assert main(copy).returncode == main(copy, "--output", "kept").returncode == 0
    (copy / "input/mine.txt").write_text("mine")
    selfteach.export("assemblies", copy, overwrite=True, **OPTIONS | {"seed": 5})
    assert (copy / "input/mine.txt").read_text() == "mine"
    assert not (copy / "main").exists()
    with pytest.raises(selfteach.InputError, match="no finished simulation"):
        selfteach.collect(copy)
    with pytest.raises(selfteach.InputError, match="another export"):
        selfteach.collect(copy, output="kept")


def computed(project, folder, *arguments):
    """Every array that the program writes."""
    process = main(project, *arguments, "--output", folder)
    assert process.returncode == 0, process.stderr
    return {path.stem: np.load(path) for path in folder.rglob("*.npy")}


def collected(project, folder):
    return selfteach.collect(project, output=folder, out=folder.with_name(f"{folder.name}-run"))


def assert_equal(found, wanted):
    assert found.keys() == wanted.keys()
    for name, values in wanted.items():
        np.testing.assert_array_equal(found[name], values, err_msg=name)


RECORD = ["outputs.u[1,-1]@training@-100ms..", "inputs.spikes[::7]", "feedforward.w[[0,2],5:9]@.1s"]
RECORD += ["inputs.x@test@10ms"]


def test_shorter_phases_starting_values_and_recordings_are_those_of_a_run(project, tmp_path):
    weights = np.random.default_rng(0).normal(0, 0.1, (4, 60))
    np.save(tmp_path / "w.npy", weights)
    flags = [f"--initial=feedforward.w={tmp_path}/w.npy", *(f"--record={own}" for own in RECORD)]
    computed(project, tmp_path / "o", "duration=0.653", "test_duration=0.1", *flags)
    run = collected(project, tmp_path / "o")
    settings = {**SMALL, "duration": "653ms", "test_duration": "100ms"}
    [wanted] = selfteach.run(
        "assemblies",
        backend="runtime",
        progress=False,
        initial={"feedforward.w": weights},
        record=RECORD,
        **OPTIONS | {"settings": settings},
    ).trials
    assert_same_arrays(run.trials[0].arrays, wanted.arrays, 1e-6)
    assert run.value("duration") == 0.653
    assert run.data["initial feedforward.w"].startswith("w.npy (")
    found = run.trials[0].recorded
    for name in ("outputs.u", "feedforward.w", "inputs.x"):
        np.testing.assert_allclose(found[name].values, wanted.recorded[name].values, atol=1e-9)
        np.testing.assert_array_equal(found[name].times, wanted.recorded[name].times)
    spikes = found["inputs.spikes"].indices
    assert len(spikes) and spikes.tolist() == wanted.recorded["inputs.spikes"].indices.tolist()


def test_longer_training_plays_the_chunks_again_with_new_spikes(project, tmp_path):
    flags = ["--record", "protocol.label@training", "--record", "inputs.X@training"]
    short = computed(project, tmp_path / "short", *flags)
    long = computed(project, tmp_path / "long", "duration=3", *flags)
    labels, spikes = long["recorded.protocol.label"], long["recorded.inputs.X"]
    assert labels.tolist() == 2 * short["recorded.protocol.label"].tolist()
    np.testing.assert_array_equal(spikes[:1500], short["recorded.inputs.X"])
    assert (spikes[:1500] != spikes[1500:]).any()
    np.testing.assert_array_equal(long["input_spikes"], short["input_spikes"])
    run = collected(project, tmp_path / "long")
    assert run.trials[0].arrays["learning_curve"].shape == (4, (3000 - 200) // 400)
    assert "1.5 s, played again" in run.data["training_stimulus"]


TABLE = "input,time\n7,0.003\n59,0.0429\n7,0.0035\n0,0\n"


def test_a_table_is_played_in_both_tests_and_looped_in_training(project, tmp_path):
    (tmp_path / "mine.csv").write_text(TABLE)
    flags = ["--spikes", tmp_path / "mine.csv", "duration=1.29", "--record", "inputs.spikes"]
    played = computed(project, tmp_path / "o", *flags)["recorded.inputs.spikes"]
    once = [(0, 0), (3, 7), (3, 7), (42, 59)]
    assert played.tolist() == [[43 * n + step, own] for n in range(32) for step, own in once]
    run = collected(project, tmp_path / "o")
    assert set(run.trials[0].scores) == {"assemblies", "assemblies_before"}
    assert run.trials[0].arrays["responses"].shape == (4, 43)
    assert (run.value("duration"), run.value("test_duration")) == (1.29, 0.043)
    assert "chunk_names" not in run.trials[0].arrays
    assert run.data["spikes"].startswith("mine.csv (")


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ",").encode(),
        b'Mouse 3\n\n"Time (ms)",note,INPUT\n3,"a, b",7.0\n,,\n42.9,,59\n3.5,,7\n0,,0',
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_result(project, tmp_path, saved):
    (tmp_path / "mine.csv").write_bytes(saved)
    found = computed(project, tmp_path / "o", "--spikes", tmp_path / "mine.csv", "duration=0")
    assert found["input_spikes"].tolist() == [[0, 0, 1], [3, 7, 2], [42, 59, 1]]


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("60,1", "line 6: there is no input 60"),
        ("1.5,1", "line 6: there is no input 1.5"),
        ("1,-0.1", "line 6: the time -0.1 s is negative"),
        ("1,nan", "line 6: the time 'nan' is not a finite number"),
        ("#N/A,1", "line 6: the input '#N/A' is not a finite number"),
        ("1,", "line 6: the time is missing"),
        ("1,0,5", "line 6: it has 3 values"),
        ("1,1.7e9", "line 6: the time 1700000000 s is past the limit"),
        ("1,1e5", "add test_duration=12500 or less"),
    ],
)
def test_a_bad_row_is_refused(project, tmp_path, row, problem):
    (tmp_path / "mine.csv").write_text(TABLE + row)
    process = main(project, "--spikes", tmp_path / "mine.csv", "--output", tmp_path / "o")
    assert (process.returncode, (tmp_path / "o").exists()) == (2, False)
    assert problem in process.stderr


WEIGHTS = np.arange(240).reshape(4, 60) % 13 / 8


@pytest.mark.parametrize(
    "save",
    [
        lambda file: np.save(file, np.asfortranarray(WEIGHTS, ">f4")),
        lambda file: np.save(file, WEIGHTS.astype("f2")),
        lambda file: np.savetxt(file, WEIGHTS, header="my weights"),
        lambda file: np.savetxt(file, WEIGHTS, delimiter=","),
    ],
)
def test_starting_values_come_in_any_usual_form(project, tmp_path, save):
    with open(tmp_path / "w", "wb") as file:
        save(file)
    flags = ["duration=0", "--initial", f"feedforward.w={tmp_path}/w"]
    np.testing.assert_array_equal(
        computed(project, tmp_path / "o", *flags)["feedforward.w"], WEIGHTS
    )


@pytest.mark.parametrize(
    ("values", "problem"),
    [(WEIGHTS.T, "needs (4, 60)"), (WEIGHTS * np.nan, "NaN"), (WEIGHTS * 1j, "real numbers")],
)
def test_unfit_starting_values_are_refused(project, tmp_path, values, problem):
    np.save(tmp_path / "w.npy", values)
    process = main(project, "--initial", f"feedforward.w={tmp_path}/w.npy")
    assert (process.returncode, problem in process.stderr) == (2, True)


def test_a_run_goes_on_from_an_output_and_never_replaces_it(project, tmp_path):
    first = computed(project, tmp_path / "a")
    second = computed(project, tmp_path / "b", "--initial", tmp_path / "a", "duration=0")
    np.testing.assert_array_equal(second["feedforward.w"], first["feedforward.w"])
    process = main(project, "--initial", tmp_path / "a", "--output", tmp_path / "a")
    assert (process.returncode, "would be replaced" in process.stderr) == (2, True)


def test_reuse_sees_a_change_in_the_users_file(project, tmp_path):
    flags = ["--spikes", tmp_path / "mine.csv", "--reuse", "--output", tmp_path / "o"]
    has_run = []
    for table in (TABLE, TABLE, TABLE + "1,0.01"):
        (tmp_path / "mine.csv").write_text(table)
        has_run.append("100%" in main(project, *flags).stdout)
    assert has_run == [True, False, True]


def test_a_killed_run_on_a_table_goes_on_to_the_same_result(project, tmp_path):
    (tmp_path / "mine.csv").write_text(TABLE)
    flags = ["--spikes", tmp_path / "mine.csv", "duration=2000", "--record", "outputs.u@1s"]
    command = ["./main", *flags, "--output", tmp_path / "b"]
    with subprocess.Popen(command, cwd=project, stdout=subprocess.PIPE) as process:
        next(line for line in process.stdout if b"%" in line)
        process.terminate()
    assert (tmp_path / "b/checkpoint.bin").exists()
    resumed = computed(project, tmp_path / "b", *flags)
    assert_equal(resumed, computed(project, tmp_path / "a", *flags))


def test_the_readme_leads_from_files_to_the_text_and_describes_every_input(project):
    readme, lines = (project / "README.md").read_text(), TEXT.splitlines()
    row = re.search(r"`(code_objects/outputs_run_regularly_3.cpp)`.*\| (\d+)", readme)
    headers = [n for n, line in enumerate(lines, 1) if line.startswith("[outputs: run_regularly]")]
    assert int(row[2]) == headers[2] + 1
    assert lines[headers[2]].split()[0] in (project / row[1]).read_text()
    assert all(f"`{path.name}`" in readme for path in (project / "input").iterdir())
