"""Random equation texts give one answer on `standalone` and `runtime`, or are refused.

For a long search, which writes each failing text to a folder and goes on:

    SELFTEACH_FUZZ_MINUTES=60 SELFTEACH_FUZZ_SEED=1000 \\
        PYTHONPATH=tests python tests/backends/test_backends_agree.py FOLDER
"""

import dataclasses
import itertools
import os
import sys
import time
import traceback
from pathlib import Path

import hypothesis
import numpy as np
from harness import random_spikes
from random_texts import INPUTS, PARAMETERS, texts

from brian_models import backends
from brian_models.engine import equation_text
from brian_models.engine.blueprint import draw_blueprint
from brian_models.engine.job import Job, Recording
from brian_models.engine.parameters import USER, Declaration
from brian_models.engine.stimulus import Clip, Phase, Stimulus
from brian_models.errors import InputError

STEPS = 13
SPIKES = np.vstack([random_spikes(STEPS - 1, INPUTS, 0.3), [STEPS - 1, 0]])  # one in the last step
SPIKES = np.repeat(SPIKES, 1 + (np.arange(len(SPIKES)) % 3 == 1), axis=0)  # and some twice


def job_of(text, single=False, record=(), parameters=PARAMETERS):
    whole = f"{text}\n[inputs: NeuronGroup({INPUTS})]\nX : 1"
    blueprint = draw_blueprint(
        equation_text.parse(whole, "text").sections,
        {"dt": 1e-3, "precision": "single" if single else "double", **parameters},
        {name: Declaration(float, "", "", USER) for name in parameters},
    )
    phase = Phase("", STEPS, lambda _: [Clip(STEPS, spikes=SPIKES)], True, "")
    return Job(
        blueprint,
        {name: parameters[name] for name in blueprint.constants},
        Stimulus((phase,), np.arange(INPUTS)),
        {name: Recording(name, range(STEPS), 4) for name in record},
        seed=0,
    )


def draw_texts(seed, count, single):
    """Hypothesis starts with the simplest text and often varies the last, so most are skipped."""
    drawn = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=8 * count,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(texts(single))
    def collect(text):
        drawn.append(text)

    collect()
    return {f"t{n}_": text.replace("@", f"t{n}_") for n, text in enumerate(drawn[7::8])}


def two_runs(batch, backend, single):
    """The arrays of a run, and of a second that continues it."""
    record = [f"{prefix}s.w" for prefix in batch]
    job = job_of("\n".join(batch.values()), single, record)
    first = backends.simulate(job, backend)
    second = backends.simulate(dataclasses.replace(job, initial=first.state), backend)
    parts = {"state": first.state, "recording": first.recorded, "continued": second.state}
    return {(name, part): arrays[name] for part, arrays in parts.items() for name in arrays}


def run_together(batch, backend, single):
    """Arrays by prefix, or the exception. A text that raises one is found, and spoils no other."""
    try:
        arrays = two_runs(batch, backend, single)
    except Exception as error:
        if len(batch) == 1:
            return dict.fromkeys(batch, error)
        named = [prefix for prefix in batch if prefix in str(error)][:1]
        apart = named or list(batch)[: len(batch) // 2]
        halves = [{p: batch[p] for p in batch if (p in apart) == side} for side in (True, False)]
        return run_together(halves[0], backend, single) | run_together(halves[1], backend, single)
    return {
        prefix: {key: own for key, own in arrays.items() if key[0].startswith((prefix, "inputs."))}
        for prefix in batch
    }


def is_refusal(error):
    """With its line, and before the run: generated code that crashes is a fault of ours."""
    crashed = "during the execution" in str(error.__cause__)
    return isinstance(error, InputError) and str(error).startswith("text, line ") and not crashed


def compare(batch, single):
    """The prefixes of the texts that ran on both backends, and what went wrong with any."""
    expected = {}
    for prefix, text in batch.items():
        expected |= run_together({prefix: text}, "runtime", single)
    accepted = {p: text for p, text in batch.items() if isinstance(expected[p], dict)}
    found = run_together(accepted, "standalone", single) if accepted else {}
    ran, faults = [prefix for prefix in found if isinstance(found[prefix], dict)], {}
    for prefix, result in [*expected.items(), *found.items()]:
        if isinstance(result, Exception) and not is_refusal(result):
            faults[prefix] = "".join(traceback.format_exception(result))
    tolerance = 2e-3 if single else 1e-8
    for prefix in ran:
        assert found[prefix].keys() == expected[prefix].keys()
        differences = [
            f"{name} ({part}) differs by {np.abs(found[prefix][name, part] - values).max():.3g}"
            for (name, part), values in expected[prefix].items()
            if not np.allclose(found[prefix][name, part], values, tolerance, tolerance)
        ]
        if differences:
            faults[prefix] = "\n".join(differences)
    return ran, faults


def test_random_texts_give_one_answer():
    batch = draw_texts(seed=0, count=5, single=False)
    ran, faults = compare(batch, single=False)
    assert not faults, "\n\n".join(f"{batch[prefix]}\n{fault}" for prefix, fault in faults.items())
    assert len(ran) >= 3


def search(folder, minutes, first_seed):
    """Every third batch is in single precision."""
    folder.mkdir(parents=True, exist_ok=True)
    end, tried, compared, failed = time.monotonic() + 60 * minutes, 0, 0, 0
    for seed in itertools.count(first_seed):
        single = seed % 3 == 2
        batch = draw_texts(seed, 8, single)
        ran, faults = compare(batch, single)
        for prefix, fault in faults.items():
            notes = f"{'single' if single else 'double'} precision\n{fault}".splitlines()
            report = "".join(f"# {note}\n" for note in notes) + batch[prefix]
            (folder / f"seed-{seed}-{prefix[:-1]}.txt").write_text(report, "utf-8")
        tried, compared, failed = tried + len(batch), compared + len(ran), failed + len(faults)
        print(f"seed {seed}: {tried} texts tried, {compared} compared, {failed} failed", flush=True)
        if time.monotonic() >= end:
            break
    return failed


if __name__ == "__main__":
    minutes = float(os.environ.get("SELFTEACH_FUZZ_MINUTES", "60"))
    first_seed = int(os.environ.get("SELFTEACH_FUZZ_SEED", "1000"))
    sys.exit(bool(search(Path(sys.argv[1]), minutes, first_seed)))
