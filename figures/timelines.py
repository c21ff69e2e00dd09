"""What the report's script draws: the overview of the recording, and the raster under it."""

import base64
from typing import Any

import numpy as np

from selfteach.analysis.patterns.raster import Raster
from selfteach.discovery.findings import passed, settings_of
from selfteach.discovery.headline import is_applied
from selfteach.discovery.tables import trials_of
from selfteach.discovery.timeline import Timeline
from selfteach.figures import pattern_panels
from selfteach.figures.alignment import observed_until
from selfteach.figures.occurrence_panels import HELD_OUT
from selfteach.figures.pattern_panels import ASSEMBLY_COLOURS, Arrays
from selfteach.figures.style import CONTROL
from selfteach.io.readers.intervals import Intervals
from selfteach.io.storage.results import Run

TICK = 2e-4  # of the page's times, in seconds
LEVELS = 127  # for an activation of 1. It stays under 2, and so fits a byte
MOST_VALUES, MOST_SAMPLES = 1_500_000, 300_000  # of the activations in the page
OVERVIEW_BINS = 400


def encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()


def held_out_blocks(run: Run) -> np.ndarray:
    """Rows of (start, stop) to mark. There are none if no time was trained on."""
    arrays = run.trials[0].arrays
    if "held_out_blocks" in arrays:
        blocks = arrays["held_out_blocks"]
        return blocks[:0] if is_applied(run) and len(blocks) == 1 else blocks
    if is_applied(run) and arrays["events"]["held_out"].all():
        return np.empty((0, 2))
    stretches = arrays["stretches"]  # older runs did not save the blocks, but split them alike
    edges = np.append(0, np.cumsum(np.diff(stretches)))
    silence = Raster(0, np.empty(0, np.int32), np.empty(0), edges)
    timeline = Timeline(silence, stretches[:, 0] - edges[:-1], settings_of(run))
    return timeline.recorded(timeline.blocks(held_out=True))


def timelines(run: Run, intervals: Intervals | None, seconds: np.ndarray | None) -> dict[str, Any]:
    """`seconds` are the times of all the spikes, which a run does not keep."""
    arrays, trials = dict(run.trials[0].arrays), trials_of(run)
    stretches, members, times = arrays["stretches"], arrays["members"], arrays["shown_times"]
    order, assemblies = pattern_panels.sorted_units(arrays)
    first, last = float(stretches[0, 0]), float(stretches[-1, 1])
    cut_short = bool(times[-1] < last - 1)
    if seconds is None and not cut_short:
        seconds = times

    def ticks(own: np.ndarray) -> str:
        return encoded(np.round((own - first).clip(0) / TICK).astype("<u4").tobytes())

    samples, traces = _pooled(arrays)
    assemblies_found = passed(arrays)[["assembly", "length"]].tolist()
    return {
        "first": first,
        "last": last,
        "spikesEnd": float(times[-1]) if cut_short else None,
        "tick": TICK,
        "ticks": ticks(times),
        "units": encoded(arrays["shown_units"].astype("<u2").tobytes()),
        "names": arrays["unit_names"].tolist(),
        "order": order.tolist(),
        "assemblyOf": assemblies[np.argsort(order)].tolist(),
        "lanes": [
            {
                "number": number,
                "length": length,
                "members": members["unit"][members["assembly"] == number].tolist(),
                "activation": encoded(np.round(LEVELS * trace).clip(0, 255).astype("u1").tobytes()),
            }
            for (number, length), trace in zip(assemblies_found, traces, strict=True)
        ],
        "samples": ticks(samples),
        "levels": LEVELS,
        "events": [
            (number, round(start, 4), round(stop, 4))
            for number, start, stop in arrays["events"][["assembly", "start", "stop"]].tolist()
        ],
        "intervals": list(zip(*(column.tolist() for column in intervals or ()), strict=True)),
        "trials": list(zip(trials.starts.tolist(), trials.names.tolist(), strict=True))
        if trials
        else [],
        "stretches": stretches.round(4).tolist(),
        "heldOut": held_out_blocks(run).tolist(),
        "overview": _overview(arrays, seconds),
        "view": pattern_panels.excerpt(arrays),
        "label": pattern_panels.time_label(arrays),
        "colours": ASSEMBLY_COLOURS,
        "grey": CONTROL,
        "heldOutColour": HELD_OUT,
    }


def _pooled(arrays: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """The activations' times and values, thinned so that no peak is lost. Older runs have none."""
    if "activations" not in arrays or not arrays["activations"].size:
        return np.empty(0), np.empty((len(passed(arrays)), 0))
    times, traces = arrays["activation_times"], arrays["activations"]
    stride = int(np.ceil(max(traces.size / MOST_VALUES, len(times) / MOST_SAMPLES)))
    resumed = np.searchsorted(times, arrays["stretches"][:, 0]).clip(max=len(times) - 1)
    firsts = np.union1d(np.arange(0, len(times), stride), resumed)
    centres = np.add.reduceat(times, firsts) / np.diff(firsts, append=len(times))
    return centres, np.maximum.reduceat(traces, firsts, axis=1)


def _overview(arrays: Arrays, seconds: np.ndarray | None) -> dict[str, Any]:
    """Means in equal bins of the observed time, so that long gaps take no room."""
    stretches, events = arrays["stretches"], arrays["events"]
    edges = np.linspace(0, np.diff(stretches).sum(), OVERVIEW_BINS + 1)

    def summed(times: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        places = observed_until(times, stretches).clip(max=edges[-1])
        return np.histogram(places, OVERVIEW_BINS, (0, edges[-1]), weights=weights)[0]

    if "activations" in arrays and arrays["activations"].size:
        times = arrays["activation_times"]
        places, counts = observed_until(times, stretches), summed(times)
        middles = (edges[:-1] + edges[1:]) / 2
        lanes = [
            summed(times, trace) / counts if counts.all() else np.interp(middles, places, trace)
            for trace in arrays["activations"]
        ]
    else:
        centres = (events["start"] + events["stop"]) / 2
        lanes = [summed(centres[events["assembly"] == n]) for n in passed(arrays)["assembly"]]
    return {
        "lanes": [lane.astype(float).round(4).tolist() for lane in lanes],
        "rate": [] if seconds is None else (summed(seconds) / edges[1]).round(2).tolist(),
    }
