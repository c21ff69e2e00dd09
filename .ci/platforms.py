#!/usr/bin/env python3
"""Try other systems from a Debian machine on x86-64. Usage: .ci/platforms.py [PART ...]

  quick      arm, and the rig and an export compiled for Windows and macOS, but not linked
  arm        exports built by GCC for Linux on ARM, and run under QEMU
  old-glibc  built by GCC against glibc 2.17, and run here
  windows    built by Zig for Windows, and run under Wine
  macos      linked by Zig for Apple silicon, and not run
  zig        selfteach itself, with no compiler and no make on the PATH
  wine       the command line and its interruptions, in a Windows Python under Wine

The default is all but quick. Whatever runs must give the arrays of this machine's GCC, to rounding.
It needs selfteach[compiler], uv, and Debian's g++-aarch64-linux-gnu, qemu-user and wine. old-glibc
and wine also need micromamba, for conda-forge. Downloads and Zig's libraries stay in
build/platforms, or in $PLATFORMS_FOLDER.
"""

import functools
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import numpy as np
import zig_outside_wine

import selfteach

CHECKOUT = Path(__file__).absolute().parents[1]
KEPT = Path(os.environ.get("PLATFORMS_FOLDER", CHECKOUT / "build/platforms")).absolute()
ZIG = [sys.executable, "-m", "ziglang", "c++"]
FOR_WINDOWS = [*ZIG, "-target", "x86_64-windows-gnu"]
TOLERANCE = 1e-9  # of an array's largest value
SETTINGS = {
    "assemblies": {"N_in": 100, "t0": "200ms", "duration": "5s", "test_duration": "1s"},
    "reservoir-one-chunk": {"N_G": 60, "n": 60, "window": "200ms"}
    | {"duration": "1s", "test_duration": "1s"},
}
# The second goes on from the first, through a temporary input folder and names outside ASCII.
OUTPUTS = {
    "é 神経": [],
    "second": ["--initial", "é 神経", "duration=2", "--record", "inputs.X[0:2]@10ms"],
}


def run(*command, **options):
    """Through a pipe, since Wine cannot give its programs a file to append to."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    done = subprocess.run(command, text=True, errors="replace", **streams, **options)
    if done.returncode:
        sys.exit(f"{done.stdout}\n{shlex.join(map(str, command))}: status {done.returncode}")
    return done.stdout


def difference(found, expected):
    """The largest in any array, as a share of that array's largest value."""
    assert expected and sorted(found) == sorted(expected), (sorted(found), sorted(expected))
    shares = {}
    for name, array in expected.items():
        assert found[name].shape == array.shape, name
        if array.size and array.dtype.kind in "fiub":
            gap = np.abs(found[name].astype(float) - array).max()
            shares[name] = gap / (np.abs(array.astype(float)).max() or 1)
    assert all(share <= TOLERANCE for share in shares.values()), shares
    return max(shares.values())


def built(protocol, compiler):
    project = Path(protocol)
    if not project.exists():
        selfteach.export(protocol, project, settings=SETTINGS[protocol])
    run(sys.executable, project / "build.py", env=os.environ | {"CXX": shlex.join(compiler)})
    return project


def arrays_of(project, *command):
    for output, options in OUTPUTS.items():
        run(*command, "--output", output, *options, cwd=project)
    paths = [path for output in OUTPUTS for path in (project / output).rglob("*.npy")]
    arrays = {str(path): np.load(path) for path in paths}
    for output in OUTPUTS:
        shutil.rmtree(project / output)
    return arrays


@functools.cache
def reference(protocol):
    return arrays_of(built(protocol, ["g++"]), "./main")


def compare(compiler, *command, protocols=SETTINGS):
    for protocol in protocols:
        expected = reference(protocol)
        gap = difference(arrays_of(built(protocol, compiler), *command), expected)
        print(f"  {protocol}: {len(expected)} arrays agree to {gap:.0e}")


def arm(protocols=SETTINGS):
    emulator = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]
    compare(["aarch64-linux-gnu-g++"], *emulator, "./main", protocols=protocols)


def quick():
    arm(["assemblies"])
    for target in ("x86_64-windows-gnu", "aarch64-macos"):
        for source in ("rig/rig.cpp", "command/command.cpp", "unity.cpp"):
            flags = ["-target", target, "-std=c++17", "-w", "-I.", "-g0", "-fno-sanitize=undefined"]
            run(*ZIG, *flags, '-DCHECKSUM=""', "-c", source, "-o", "tried.o", cwd="assemblies")
        print(f"  compiled for {target}")


def from_conda_forge(name, *arguments):
    if not (KEPT / name).exists():
        run("micromamba", "create", "--yes", "-p", KEPT / name, "-c", "conda-forge", *arguments)
    return KEPT / name


