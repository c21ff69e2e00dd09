"""Look for a run's assemblies in another recording."""

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from dataclasses import field
from typing import TypeVar

import numpy as np
from numpy.lib.recfunctions import append_fields

from brian_models.engine.job import Arrays
from brian_models.errors import InputError
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns import rigid
from selfteach.analysis.patterns.raster import Raster
from selfteach.analysis.patterns.replay import cells_in, find_replays
from selfteach.analysis.patterns.surrogates import judge_together, verdicts_of, with_threshold
from selfteach.analysis.patterns.templates import Template
from selfteach.discovery import older_runs
from selfteach.discovery.findings import Finding, findings_in, passed, tabulate, templates_in
from selfteach.discovery.fit import Fit, judged
from selfteach.discovery.timeline import Timeline
from selfteach.io.readers.spikes import SpikeTrains
from selfteach.io.storage.results import Trial
from selfteach.protocols.protocol import Simulate, digest

Source = Mapping[str, np.ndarray]
Kind = TypeVar("Kind", Template, rigid.RigidTemplate)


class Apply(Fit):
    """Nothing is learnt, so all of an `unseen` recording counts as held out."""

    name = "apply"

    source: Source = field(default_factory=dict, repr=False)
    replay: bool = field(default=False)

    @classmethod
    def to(
        cls, spikes: SpikeTrains, source: Source, settings: FitSettings, replay: bool = False
    ) -> "Apply":
        return cls(
            spikes=matched(spikes, source),
            N_in=len(source["unit_names"]),
            source=source,
            fit_settings=settings,
            replay=replay,
        )

    def data(self) -> dict[str, str]:
        learnt = (self.source[name] for name in sorted(self.source))
        own = {"source_digest": digest(*learnt, np.array(self.unseen))}
        return super().data() | own | ({"replay": "true"} if self.replay else {})

    def conduct(self, simulate: Simulate, rng: np.random.Generator) -> Trial:
        timeline = _timeline(self.source, self.recording, self.fit_settings)
        arrays = (self._replays if self.replay else self._occurrences)(timeline, rng)
        arrays["bin"] = self.source["bin"]
        return self.concluded(arrays, timeline, self.model.state_in(self.source), simulate)

    def _rows(self, assemblies: Mapping[int, object]) -> np.ndarray:
        rows = passed(self.source)
        return rows[np.isin(rows["assembly"], list(assemblies))]

    def _occurrences(self, timeline: Timeline, rng: np.random.Generator) -> Arrays:
        source, settings, trained = self.source, self.fit_settings, not self.unseen
        tested = timeline.part(held_out=True) if trained else timeline.searchable()
        if older_runs.is_older(source):
            stored = older_runs.templates_in(source, settings)
            older = _remaining(stored, rigid.with_threshold, timeline, rng)
            rows, listed = self._rows(older), list(older.values())
            verdicts = rigid.judge_together(
                listed, rows["event_rate"], tested, self.surrogates, rng
            )
            return judged(rows, listed, verdicts) | older_runs.tabulate(
                older, timeline, trained, rng
            )
        assemblies = _remaining(templates_in(source, settings), with_threshold, timeline, rng)
        rows, templates = self._rows(assemblies), list(assemblies.values())
        verdicts = judge_together(templates, rows["event_rate"], tested, self.surrogates, rng)
        findings = findings_in(timeline.raster, assemblies, rng)
        return judged(rows, templates, verdicts) | tabulate(findings, timeline, trained)

    def _replays(self, timeline: Timeline, rng: np.random.Generator) -> Arrays:
        raster, settings = timeline.raster, self.fit_settings
        if older_runs.is_older(self.source):
            stored = older_runs.templates_in(self.source, settings)
            templates = {number: older_runs.modernised(own) for number, own in stored.items()}
        else:
            templates = templates_in(self.source, settings)
        is_present = np.bincount(raster.units, minlength=raster.size) > 0
        findings, statistics, p = {}, np.empty((0, 1 + self.surrogates)), {}
        for number, template in templates.items():
            firing = np.flatnonzero(template.rising & is_present[template.units])
            if len(firing) < settings.replay_members:
                warnings.warn(
                    f"Assembly {number} is left out: it has {len(firing)} cells that fire here, "
                    f"and an order can beat its shuffles only with {settings.replay_members}.",
                    stacklevel=2,
                )
                continue
            ordered = template.only(firing)
            found, p[number], by_chance, own = find_replays(ordered, raster, self.surrogates, rng)
            cells, lowest = cells_in(ordered, raster, found), found.scores.min(initial=np.inf)
            findings[number] = Finding(template, found, lowest, cells, by_chance)
            statistics = np.vstack([statistics, own])
        arrays = tabulate(findings, timeline, trained=not self.unseen)
        events = append_fields(arrays["events"], "p", np.ones(len(arrays["events"])), usemask=False)
        for number, own in p.items():
            events["p"][events["assembly"] == number] = own
        listed = [finding.template for finding in findings.values()]
        return (
            arrays
            | judged(self._rows(findings), listed, verdicts_of(statistics))
            | {"events": events}
        )


