"""Find the repeating patterns in the user's own spikes, and test them."""

import dataclasses
from collections.abc import Sequence
from dataclasses import field
from functools import cached_property

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.engine.parameters import OURS, choice, count, quantity
from brian_models.errors import InputError
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.raster import Raster
from selfteach.analysis.patterns.rigid import RigidTemplate
from selfteach.analysis.patterns.surrogates import Verdicts, judge_together
from selfteach.analysis.patterns.templates import Template
from selfteach.discovery.findings import CANDIDATE, findings_in, tabulate
from selfteach.discovery.playback import Playback
from selfteach.discovery.search import Search, time_scales
from selfteach.discovery.timeline import Timeline
from selfteach.io.readers.spikes import SpikeTrains
from selfteach.io.storage.results import Trial
from selfteach.protocols.protocol import Simulate, digest


class Fit(Playback):
    """Find the repeating patterns in a recording."""

    name = "fit"

    spikes: SpikeTrains | None = field(default=None, repr=False)
    unseen: bool = field(default=False)  # no part of them was trained on
    patterns: int = count(0, "most patterns to report; 0 for all that pass", OURS, at_least=0)
    shortest: float = quantity("0s", "shortest pattern to look for and report", OURS, at_least=0)
    longest: float = quantity("6s", "longest that a pattern may grow", OURS, above=0)
    refinement: str = choice(("anchored", "free"), "whether it may leave what was learnt", OURS)
    restarts: int = count(2, "fresh seeds that measure stability", OURS, at_least=0, at_most=100)
    surrogates: int = count(199, "surrogates in the test", OURS, at_least=19, at_most=100_000)
    level: float = quantity(0.05, "largest corrected p that passes", OURS, above=0, at_most=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.level * (self.surrogates + 1) < 1:
            raise InputError(f"Nothing can pass at this level with {self.surrogates} surrogates.")
        if self.shortest >= self.longest:
            raise InputError(f"shortest must be below longest, which is {self.longest:g} s.")
        if self.spikes and self.N_in != len(self.spikes.names):
            raise InputError("N_in is the number of units in the recording, and cannot be set.")
        least = self.fit_settings.least_bins
        if self.spikes and self.spikes.span < least * (self.bin or self.fit_settings.bins[0]):
            raise InputError(
                f"The recording lasts {self.spikes.span:g} s, under {least} bins. "
                "Set a shorter bin."
            )

    @classmethod
    def of(cls, spikes: SpikeTrains) -> "Fit":
        """With the conditioning that suits them: a square root tames bursts."""
        settings = cls.fit_settings
        training = Timeline.of(spikes, settings).part(held_out=False)
        bursty = _fano_factor(training, settings) > settings.bursty_fano
        conditioning = "sqrt-contrast" if bursty else "contrast"
        return cls(spikes=spikes, N_in=len(spikes.names), conditioning=conditioning)

    @cached_property
    def _data(self) -> dict[str, str]:
        spikes = self.recording
        parts = [np.array(spikes.names), spikes.units, spikes.seconds, *(spikes.trials or ())]
        parts += [] if spikes.epochs is None else [spikes.epochs]
        named = {"recording": str(spikes), "recording_source": spikes.source}
        return named | {"recording_digest": digest(*parts)}

    def data(self) -> dict[str, str]:
        return self._data | self.fit_settings.saved()

    @property
    def recording(self) -> SpikeTrains:
        if self.spikes is None:
            raise InputError("fit needs a recording: selfteach fit FILE")
        return self.spikes

    def conduct(self, simulate: Simulate, rng: np.random.Generator) -> Trial:
        settings = self.fit_settings
        timeline = Timeline.counted_once(self.recording, settings)
        training = timeline.part(held_out=False)
        longest = min(self.longest, timeline.raster.span / settings.blocks)
        search = Search(self, training, longest, self.refinement == "anchored", simulate, rng)
        search.run(
            [self.bin] if self.bin else time_scales(training, self.shortest, longest, settings)
        )

        candidates = search.finished()
        templates = [candidate.refined.template for candidate in candidates]
        rows = np.zeros(len(candidates), CANDIDATE)
        for row, ((template, found, *_), bin, outputs, _) in zip(rows, candidates, strict=True):
            row["bin"], row["outputs"] = bin, outputs
            row["event_rate"] = len(found.times) / training.span
            row["spread"], row["offset"] = template.spread, template.offset
        tested = timeline.part(held_out=True)
        verdicts = judge_together(templates, rows["event_rate"], tested, self.surrogates, rng)
        arrays = judged(rows, templates, verdicts)
        is_wanted = (rows["p"] <= self.level) & (rows["length"] >= self.shortest)
        kept = np.flatnonzero(is_wanted)[: self.patterns or None]
        rows["assembly"][kept] = 1 + np.arange(len(kept))
        rows["stability"] = search.stability(kept.tolist(), self.restarts)

        arrays["trainings"] = search.trainings()
        # The network that is kept is the one that found the first assembly.
        network = candidates[kept[0]].network if len(kept) else 0
        arrays["bin"] = arrays["trainings"]["bin"][network]
        assemblies = {number + 1: templates[index] for number, index in enumerate(kept)}
        arrays |= tabulate(findings_in(timeline.raster, assemblies, rng), timeline, trained=True)
        return self.concluded(arrays, timeline, search.state(network), simulate)

    def concluded(
        self, arrays: Arrays, timeline: Timeline, state: Arrays, simulate: Simulate
    ) -> Trial:
        """Adds what describes the recording, and the network's responses to all of it."""
        raster, shown = timeline.raster, slice(self.fit_settings.most_shown_spikes)
        played = self.playing(raster, float(arrays["bin"]), state)
        trial = simulate(played, 0, "playing it all")
        steps = played.stride * np.arange(1, trial.arrays["responses"].shape[1] + 1) - 0.5
        found = {
            "times": timeline.recorded(steps * played.step),
            "unit_names": np.array(self.recording.names),
            "stretches": np.column_stack([raster.edges[:-1], raster.edges[1:]])
            + timeline.shifts[:, np.newaxis],
            "shown_units": raster.units[shown],
            "shown_times": timeline.recorded(raster.times[shown]),
        }
        if trials := self.recording.trials:
            found |= {f"trial_{name}": values for name, values in trials._asdict().items()}
        scores = {
            "assemblies": len(arrays["chance_events"]),
            "events": len(arrays["events"]),
            "events_shifted": float(sum(arrays["chance_events"])),
        }
        return dataclasses.replace(trial, arrays={**trial.arrays, **arrays, **found}, scores=scores)


def judged(
    rows: np.ndarray, templates: Sequence[Template | RigidTemplate], verdicts: Verdicts
) -> Arrays:
    """Completes the `rows` of candidates."""
    rows["z"], rows["p"] = verdicts.z, verdicts.p
    for row, template in zip(rows, templates, strict=True):
        row["cells"], row["length"] = len(template.units), template.length
        row["threshold"] = template.threshold
    return {"candidates": rows, "surrogate_z": verdicts.surrogate_z}


def _fano_factor(raster: Raster, settings: FitSettings) -> float:
    """From differences between neighbouring bins, to which slow changes of rate add little."""
    width = settings.fano_window
    bins = int(raster.span / width) + 2
    trains = raster.trains(np.arange(raster.size))
    factors = [
        (np.diff(np.bincount((train / width).astype(int), minlength=bins)) ** 2).sum() / len(train)
        for train in trains
        if len(train) >= settings.fano_spikes
    ]
    return float(np.median(factors or [0])) / 2  # a difference has twice a count's variance
