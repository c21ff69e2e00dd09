"""For .ci/slurm: the manual's script, with two small jobs, and a sweep in place of every figure."""

import os
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask_jobqueue
import distributed
import numpy as np

import selfteach

SETTINGS = {"N_in": 100, "t0": "200ms", "duration": "4000s", "test_duration": "1s"}
VARY, TRIALS = {"gamma": [1, 5]}, 5


class SmallCluster(dask_jobqueue.SLURMCluster):
    def __init__(self, job_script_prologue, **options):
        lines = [line.replace("/tmp/", f"{Path.cwd()}/") for line in job_script_prologue]
        options |= {"cores": 1, "processes": 1, "job_script_prologue": lines}
        super().__init__(**options, scheduler_options={"host": "127.0.0.1"})

    def scale(self, n=None, jobs=0, **options):
        return super().scale(n, min(jobs, 2), **options)

    def adapt(self, **options):
        return super().adapt(**options | {"maximum_jobs": 2})


def finished():
    """Each saved trial's file, as it was written."""
    paths = [path for path in Path("sweep").rglob("arrays.npz") if ".selfteach" not in path.parts]
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in paths}


def kill_a_busy_job(scheduler, is_over):
    with distributed.Client(scheduler, set_as_default=False) as client:
        while not is_over():
            busy = [worker for worker, tasks in client.processing().items() if len(tasks) > 1]
            if busy and len(before := finished()) >= 2:
                job = client.run(os.getenv, "SLURM_JOB_ID", workers=busy[:1])[busy[0]]
                subprocess.run(["scancel", "--signal=KILL", "--full", job], check=True)
                return job, before
            time.sleep(0.1)
    raise AssertionError("The sweep ended before a job could be killed.")


def sweep_with_a_kill(scheduler, **_):
    options = {"settings": SETTINGS, "trials": TRIALS, "progress": False}
    with ThreadPoolExecutor() as threads:
        running = threads.submit(
            selfteach.sweep, "assemblies", VARY, **options, out="sweep", scheduler=scheduler
        )
        job, before = kill_a_busy_job(scheduler, running.done)
        sweep = running.result()
    states = ["squeue", "--noheader", "--states=all", "--format=%T", "--jobs", job]
    assert subprocess.check_output(states, text=True).strip() not in ("RUNNING", "COMPLETED")
    assert len(before) < len(finished()) == 2 * TRIALS
    assert before.items() <= finished().items()
    assert [row["status"] for row in sweep.rows] == ["finished"] * 2 * TRIALS
    local = selfteach.sweep("assemblies", VARY, **options, out="local", jobs=1)
    for ours, theirs in zip(local.runs, sweep.runs, strict=True):
        for one, other in zip(ours.trials, theirs.trials, strict=True):
            np.testing.assert_array_equal(one.arrays["weights"], other.arrays["weights"])
    print(
        f"Job {job} was killed after {len(before)} of {2 * TRIALS} trials. Those were kept as they "
        "were, and the sweep ended with the weights of a local one."
    )


pages = (Path(__file__).parents[1] / "docs").rglob("*.md")
blocks = [own for page in pages for own in re.findall(r"(?s)```python\n(.*?)```", page.read_text())]
(script,) = (block for block in blocks if "SLURMCluster" in block)
dask_jobqueue.SLURMCluster, selfteach.reproduce = SmallCluster, sweep_with_a_kill
exec(script, {})
assert Path("local").exists(), "The manual's script did not call selfteach.reproduce."
