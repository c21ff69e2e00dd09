"""A fit's arrays, made up: any number of assemblies and trials, with no search to wait for."""

import dataclasses
from pathlib import Path

import numpy as np

import selfteach
from selfteach.discovery.findings import CANDIDATE, EVENT, MEMBER
from selfteach.io.readers.spikes.trains import TrialIntervals

CELLS, LENGTH, TRIAL = 8, 0.2, 3.0  # a trial's own clock runs from -1 s to 2 s


def made_up_fit(assemblies, trials, labels=("<i>mint</i>", "$a^$", "_air")):
    """The run, and a cue at 0 s of each trial. Assembly n comes n/10 s after one label's cue."""
    rng, span, size = np.random.default_rng(0), trials * TRIAL, assemblies * CELLS + 20
    starts, kinds = TRIAL * np.arange(trials), np.arange(trials) % len(labels)
    blocks = span / 16 * np.array([[2, 3], [6, 7], [10, 11], [14, 15]])
    numbers, members = np.arange(1, assemblies + 1), np.zeros(assemblies * CELLS, MEMBER)
    members["assembly"], members["unit"] = numbers.repeat(CELLS), np.arange(len(members))
    members["lag"] = np.tile(np.linspace(-0.5, 0.5, CELLS) * LENGTH, assemblies)
    members["width"], members["weight"], members["reliability"] = 0.03, 2, 0.8

    cued = [starts[kinds == (n - 1) % len(labels)] + 1 + n / 10 for n in numbers]
    times = [np.append(own, rng.uniform(0, span, trials // 10)) for own in cued]
    middles = np.concatenate(times) + rng.normal(0, 0.02, sum(map(len, times)))
    events = np.zeros(len(middles), EVENT)
    events["assembly"] = numbers.repeat(list(map(len, times)))
    events["speed"] = rng.lognormal(0, 0.2, len(events))
    events["start"], events["stop"] = middles + LENGTH / 2 / events["speed"] * [[-1], [1]]
    events["held_out"] = np.searchsorted(blocks.ravel(), middles) % 2 == 1
    firing = (events["assembly"][:, np.newaxis] - 1) * CELLS + np.arange(CELLS)
    spikes = middles[:, np.newaxis] + members["lag"][firing] / events["speed"][:, np.newaxis]
    spikes = np.append(spikes, rng.uniform(0, span, int(size * span)))
    units = np.append(firing, rng.integers(size, size=int(size * span)))

    clock = np.arange(0.01, span, 0.02)
    activations = rng.exponential(0.05, (assemblies, len(clock))).astype("f4")
    for event in events:
        activations[event["assembly"] - 1, slice(*clock.searchsorted([event[1], event[2]]))] = 1.6
    candidates = np.zeros(assemblies, CANDIDATE)
    candidates["assembly"], candidates["cells"], candidates["length"] = numbers, CELLS, LENGTH
    candidates["z"], candidates["p"], candidates["stability"] = 20 - numbers, 0.005, 0.875
    lags = np.linspace(-0.75, 0.75, 60) * LENGTH - members["lag"][:, np.newaxis]
    arrays = {
        "events": np.sort(events, order="start"),
        "members": members,
        "candidates": candidates,
        "profiles": (1 + 9 * np.exp(-((lags / 0.02) ** 2))) * rng.lognormal(0, 2, (len(lags), 1)),
        "surrogate_z": rng.normal(size=(assemblies, 19)),
        "chance_events": np.ones(assemblies),
        "activations": activations,
        "activation_times": clock,
        "times": clock,
        "held_out_blocks": blocks,
        "stretches": np.column_stack([starts, starts + TRIAL]),
        "unit_names": np.array(["</script><b>é", *(f"n{unit}" for unit in range(1, size))]),
        "shown_times": np.sort(spikes),
        "shown_units": units[np.argsort(spikes)],
        "trial_names": np.array([f"<t{trial}>" for trial in range(trials)]),
        "trial_starts": starts,
        "trial_shifts": starts + 1,
    }
    cues = TrialIntervals(starts + 1, starts + 1.5, np.array(labels)[kinds])
    cues.trials = np.arange(trials)
    run = selfteach.load(Path(__file__).parent / "folders/version-2/fit")
    scores = {"assemblies": assemblies, "events": len(events)}
    trial = dataclasses.replace(
        run.trials[0], arrays={**run.trials[0].arrays, **arrays}, scores=scores
    )
    data = run.data | {"recording_source": "<u>day 1.csv", "recording": "Made-up spikes"}
    return dataclasses.replace(run, trials=[trial], data=data), cues
