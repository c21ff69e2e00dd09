"""Tested patterns and their occurrences, as the tables that a run keeps. See docs/formats.md."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.errors import InputError
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.activation import activation
from selfteach.analysis.patterns.explaining import contested
from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.analysis.patterns.surrogates import chance_occurrences
from selfteach.analysis.patterns.templates import Occurrences, Template
from selfteach.discovery.timeline import Timeline
from selfteach.io.storage.results import Run

_OF_MEMBER = {"unit": "units", "lag": "lags", "width": "widths", "weight": "weights"}
_OF_MEMBER |= {"reliability": "reliability", "gain": "gains", "cap": "caps", "usual": "usual"}
MEMBER = np.dtype(
    [
        (name, int if name in ("assembly", "unit", "cap") else float)
        for name in ("assembly", *_OF_MEMBER)
    ]
)
OF_TEMPLATE = ("threshold", "spread", "offset")
# `assembly` is 0 for a candidate that did not pass.
CANDIDATE = np.dtype(
    [("assembly", int), ("cells", int), ("outputs", int)]
    + [
        (name, float)
        for name in ("length", "bin", *OF_TEMPLATE, "event_rate", "z", "p", "stability")
    ]
)
EVENT = np.dtype(
    [
        ("assembly", int),
        *((name, float) for name in ("start", "stop", "score")),
        ("cells", int),
        ("held_out", bool),
        ("speed", float),
    ]
)


class Finding(NamedTuple):
    """What a recording holds of one assembly."""

    template: Template
    peaks: Occurrences  # those that reach the threshold are its occurrences
    threshold: float
    cells: np.ndarray  # that fired in each occurrence
    by_chance: float  # the mean number of occurrences in surrogates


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
        columns |= {name: candidate[name] for name in OF_TEMPLATE}
        templates[int(candidate["assembly"])] = Template(settings=settings, **columns)
    return templates


def passed(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    return arrays["candidates"][arrays["candidates"]["assembly"] > 0]


def findings_in(
    raster: Raster, templates: Mapping[int, Template], rng: np.random.Generator
) -> dict[int, Finding]:
    every, findings = list(templates.values()), {}
    scanned = [template.peaks(template.trains(raster), raster.span) for template in every]
    for number, template, peaks in zip(
        templates, every, contested(every, scanned, raster), strict=True
    ):
        cells = (template.counts(raster, peaks.above(template.threshold)) > 0)[template.rising]
        by_chance = chance_occurrences(template, raster, rng)
        findings[number] = Finding(template, peaks, template.threshold, cells.sum(0), by_chance)
    return findings


def tabulate(findings: Mapping[int, Finding], timeline: Timeline, trained: bool) -> Arrays:
    settings, raster = timeline.settings, timeline.raster
    members: list[tuple] = []
    events, profiles, profile_events = [np.empty(0, EVENT)], [], []
    for number, (template, peaks, threshold, cells, _) in findings.items():
        found = peaks.above(threshold)
        rows = np.zeros(len(found.times), EVENT)
        rows["assembly"], rows["score"], rows["speed"] = number, found.scores, found.speeds
        halves = template.length / np.abs(2 * found.speeds)
        for name, side in [("start", -halves), ("stop", halves)]:
            rows[name] = timeline.recorded(found.times + side, found.times)
        rows["cells"] = cells
        rows["held_out"] = ~timeline.trained_on(found.times) if trained else True
        events.append(rows)
        columns = [getattr(template, name) for name in _OF_MEMBER.values()]
        members += [(number, *row) for row in zip(*columns, strict=True)]
        shown = np.flatnonzero(averaged(rows, settings))[: settings.most_averaged]
        trains = raster.trains(template.units)
        profiles.append(aligned_rates(trains, found.only(shown), template.length, settings))
        profile_events.append((len(shown), rows["held_out"][shown].sum()))
    blocks = timeline.blocks(held_out=True) if trained else np.array([[0, raster.span]])
    return {
        "members": np.array(members, MEMBER),
        "events": np.sort(np.concatenate(events), order=["start", "assembly"]),
        "profiles": np.vstack([np.empty((0, settings.profile_bins)), *profiles], dtype=np.float32),
        "profile_events": np.array(profile_events, int).reshape(-1, 2),
        "chance_events": np.array([finding.by_chance for finding in findings.values()]),
        "held_out_blocks": timeline.recorded(blocks),
        **_activations(list(findings.values()), timeline),
    }


def _activations(findings: Sequence[Finding], timeline: Timeline) -> Arrays:
    settings, span = timeline.settings, timeline.raster.span
    durations = [own.template.length / np.abs(own.peaks.speeds).max(initial=1) for own in findings]
    wanted = span / min(durations, default=span) * settings.samples_per_length
    samples = int(min(wanted, settings.most_activations / max(len(findings), 1))) + 1
    traces = [
        activation(own.peaks, own.template.length, own.threshold, span / samples, samples)
        for own in findings
    ]
    return {
        "activations": np.array(traces, np.float32).reshape(-1, samples),
        "activation_times": timeline.recorded((np.arange(samples) + 0.5) * span / samples),
    }


def averaged(events: np.ndarray, settings: FitSettings) -> np.ndarray:
    """Which of an assembly's events are averaged: the held-out ones, unless they are too few."""
    return events["held_out"] | (events["held_out"].sum() < settings.least_averaged)


def aligned_rates(
    trains: Sequence[Times], found: Occurrences, length: float, settings: FitSettings
) -> np.ndarray:
    """In Hz: members × lags, with each occurrence stretched to the template's speed."""
    edges = np.linspace(-1, 1, settings.profile_bins + 1) * settings.profile_reach * length
    moments = found.times[:, np.newaxis] + edges / found.speeds[:, np.newaxis]
    counts = [np.abs(np.diff(np.searchsorted(train, moments))).sum(axis=0) for train in trains]
    return counts / (float(np.abs(1 / found.speeds).sum() or 1) * np.diff(edges))
