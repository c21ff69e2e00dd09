"""Each command, and what differs most on Windows. Usage: python on_windows.py [CHECK ...]

Run it in an empty folder, with a Windows Python that has selfteach. platforms.py does so in Wine.
"""

import contextlib
import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import soundfile

import selfteach
from brian_models.backends import builder, processes
from brian_models.engine.memory import memory_available
from selfteach.cli import main
from selfteach.protocols.stimuli.planted import Planting

SMALL = {"N_in": 100, "t0": "200ms", "duration": "5s", "test_duration": "1s"}
SET = [word for name, value in SMALL.items() for word in ("--set", f"{name}={value}")]
COMMAND = [sys.executable, "-m", "selfteach"]


def command(*words, status=0):
    with contextlib.redirect_stdout(io.StringIO()) as said:
        assert main(list(words)) == status, words
    return said.getvalue()


def weights(folder):
    return selfteach.load(folder).trials[0].arrays["weights"]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def descriptions():
    assert "assemblies" in command("list")
    assert "tau_syn" in command("show", "assemblies")
    assert "programs in" in command("cache")
    assert builder.default_compiler().version.startswith("Zig")
    assert 1e8 < memory_available() < 1e14
    printed = subprocess.check_output([*COMMAND, "equations", "mril"]).decode()
    assert printed.split() == selfteach.equations("mril").split()


def runs():
    """The recording is large enough to be mapped, and the folder is replaced afterwards."""
    command("run", "assemblies", *SET, "--record", "inputs.psp", "--out", "γ run", "--quiet")
    assert selfteach.load("γ run").trials[0].recorded["inputs.psp"].values.shape == (7000, 100)
    first = weights("γ run")
    command("run", "assemblies", *SET, "--seed", "1", "--out", "γ run", status=2)
    command("run", "assemblies", *SET, "--seed", "1", "--out", "γ run", "--overwrite", "--quiet")
    assert (weights("γ run") != first).any()
    assert os.listdir("γ run/.selfteach") == ["run.jsonl"]
    unsaved = selfteach.run("assemblies", settings=SMALL, record=["inputs.psp"], progress=False)
    assert unsaved.trials[0].recorded["inputs.psp"].values.any()
    np.testing.assert_array_equal(unsaved.trials[0].arrays["weights"], first)


def sweeps():
    options = ["--vary", "gamma=1,5", "--trials", "2", "--jobs", "2", "--out", "sweep", "--quiet"]
    command("sweep", "assemblies", *SET, *options)
    assert Path("sweep/sweep.csv").read_text("utf-8").count("finished") == 4


def exports():
    assert "python build.py" in command("export", "assemblies", *SET, "--out", "my project")
    subprocess.run([sys.executable, "my project/build.py"], check=True, capture_output=True)
    program = os.path.abspath("my project/main.exe")
    subprocess.run(program, cwd="my project", check=True, capture_output=True)
    command("collect", "my project", "--out", "collected")
    expected = selfteach.run("assemblies", settings=SMALL, progress=False).trials[0].arrays
    np.testing.assert_allclose(weights("collected"), expected["weights"], atol=1e-9)

    # Ctrl-Break, since Ctrl-C cannot be sent to one process alone. A second run is kept out.
    long = [program, "duration=5000", "--output", "long"]
    own = {"cwd": "my project", "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    group = subprocess.CREATE_NEW_PROCESS_GROUP
    with subprocess.Popen(
        [*long[:1], "duration=9e4", *long[2:]], creationflags=group, **own
    ) as one:
        wait_for(Path("my project/long/written.txt").exists)
        assert b"Another run is writing" in subprocess.run(long, **own).stdout
        one.send_signal(signal.CTRL_BREAK_EVENT)
        assert one.wait() == 130
    assert Path("my project/long/checkpoint.bin").exists()
    command("export", "assemblies", *SET, "--seed", "1", "--out", "my project", "--overwrite")
    assert not os.path.exists(program)


def kills():
    """The program ends with a command that is killed, and the run goes on from its checkpoint."""
    words = ["run", "assemblies", *SET, "--set", "duration=1500s", "--quiet", "--out"]
    environment = os.environ | {"SELFTEACH_CHECKPOINT_SECONDS": "0.05"}
    with subprocess.Popen([*COMMAND, *words, "killed"], env=environment) as process:
        wait_for(lambda: any(Path("killed").rglob("checkpoint.bin")))
        process.kill()
    again = subprocess.run([*COMMAND, *words[:-2], "--out", "killed"], capture_output=True)
    assert again.returncode == 0 and b"Resumed at step" in again.stderr, again.stderr
    command(*words, "whole")
    np.testing.assert_array_equal(weights("killed"), weights("whole"))


def families():
    """As a compiler's own processes must, a grandchild lets go of the pipe."""
    child = "import subprocess, sys; subprocess.run([sys.executable, '-uc', sys.argv[1]])"
    grandchild = "import time; print(); time.sleep(600)"
    with processes.family() as start:
        process = start([sys.executable, "-c", child, grandchild], stdout=subprocess.PIPE)
        process.stdout.readline()
    process.communicate(timeout=60)


def own_spikes():
    spikes = Planting(units=40, span=240, patterns=1, cells=15).draw(0)
    Path("données").mkdir(exist_ok=True)
    np.savetxt("données/spikes.csv", np.column_stack([spikes.units, spikes.seconds]), "%d,%.4f")
    command("fit", r"données\spikes.csv", "--set", "bin=20ms", "--out", "fit", "--quiet")
    assert "<h1>1 assembly" in Path("fit/report.html").read_text("utf-8")
    command("apply", "fit", r"données\spikes.csv", "--out", "applied")


def own_sound():
    sources = np.random.default_rng(0).laplace(0, 0.05, (16000, 2))
    Path("音").mkdir(exist_ok=True)
    soundfile.write("音/duet.flac", sources @ [[1, 0.5], [0.6, 1]], 8000)
    command("separate", r"音\duet.flac", "--out", "音/apart", "--quiet")
    assert soundfile.read("音/apart/source-1.wav")[0].shape == (16000,)


def figures():
    command("figure", "mril-1", "--trials", "1", "--jobs", "1", "--out", "figures", "--quiet")
    assert any(Path("figures").glob("mril-1*.png"))


CHECKS = [descriptions, runs, sweeps, exports, kills, families, own_spikes, own_sound, figures]

if __name__ == "__main__":
    for check in CHECKS:
        if check.__name__ in (sys.argv[1:] or [check.__name__]):
            check()
            print(f"  {check.__name__}: passed", flush=True)
    print("All passed.")
