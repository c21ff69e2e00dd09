"""Store a tiny folder of each kind, as this code writes it: python tests/folders/make.py [FOLDER]

Run it once, when a format version is released. What it wrote is never written again.
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import selfteach
from selfteach.io.storage.results import FORMAT_VERSION
from selfteach.protocols.stimuli.planted import Planting

ASSEMBLIES = (
    "N_in=20 N_out=2 t0=0.2s eta=1e-4 duration=1.5s curve_interval=0.4s test_duration=0.3s "
    "rate=20Hz"
)
RUNS = {
    "assemblies": ASSEMBLIES,
    "force-movement": "N_G=10 n=10 generated_trials=6 lead=0.5s passes=1",
    "repetition": "N_out=2 curve_interval=0.2s mixtures=1 passes=10 item_length=100ms "
    "test_passes=1 repeats=1 precision=single",
    "reservoir-one-chunk": "N_G=8 n=8 window=0.1s duration=0.5s test_duration=0.1s "
    "curve_interval=0.1s",
}
SEPARATION = "N_in=20 t0=0.1s duration=1s curve_interval=0.2s rate=300Hz stretch=0.2 repeats=1"
SPARSE = """
[listeners: NeuronGroup(4)]
dy/dt = -y/(20*ms) : 1

[heard: Synapses(inputs, listeners, p=0.3)]
w : 1

[heard: initially]
w = rand()

[heard: run_regularly]
y_post += w*X_pre
"""
RECORD = ["outputs.u@test", "outputs.spikes", "feedforward.w@0.5s", "heard.w@1s"]
LARGE = ("*.png", "*.html", "*.wav")


def settings(text):
    return dict(word.split("=") for word in text.split())


def write_runs(folder):
    for name, text in RUNS.items():
        selfteach.run(name, settings=settings(text), backend="runtime", out=folder / name)
    options = {"settings": settings(ASSEMBLIES), "backend": "runtime"}
    vary = {"conditioning": ["none", "contrast"]}
    selfteach.sweep("assemblies", vary, trials=2, jobs=1, out=folder / "sweep", **options)
    Path("sparse.txt").write_text(selfteach.equations("mril") + SPARSE)
    np.save("weights.npy", np.random.default_rng(0).normal(0, 0.2, (2, 20)))
    options |= {"equations": "sparse.txt", "initial": {"feedforward.w": "weights.npy"}}
    selfteach.run("assemblies", record=RECORD, out=folder / "recorded", **options)


def write_sounds(folder):
    sources = np.random.default_rng(0).laplace(0, 0.05, (4000, 2))
    for name, wave in zip(("a.wav", "b.wav"), sources.T, strict=True):
        soundfile.write(name, wave, 8000)
    soundfile.write("mixed.wav", sources @ [[1, 0.5], [0.6, 1]], 8000)
    selfteach.separate("mixed.wav", folder / "separate", settings={"duration": "60s"})
    name, given = "source-separation", settings(SEPARATION) | {"sources": "a.wav b.wav"}
    selfteach.run(name, settings=given, backend="runtime", out=folder / name)


def write_fits(folder):
    data = Planting(units=12, span=40, rate=1, patterns=1, cells=8, occurrences=40).draw(0)
    trains = [data.seconds[data.units == unit] for unit in range(12)]
    given = settings("N_out=4 bin=50ms surrogates=99")
    fit = selfteach.fit(trains, settings=given, out=folder / "fit")
    selfteach.apply(fit, trains, out=folder / "apply")
    words = np.random.default_rng(0).choice(["abcd", "efg", "hij"], 150)
    Path("words.txt").write_text("".join(words))
    for name, model, text in [
        ("fit-symbols", "mril", "N_out=6"),
        ("fit-symbols-reservoir", "reservoir", "N_G=30 n=30 duration=30s heard=150"),
    ]:
        options = {"symbols": "characters", "model": model, "settings": settings(text)}
        selfteach.fit("words.txt", out=folder / name, **options)


def write_export(folder):
    """Without the sources and the stimulus, which `collect` does not read."""
    project = selfteach.export("assemblies", "project", settings=settings(ASSEMBLIES))
    for command in ("make", "./main"):
        subprocess.run([command], cwd=project, check=True)
    selfteach.collect(project)
    for name in ("output", "run", ".selfteach"):
        shutil.copytree(project / name, folder / "export" / name)
    shutil.copy(project / "selfteach.json", folder / "export")


def main(folder):
    if folder.exists():
        sys.exit(f"{folder} exists. Stored folders are never written again.")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for write in (write_runs, write_sounds, write_fits, write_export):
            write(Path("stored"))
        shutil.copytree("stored", folder, ignore=shutil.ignore_patterns(*LARGE))


if __name__ == "__main__":
    default = Path(__file__).with_name(f"version-{FORMAT_VERSION}")
    main(Path(sys.argv[1] if sys.argv[1:] else default).absolute())
