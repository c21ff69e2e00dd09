"""The manual's commands, links and generated pages."""

import contextlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import matplotlib
import pytest
import users_files
from harness import flags
from tiny import TINY, tiny

import selfteach
from selfteach.cli import main
from selfteach.figures import published

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SHORT_FIT = {False: {"duration": "20s", "bin": "20ms"}, True: {"duration": "20s", "heard": 500}}


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    blocks = [block.replace("\\\n", " ") for block in blocks]
    lines = [re.sub(r"\s+#.*", "", line) for block in blocks for line in block.splitlines()]
    return [line for line in lines if line.startswith(("selfteach ", "cd "))]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    matplotlib.use("Agg")
    return tmp_path


@contextlib.contextmanager
def scheduler():
    """The address of one of our own, on loopback."""
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        yield cluster.scheduler_address


def shortening(words):
    """The flags that make a command brief. Those that come last count."""
    command, protocol = (*words, "")[:2]
    if command in ("figure", "reproduce"):
        return ["--jobs=1"]
    if command == "fit":
        return flags(SHORT_FIT["--symbols" in words])
    if command == "separate":
        return flags({"duration": "20s"})
    if command not in ("run", "sweep", "export"):
        return []
    few = ["--trials=1", *["--jobs=1"] * ("--scheduler" not in words)] * (command != "export")
    return few + flags(TINY.get(protocol, {"duration": "20s"}))


@pytest.fixture
def short_figures(monkeypatch):
    """Tiny runs, and for `reproduce` only the figures that the manual names."""
    needs_of, manual = published.needs_of, "".join(page.read_text("utf-8") for page in PAGES)
    named = re.findall(r"^selfteach figure ([a-z]+-[\w.]+)", manual, re.MULTILINE)
    titles = {name: published.titles()[name] for name in named}
    monkeypatch.setattr(published, "titles", lambda: titles)
    monkeypatch.setattr(
        published, "needs_of", lambda *asked: {k: tiny(n) for k, n in needs_of(*asked).items()}
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.usefixtures("short_figures", "drawn")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if commands(p) and p.stem != "tutorial"], ids=lambda page: page.stem
)
def test_the_manual_s_commands_run(page, desk, monkeypatch, capsys):
    for line in commands(page):
        if line.startswith("cd "):
            quick_build = os.environ | {"CXXFLAGS": "-O0"}
            subprocess.run(line, shell=True, check=True, capture_output=True, env=quick_build)
            continue
        command, _, redirected = line.partition(" > ")
        words = shlex.split(command)[1:]
        users_files.supply(command)
        with monkeypatch.context() as patch, contextlib.ExitStack() as stack:
            if words[0] == "cache":
                patch.setenv("SELFTEACH_CACHE", str(desk))
            if "--scheduler" in words:
                words[words.index("--scheduler") + 1] = stack.enter_context(scheduler())
            status = main([*words, *shortening(words)])
        printed = capsys.readouterr()
        assert status == 0 and printed.out, f"{line}\n{printed.err}"
        if redirected:
            Path(redirected).write_text(printed.out, "utf-8")
        if "--out" in words:
            out = Path(words[words.index("--out") + 1])
            assert out.is_file() or any(out.iterdir()), line


@pytest.mark.usefixtures("drawn")
def test_the_tutorial_can_be_followed(desk, monkeypatch):
    tutorial = runpy.run_path(str(ROOT / "docs/tutorial_pictures.py"))

    def shortened(words):
        if words[0] == "export":  # only `make` compiles from here on
            monkeypatch.setenv("CXXFLAGS", "-O0")
        return [*shortening(words), *["--trials=2"] * (words[0] == "sweep")]

    tutorial["follow"](shortened)
    assert all(Path(picture).exists() for picture in tutorial["PICTURES"].values())
    first, inside, changed, exported = (
        selfteach.load(folder).trials[0].arrays["weights"]
        for folder in ("first", "inside", "changed", "project/run")
    )
    assert (first == inside).all() and first != pytest.approx(changed)
    assert exported == pytest.approx(changed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_equations_have_nothing_that_github_takes_for_markdown(page):
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text("utf-8"))
    for _, equation in re.findall(r"(?s)(?<!\\)(\$\$?)(.+?)\1", prose):
        assert not re.search(r"\\\W|\*|\W_\w", equation), equation


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]


def test_generated_pages_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, f"run docs/generate.py for {path.name}"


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


def test_the_reference_has_every_public_name_and_flag():
    api, options = ((ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("api", "commands"))
    for module in (selfteach, selfteach.experiment, selfteach.analysis):
        assert [name for name in module.__all__ if f"`{module.__name__}.{name}`\n" not in api] == []
    source = (ROOT / "selfteach/cli/__init__.py").read_text("utf-8")
    assert [flag for flag in re.findall(r'"(--[a-z-]+)",', source) if flag not in options] == []


def test_the_how_to_s_first_experiment_plays_its_bursts(desk):
    page = (ROOT / "docs/own-experiment.md").read_text("utf-8")
    Path("bursts.py").write_text(re.search(r"(?s)```py\n(.*?)```", page)[1], "utf-8")
    arrays = selfteach.run("bursts.py", settings=TINY["assemblies"]).trials[0].arrays
    steps, inputs, _ = arrays["input_spikes"].T
    labels, halves = arrays["labels"][steps], 2 * inputs // TINY["assemblies"]["N_in"]
    assert set(labels) == {-1, 0, 1} and (halves == labels)[labels >= 0].all()
