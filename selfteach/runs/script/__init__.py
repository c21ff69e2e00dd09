"""A protocol as one Brian2 script, which needs nothing of selfteach."""

from pathlib import Path

from brian_models import backends
from brian_models.engine.loading import load_brian2
from selfteach.runs.script import files
from selfteach.runs.setups import Setup


def export_script(setup: Setup, seed: int, path: Path, overwrite: bool) -> None:
    """Write the script, and beside it a data file if it needs one."""
    files.check_script(path, overwrite)
    job = setup.job(seed)
    load_brian2()
    import brian2

    from selfteach.runs.script.assembly import script_of

    # Built and never run, so that a mistake in the equations is reported now, with its line.
    brian2.BrianLogger.suppress_name("unused_brian_object")
    with backends.open_simulation(job, "runtime"):
        pass
    text, arrays = script_of(setup, job, path)
    files.write(path, text, arrays, overwrite)
