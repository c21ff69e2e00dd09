import gc
import os
import shlex
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Each worker has one core. This must come before NumPy is imported.
for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# A background job ignores Ctrl-C, and so would the commands that tests interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# The same examples at every run, and no verdict that depends on the machine's speed.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def build_cache(tmp_path_factory):
    """One cache for the whole suite, shared by its workers, and never the user's own."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "build-cache"
    folder = os.environ.get("SELFTEACH_TEST_CACHE", folder)  # to keep builds between runs
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SELFTEACH_CACHE", str(folder))
        if "SELFTEACH_TEST_CACHE" not in os.environ:
            patch.setenv("SELFTEACH_CACHE_MB", "1000")  # so that nothing is built twice
        yield Path(folder)


@pytest.fixture(scope="session", autouse=True)
def zig_in_place_of_a_system_compiler(tmp_path_factory):
    """For the tests that call `make` or `c++` themselves."""
    from brian_models.backends.builder import default_compiler

    with pytest.MonkeyPatch.context() as patch:
        if (compiler := default_compiler()) and compiler.is_zig:
            folder = tmp_path_factory.mktemp("zig")
            for name in ("c++", "g++"):  # with the flags that spare it a second C++ library
                script = f'#!/bin/sh\nexec {shlex.join(compiler.command)} "$@" -O3 -s\n'
                (folder / name).write_text(script)
                (folder / name).chmod(0o755)
            patch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
        yield


@pytest.fixture(scope="session", autouse=True)
def quick_stock_builds():
    """`stock` is the reference for short runs, and its forty files are slow to optimise."""
    from brian_models.engine.loading import load_brian2

    load_brian2()
    import brian2

    brian2.prefs["codegen.cpp.extra_compile_args_gcc"] = ["-w", "-O0"]


@pytest.fixture(autouse=True)
def quick_collections():
    """Brian2 collects garbage at every run, and need not search what earlier tests have left."""
    gc.set_threshold(50_000)
    gc.collect()
    gc.freeze()


@pytest.fixture
def cache_without_programs(build_cache):
    """Makes a new cache that has only the parts that all programs share, which are slow to make."""

    def make(folder):
        folder.mkdir()
        for part in build_cache.absolute().glob("part-*-*"):
            (folder / part.name).symlink_to(part)
        return str(folder)

    return make


@pytest.fixture
def drawn(monkeypatch):
    """The figures that are saved. Each is rendered once and coarsely, as the layout is slow."""
    from matplotlib.figure import Figure

    figures, save = [], Figure.savefig

    def coarsely(figure, path, **_):
        if figure in figures:
            path.touch()
            return
        figures.append(figure)
        figure.set_layout_engine(None)
        save(figure, path, dpi=20)

    monkeypatch.setattr(Figure, "savefig", coarsely)
    return figures