def old_glibc():
    folder = from_conda_forge("old-glibc", "gxx_impl_linux-64", "sysroot_linux-64=2.17")
    compiler = folder / "bin/x86_64-conda-linux-gnu-g++"
    compare([str(compiler), "-static-libstdc++", "-static-libgcc"], "./main")
    assert b"libmvec" not in Path("assemblies/main").read_bytes()


@functools.cache
def start_wine():
    os.environ.update(WINEPREFIX=str(KEPT / "wine"), WINEDEBUG="-all", LC_ALL="C.UTF-8")
    os.environ["WINEDLLOVERRIDES"] = "winedbg.exe=d"  # a crash must not wait for a debugger
    if not (KEPT / "wine").exists():
        run("wine", "winecfg", "-v", "win10")


def windows():
    start_wine()
    compare(FOR_WINDOWS, "wine", "main.exe")


def macos():
    program = built("assemblies", [*ZIG, "-target", "aarch64-macos"]) / "main"
    assert program.read_bytes()[:8] == bytes.fromhex("cffaedfe0c000001")  # Mach-O, for ARM64
    print("  linked")


def command_for(protocol, out):
    settings = (f"--set={name}={value}" for name, value in SETTINGS[protocol].items())
    return ["-m", "selfteach", "run", protocol, *settings, "--out", out]


def compare_run(protocol, folder):
    found = selfteach.load(folder)
    expected = selfteach.run(protocol, settings=SETTINGS[protocol], progress=False)
    assert found.backend == "standalone" and "GCC" not in found.trials[0].compiler
    gap = difference(found.trials[0].arrays, expected.trials[0].arrays)
    print(f"  selfteach run {protocol}: the arrays agree to {gap:.0e}")


def zig():
    environment = os.environ | {"PATH": "", "CXX": "", "SELFTEACH_CACHE": os.path.abspath("zig")}
    for number, protocol in enumerate(SETTINGS):
        said = run(sys.executable, *command_for(protocol, f"zig-{protocol}"), env=environment)
        assert ("first build takes" in said) == (number == 0), said
        compare_run(protocol, f"zig-{protocol}")


def wine():
    """Python 3.12 calls functions that Wine 8 lacks, and NumPy needs Microsoft's own C library."""
    start_wine()
    python = from_conda_forge("windows-python", "--platform", "win-64", "python=3.11")
    shutil.rmtree("source", ignore_errors=True)
    for name in run("git", "-C", CHECKOUT, "ls-files").splitlines():
        if not name.startswith(("tests/", "docs/")):
            Path("source", name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(CHECKOUT / name, Path("source", name))
    target = ["--target", python / "Lib/site-packages", "--python-version", "3.11"]
    target += ["--python-platform", "x86_64-pc-windows-msvc", "--reinstall-package", "selfteach"]
    run("uv", "pip", "install", *target, "./source")
    environment = {name: own for name, own in os.environ.items() if not name.startswith("PYTHON")}
    environment["WINEDLLOVERRIDES"] += ";ucrtbase=n,b"
    environment["SELFTEACH_CACHE"] = f"Z:{KEPT}/Zoé's cache"
    (requests := Path("requests").absolute()).mkdir()
    relay = [f"Z:{own}" for own in (python / "python.exe", zig_outside_wine.__file__, requests)]
    environment["CXX"] = shlex.join([*relay, "c++"])
    threading.Thread(
        target=zig_outside_wine.serve, args=(requests, FOR_WINDOWS), daemon=True
    ).start()
    (folder := Path("Zoé 神経 & co")).mkdir()
    in_wine = functools.partial(run, "wine", python / "python.exe", cwd=folder, env=environment)
    in_wine(*command_for("assemblies", "first"))
    compare_run("assemblies", folder / "first")
    print(said := in_wine(CHECKOUT / ".ci/on_windows.py"))
    assert "All passed" in said  # a program that Wine has ended may have the status 0


PARTS = {own.__name__.replace("_", "-"): own for own in (arm, old_glibc, windows, macos, zig, wine)}

if __name__ == "__main__":
    chosen, known = sys.argv[1:] or PARTS, PARTS | {"quick": quick}
    if set(chosen) - set(known):
        sys.exit(__doc__)
    KEPT.mkdir(parents=True, exist_ok=True)
    os.environ.update(ZIG_GLOBAL_CACHE_DIR=str(KEPT / "zig"), CONDA_OVERRIDE_WIN="10")
    with tempfile.TemporaryDirectory(prefix="selfteach-") as scratch:
        os.chdir(scratch)
        try:
            for part in chosen:
                print(part, flush=True)
                known[part]()
        finally:
            if start_wine.cache_info().currsize:  # that of our own prefix
                subprocess.run(["wineserver", "--kill"], check=False)
