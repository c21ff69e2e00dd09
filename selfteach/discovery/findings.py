"""Tested patterns and their occurrences, as the tables that a run keeps. See docs/formats.md."""

from collections.abc import Mapping, Sequence

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.errors import InputError
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.analysis.patterns.surrogates import chance_occurrences
from selfteach.analysis.patterns.templates import Template, apportioned
from selfteach.discovery.timeline import Timeline
from selfteach.io.storage.results import Run
from selfteach.protocols.protocol import Scores

_OF_MEMBER = {"lag": "lags", "width": "widths", "weight": "weights", "reliability": "reliability"}
MEMBER = np.dtype([("assembly", int), ("unit", int), *((name, float) for name in _OF_MEMBER)])
# `assembly` is 0 for a candidate that did not pass.
CANDIDATE = np.dtype(
    [("assembly", int), ("cells", int), ("outputs", int)]
    + [(name, float) for name in ("length", "bin", "threshold", "event_rate", "z", "p")]
)
EVENT = np.dtype(
    [
        ("assembly", int),
        *((name, float) for name in ("start", "stop", "score")),
        ("cells", int),
        ("held_out", bool),
    ]
)


def settings_of(run: Run) -> FitSettings:
    try:
        return FitSettings.saved_in(run.data)
    except ValueError as error:
        raise InputError(f"Cannot use the run's result.json: {error}.") from None


def templates_in(arrays: Mapping[str, np.ndarray], settings: FitSettings) -> dict[int, Template]:
    members, templates = arrays["members"], {}
    for candidate in passed(arrays):
        own = members[members["assembly"] == candidate["assembly"]]
        columns = {plural: own[name] for name, plural in _OF_MEMBER.items()}
        number, threshold = candidate[["assembly", "threshold"]].tolist()
        templates[number] = Template(own["unit"], settings=settings, threshold=threshold, **columns)
    return templates


def passed(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    return arrays["candidates"][arrays["candidates"]["assembly"] > 0]


def tabulate(
    templates: Mapping[int, Template], timeline: Timeline, trained: bool, rng: np.random.Generator
) -> tuple[Arrays, Scores]:
    settings = timeline.settings
    members: list[tuple] = []
    events, by_chance = [np.empty(0, EVENT)], []
    profiles = [np.empty((0, settings.profile_bins))]
    rasters = apportioned(list(templates.values()), timeline.raster)
    for (number, template), raster in zip(templates.items(), rasters, strict=True):
        times, scores = template.occurrences(raster)
        rows = np.zeros(len(times), EVENT)
        rows["assembly"], rows["score"] = number, scores
        for name, side in [("start", -0.5), ("stop", 0.5)]:
            rows[name] = timeline.recorded(times + side * template.length, times)
        rows["cells"] = template.fired(raster, times).sum(axis=1)
        rows["held_out"] = ~timeline.trained_on(times) if trained else True
        events.append(rows)
        columns = [template.units, *(getattr(template, name) for name in _OF_MEMBER.values())]
        members += [(number, *row) for row in zip(*columns, strict=True)]
        shown = times[averaged(rows, settings)][: settings.most_averaged]
        profiles.append(_aligned_rates(template, raster, shown))
        by_chance.append(chance_occurrences(template, raster, rng))
    arrays = {
        "members": np.array(members, MEMBER),
        "events": np.sort(np.concatenate(events), order=["start", "assembly"]),
        "profiles": np.concatenate(profiles).astype(np.float32),
        "chance_events": np.array(by_chance),
        "shown_units": timeline.raster.units[: settings.most_shown_spikes],
        "shown_times": timeline.recorded(timeline.raster.times[: settings.most_shown_spikes]),
    }
    counts = {"assemblies": len(templates), "events": len(arrays["events"])}
    return arrays, {**counts, "events_shifted": float(sum(by_chance))}


def averaged(events: np.ndarray, settings: FitSettings) -> np.ndarray:
    """Which of an assembly's events are averaged: the held-out ones, unless they are too few."""
    return events["held_out"] | (events["held_out"].sum() < settings.least_averaged)


def _aligned_rates(template: Template, raster: Raster, times: Times) -> np.ndarray:
    """In Hz: members × lags."""
    settings = template.settings
    edges = np.linspace(-1, 1, settings.profile_bins + 1) * settings.profile_reach * template.length
    before: Sequence[np.ndarray] = [
        np.searchsorted(train, times[:, np.newaxis] + edges).sum(axis=0)
        for train in raster.trains(template.units)
    ]
    return np.diff(before) / (max(len(times), 1) * np.diff(edges))
