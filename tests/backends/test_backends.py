"""One text on three backends, the build cache, and edited equations."""

import subprocess
import sys

import brian2
import numpy as np
import pytest
from harness import SMALL, assert_same_arrays, edited

import selfteach
from brian_models.backends import toolchain

# A new parameter, a new variable with a starting value, a changed rule, and f as a subexpression.
EDIT = edited(
    "[parameters]",
    "[parameters]\ntau_slow = 80*ms  # fatigue\nbias = 2*mV",
    "- inhibition : 1",
    "- inhibition - fatigue/tau\n  + bias/mV/second : 1\ndfatigue/dt = (f - fatigue)/tau_slow : 1",
    "[feedforward: initially]\nw = randn()",
    "[outputs: initially]\nfatigue = 0.1*i\n[feedforward: initially]\nw = randn()",
    "gamma*w)",
    "gamma*w**3)",
    "d : 1  ",
    "d = 1/(1 + exp(beta0*(theta0 - alpha*v))) : 1",
    "d = 1/(1 + exp(beta0*(theta0 - alpha*v)))\n\n",
    "\n",
)
NOISY = {**SMALL, "jitter": "5ms", "background": 0.5, "g": 0.1, "phi0": "200Hz"}


def arrays(settings=SMALL, **options):
    run = selfteach.run("assemblies", settings=settings, progress=False, **options)
    return run.trials[0].arrays


@pytest.fixture
def broken_compiler(monkeypatch):
    """From when it is called, any attempt to compile fails."""

    def install():
        run, command = toolchain.run_compiler, ["sh", "-c", "echo 'error: no more' >&2; exit 1"]
        monkeypatch.setattr(toolchain, "run_compiler", lambda _, folder: run([command], folder))

    return install


def test_same_seed_same_arrays_and_another_seed_others():
    assert_same_arrays(arrays(seed=5), arrays(seed=5))
    first, second = arrays(seed=5), arrays(seed=6)
    assert all((first[name] != second[name]).any() for name in ("weights", "labels", "responses"))


def test_the_printed_text_is_the_default(tmp_path):
    path = tmp_path / "saved by Notepad.txt"
    path.write_text(selfteach.equations("mril"), "utf-16", newline="\r\n")
    assert_same_arrays(arrays(equations=path), arrays())


def test_an_edit_has_one_effect_on_every_backend():
    standalone = arrays(NOISY, equations=EDIT)
    for backend in ("stock", "runtime"):
        assert_same_arrays(arrays(NOISY, equations=EDIT, backend=backend), standalone, 1e-6)
    assert np.ptp(standalone["inhibition"][~np.eye(4, dtype=bool)]) > 0
    unedited = arrays(NOISY, backend="runtime")
    slower = arrays({**NOISY, "tau_slow": "1s"}, equations=EDIT)
    for other in (unedited, slower):
        assert np.abs(other["responses"] - standalone["responses"]).max() > 0.01


def test_only_a_new_structure_compiles(broken_compiler):
    first = arrays()
    broken_compiler()
    changes = {"rate": "9Hz", "tau_syn": "20ms", "duration": "2s", "patterns": 2, "failure": 0.3}
    commented = edited("[parameters]", "# a remark\n[parameters]")
    second = arrays({**SMALL, **changes}, seed=9, equations=commented)
    assert (first["weights"] != second["weights"]).all()
    with pytest.raises(selfteach.RunError, match=r"compiler .* failed:\nerror: no more"):
        arrays({**SMALL, "N_out": 7})


def test_a_cached_run_never_imports_brian2():
    arrays()
    code = (
        f"import selfteach, sys; selfteach.run('assemblies', settings={SMALL}); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in modules
    assert "brian2" not in modules


def test_without_a_compiler_the_default_is_runtime(monkeypatch):
    expected = arrays()
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.warns(UserWarning, match=r"CXX is .no-such-compiler.*runtime backend is used"):
        run = selfteach.run("assemblies", settings=SMALL, progress=False)
    assert run.backend == "runtime"
    assert_same_arrays(run.trials[0].arrays, expected, 1e-6)
    with pytest.raises(selfteach.RunError, match=r"needs a C\+\+ compiler"):
        arrays(backend="standalone")


@pytest.mark.parametrize("backend", ["standalone", "runtime"])
def test_live_objects_can_be_changed_and_monitored(backend):
    device, numpy_state = brian2.get_device(), np.random.get_state()[1]  # noqa: NPY002
    with selfteach.build("assemblies", settings={**SMALL, "eta": 0}, backend=backend) as simulation:
        simulation["feedforward"].w = "0.001*j"
        monitor = brian2.StateMonitor(
            simulation["outputs"], "f", True, dt=2 * brian2.ms, when="end"
        )
        simulation.network.add(monitor)
        trial = simulation.run(progress=False)
        with pytest.raises(selfteach.InputError, match="runs once"):
            simulation.run()
    np.testing.assert_allclose(trial.arrays["weights"][:, 7], [0, 0.001, 0.002, 0.003])
    np.testing.assert_allclose(monitor.f[:, -300:], trial.arrays["responses"][:, ::2], rtol=1e-6)
    assert brian2.get_device() is device
    assert (np.random.get_state()[1] == numpy_state).all()  # noqa: NPY002


@pytest.mark.parametrize("backend", ["standalone", "runtime"])
def test_divergence_is_an_error_and_leaves_no_folder(backend, tmp_path):
    with pytest.raises(selfteach.RunError, match=r"diverged: \w+\.\w+ is NaN or infinite"):
        arrays({**SMALL, "g_D": "9/ms"}, backend=backend, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_trials_do_not_depend_on_the_job_count():
    one, two = (
        selfteach.run("assemblies", settings=SMALL, trials=3, jobs=jobs, progress=False)
        for jobs in (1, 2)
    )
    assert [trial.seed for trial in two.trials] == [0, 1, 2]
    for first, second in zip(one.trials, two.trials, strict=True):
        assert first.scores == second.scores
        assert_same_arrays(first.arrays, second.arrays)
