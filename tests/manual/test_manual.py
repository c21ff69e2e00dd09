"""The manual's commands, links and generated pages."""

import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import soundfile

import selfteach
from selfteach.cli import main
from selfteach.protocols.stimuli.planted import Planting
from selfteach.runs.execution.workers import Workers

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# These are followed only as far as their first trial, or the file that a user would bring.
LONG = re.compile(r"figure|reproduce|scheduler|repetition|separat|force-|--symbols")
USERS_FILES = re.compile(
    r"kilosort|calcium|\.txt --symbols|a\.wav|my-(sounds|pictures)|vhdr|Bach10"
)


class Began(BaseException):
    pass


def begin(*_):
    raise Began


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    lines = [re.sub(r"\s+#.*", "", line) for block in blocks for line in block.splitlines()]
    return [line for line in lines if line.startswith(("selfteach ", "cd "))]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    matplotlib.use("Agg")
    return tmp_path


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", filter(commands, PAGES), ids=lambda page: page.stem)
def test_the_manual_s_commands_run(page, desk, monkeypatch, capsys):
    data = Planting(units=40, span=120, patterns=1, cells=15).draw(0)
    for name in ("spikes.csv", "next-day.csv"):
        np.savetxt(name, np.column_stack([data.units, data.seconds]), "%d,%.4f")
    soundfile.write("duet.flac", np.random.default_rng(0).uniform(-0.5, 0.5, (9000, 2)), 8000)
    Path("mine.txt").write_text(selfteach.equations("mril"), "utf-8")
    for line in commands(page):
        if line.startswith("cd "):
            subprocess.run(line, shell=True, check=True, capture_output=True)
            continue
        words = shlex.split(line.partition(" > ")[0])[1:]
        with monkeypatch.context() as patch:
            if words[0] == "cache":
                patch.setenv("SELFTEACH_CACHE", str(desk))
            if USERS_FILES.search(line) or "--from" in line:
                assert main(words) == 2, line
                assert re.search("no (such )?file|not a finished", capsys.readouterr().err, re.I), (
                    line
                )
            elif LONG.search(line):
                patch.setattr(Workers, "compute", begin)
                with pytest.raises(Began):
                    main(words)
            else:
                brief = ["--set=duration=20s"] * (words[0] in ("run", "sweep", "export"))
                few = ["--trials=1", "--jobs=1"] * (words[0] in ("run", "sweep"))
                assert main([*words, *brief, *few]) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]


def test_generated_pages_are_up_to_date():
    for file, write in runpy.run_path(str(ROOT / "docs/generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / file).read_text("utf-8") == write(), "run docs/generate.py"


def test_an_experiment_in_a_file_runs_on_workers_and_is_collected(desk):
    file, options = Path("examples/sweeps_protocol.py"), {"settings": {"duration": "100s"}}
    run = selfteach.run(file, trials=2, jobs=2, out="run", **options)
    assert (run.scores("worst_target") > run.scores("worst_target_before") + 0.2).all()

    project = selfteach.export(file, "project", **options)
    subprocess.run("make && ./main", shell=True, cwd=project, check=True, capture_output=True)
    with pytest.raises(selfteach.InputError, match="--protocol"):
        selfteach.collect(project)
    collected = selfteach.collect(project, protocol=file)
    assert collected.trials[0].scores == pytest.approx(run.trials[0].scores, abs=1e-4)

    file.write_text(file.read_text().replace("0.05, 0.15", "0.1, 0.2"))
    with pytest.raises(selfteach.InputError, match="another result"):
        selfteach.run(file, trials=2, out="run", **options)
    with pytest.raises(selfteach.InputError, match="has changed"):
        selfteach.collect(project, protocol=file)
    copied = selfteach.collect(project, protocol=project / "input/experiment.py", out="again")
    assert copied.trials[0].scores == collected.trials[0].scores
    file.write_text(file.read_text().replace('"80ms"', '"80 furlongs"'))
    with pytest.raises(selfteach.InputError, match=r"sweeps_protocol.py, line 14: "):
        selfteach.run(file)
