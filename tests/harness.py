"""Small networks on given spikes, for tests that check values."""

from pathlib import Path

import numpy as np
import pytest

from brian_models import backends
from brian_models.engine import equation_text
from brian_models.engine.job import Job, Recording
from brian_models.engine.stimulus import Clip, Phase, Stimulus
from brian_models.models.mril import MRIL
from selfteach.protocols.experiments.assemblies import Assemblies
from selfteach.protocols.experiments.reservoir_chunks import OneChunk
from selfteach.runs.setups import configure

SHARED = Path(__file__).parents[2] / "shared"

# One small structure that most end-to-end tests share, so that it is compiled once.
SMALL = {"N_in": 60, "N_out": 4, "t0": "200ms", "duration": "1.5s", "test_duration": "600ms"}
SMALL |= {"eta": 1e-4, "curve_interval": "400ms", "rate": "20Hz"}


def shared_file(name):
    if not (SHARED / name).exists():
        pytest.skip(f"needs {name} from the shared material, which is not part of the project")
    return SHARED / name


def edited(*replacements, model=MRIL):
    """A model's text, with each old piece replaced by the new one after it."""
    text = model.text
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def flags(settings):
    return [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]


def replay(spikes, steps, record, initial=None, backend="runtime", text=None, test=0, **settings):
    """Train for `steps` on rows of (step, input), then test for `test` steps on the same."""
    clip = Clip(max(steps, test), spikes=np.array(spikes, int).reshape(-1, 2))
    protocol = settings.pop("protocol", Assemblies())
    return _play(protocol, clip, steps, test, record, initial, backend, text, settings)


def drive(levels, record, initial=None, backend="runtime", text=None, test=0, **settings):
    """The same for reservoirs, on steps × inputs of `levels`."""
    clip, protocol = Clip(len(levels), levels=levels), settings.pop("protocol", OneChunk())
    return _play(protocol, clip, len(levels), test, record, initial, backend, text, settings)


def _play(protocol, clip, steps, test, record, initial, backend, text, settings):
    setup = configure(protocol, settings, equation_text.parse(text, "test") if text else None)
    phases = [Phase("", n, lambda _: [clip], on, "") for n, on in [(steps, True), (test, False)]]
    job = Job(
        setup.blueprint,
        {name: setup.values[name] for name in setup.blueprint.constants},
        Stimulus(tuple(phases), np.arange(*setup.blueprint.shapes["inputs"])),
        {name: Recording(name, range(steps + test)) for name in record},
        seed=0,
        initial=initial or {},
        on_runtime=protocol.model.on_runtime,
    )
    return backends.simulate(job, backend)


def random_spikes(steps, inputs, chance=0.03, seed=0):
    return np.argwhere(np.random.default_rng(seed).random((steps, inputs)) < chance)


def assert_same_arrays(first, second, tolerance=0.0):
    assert sorted(first) == sorted(second)
    for name in first:
        if first[name].dtype.kind in "UV":
            np.testing.assert_array_equal(first[name], second[name])
            continue
        np.testing.assert_allclose(first[name], second[name], tolerance, tolerance, err_msg=name)