def scanned(
    source: Source, settings: FitSettings, spikes: SpikeTrains, rng: np.random.Generator
) -> Arrays:
    """The occurrences of a run's assemblies in other spikes, with no test and no network."""
    timeline = _timeline(source, matched(spikes, source), settings)
    if older_runs.is_older(source):
        stored = older_runs.templates_in(source, settings)
        older = _remaining(stored, rigid.with_threshold, timeline, rng)
        return older_runs.tabulate(older, timeline, False, rng)
    assemblies = _remaining(templates_in(source, settings), with_threshold, timeline, rng)
    return tabulate(findings_in(timeline.raster, assemblies, rng), timeline, trained=False)


def _timeline(source: Source, spikes: SpikeTrains, settings: FitSettings) -> Timeline:
    return (Timeline.of if older_runs.is_older(source) else Timeline.counted_once)(spikes, settings)


def matched(spikes: SpikeTrains, source: Source) -> SpikeTrains:
    """With the source's units, in its order."""
    names = tuple(source["unit_names"].tolist())
    place = {name: index for index, name in enumerate(names)}
    units = np.array([place.get(name, -1) for name in spikes.names])[spikes.units]
    known, shared = units >= 0, len(place.keys() & set(spikes.names))
    if len(np.unique(spikes.seconds[known])) < 2:
        raise InputError(
            f"Units are matched by name. The run's are {', '.join(names[:5])} and so on, but this "
            f"recording's are {', '.join(spikes.names[:5])}."
        )
    if shared < max(len(names), len(spikes.names)):
        warnings.warn(
            f"{shared} units match by name. {len(names) - shared} of the run's are missing, and "
            f"{len(spikes.names) - shared} new ones are left out.",
            stacklevel=2,
        )
    return dataclasses.replace(
        spikes, names=names, units=units[known], seconds=spikes.seconds[known]
    )


def _remaining(
    stored: Mapping[int, Kind],
    rethreshold: Callable[[Kind, Raster, np.random.Generator], Kind],
    timeline: Timeline,
    rng: np.random.Generator,
) -> dict[int, Kind]:
    """An assembly that has lost members scores lower, and so gets a new threshold."""
    counts = np.bincount(timeline.raster.units, minlength=timeline.raster.size)
    templates = {}
    for number, template in stored.items():
        present = np.flatnonzero(counts[template.units])
        if len(present) == len(template.units):
            templates[number] = template
        elif len(present) >= timeline.settings.least_members:
            templates[number] = rethreshold(template.only(present), timeline.searchable(), rng)
        else:
            warnings.warn(f"Assembly {number} has too few of its units here.", stacklevel=2)
    return templates
