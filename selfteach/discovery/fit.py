"""Find the repeating patterns in the user's own spikes, and test them."""

import dataclasses
from collections.abc import Mapping
from dataclasses import field
from functools import cached_property

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.engine.parameters import OURS, choice, count, quantity
from brian_models.errors import InputError
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.raster import Raster
from selfteach.analysis.patterns.surrogates import judge_together, with_threshold
from selfteach.analysis.patterns.templates import Template
from selfteach.discovery.findings import CANDIDATE, tabulate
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
    longest: float = quantity("6s", "longest that a pattern may grow", OURS, above=0)
    refinement: str = choice(("anchored", "free"), "whether it may leave what was learnt", OURS)
    surrogates: int = count(199, "surrogates in the test", OURS, at_least=19, at_most=100_000)
    level: float = quantity(0.01, "largest corrected p that passes", OURS, above=0, at_most=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.level * (self.surrogates + 1) < 1:
            raise InputError(f"Nothing can pass at this level with {self.surrogates} surrogates.")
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
        return {"recording": str(spikes), "recording_digest": digest(*parts)}

    def data(self) -> dict[str, str]:
        return self._data | self.fit_settings.saved()

    @property
    def recording(self) -> SpikeTrains:
        if self.spikes is None:
            raise InputError("fit needs a recording: selfteach fit FILE")
        return self.spikes

    def conduct(self, simulate: Simulate, rng: np.random.Generator) -> Trial:
        settings = self.fit_settings
        timeline, search = Timeline.of(self.recording, settings), Search(settings)
        training = timeline.part(held_out=False)
        bins = [self.bin] if self.bin else time_scales(training, settings)
        longest = min(self.longest, timeline.raster.span / settings.blocks)
        search.run(self, training, bins, longest, self.refinement == "anchored", simulate, rng)

        templates, rows = [], np.zeros(len(search.chosen), CANDIDATE)
        for row, candidate in zip(rows, search.chosen, strict=True):
            templates.append(with_threshold(candidate.refined.template, training, rng))
            row["bin"], row["outputs"] = candidate.bin, candidate.outputs
            row["event_rate"] = len(templates[-1].occurrences(training).times) / training.span
            training = templates[-1].residue(training)
        arrays = self.judged(rows, templates, timeline.part(held_out=True), rng)
        kept = np.flatnonzero(rows["p"] <= self.level)[: self.patterns or None]
        rows["assembly"][kept] = 1 + np.arange(len(kept))

        arrays["trainings"] = search.trainings()
        # The network that is kept is the one that found the first assembly.
        network = search.chosen[kept[0]].network if len(kept) else 0
        arrays["bin"] = arrays["trainings"]["bin"][network]
        assemblies = {number + 1: templates[index] for number, index in enumerate(kept)}
        return self.concluded(arrays, assemblies, timeline, search.states[network], simulate, rng)

    def judged(
        self, rows: np.ndarray, templates: list[Template], raster: Raster, rng: np.random.Generator
    ) -> Arrays:
        """Completes the `rows` of candidates, with a test on the raster."""
        verdicts = judge_together(templates, rows["event_rate"], raster, self.surrogates, rng)
        rows["z"], rows["p"] = verdicts.z, verdicts.p
        for row, template in zip(rows, templates, strict=True):
            row["cells"], row["length"] = len(template.units), template.length
            row["threshold"] = template.threshold
        return {"candidates": rows, "surrogate_z": verdicts.surrogate_z}

    def concluded(
        self,
        arrays: Arrays,
        assemblies: Mapping[int, Template],
        timeline: Timeline,
        state: Arrays,
        simulate: Simulate,
        rng: np.random.Generator,
    ) -> Trial:
        """Adds the assemblies' occurrences, and the network's responses to all of the recording."""
        played = self.playing(timeline.raster, float(arrays["bin"]), state)
        trial = simulate(played, 0, "playing it all")
        found, scores = tabulate(assemblies, timeline, not self.unseen, rng)
        steps = played.stride * np.arange(1, trial.arrays["responses"].shape[1] + 1) - 0.5
        found["times"] = timeline.recorded(steps * played.step)
        found["unit_names"] = np.array(self.recording.names)
        found["stretches"] = np.column_stack(
            [timeline.raster.edges[part] + timeline.shifts for part in (slice(-1), slice(1, None))]
        )
        if trials := self.recording.trials:
            found |= {f"trial_{name}": values for name, values in trials._asdict().items()}
        return dataclasses.replace(trial, arrays={**trial.arrays, **arrays, **found}, scores=scores)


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
