"""Train at each time scale, keep what is found, and train again on the spikes that are left."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from brian_models.engine.job import Arrays
from brian_models.errors import InputError
from selfteach.analysis.detection import event_f1
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.candidates import (
    Candidate,
    Proposal,
    proposals,
    repeats,
    unexplained,
)
from selfteach.analysis.patterns.explaining import without
from selfteach.analysis.patterns.raster import Raster
from selfteach.analysis.patterns.refinement import Refined, refine
from selfteach.analysis.patterns.surrogates import calibrated
from selfteach.analysis.patterns.templates import Occurrences
from selfteach.discovery.playback import Playback
from selfteach.protocols.protocol import Simulate

TRAINING = np.dtype(
    [
        ("round", int),
        ("bin", float),
        ("passes", int),
        ("candidates", int),
        ("sharp", bool),
        ("kept", int),
    ]
)


def time_scales(
    raster: Raster, shortest: float, longest: float, settings: FitSettings
) -> list[float]:
    """Those that suit the range of lengths. For slower patterns, the ladder goes on upward."""
    bins, suited = list(settings.bins), settings.suited_length
    ratio = bins[-1] / bins[-2]
    while bins[-1] * ratio * suited < longest / 2:
        bins.append(bins[-1] * ratio)
    bins = [bin for bin in bins if bin * suited * ratio > shortest]
    fitting = min(longest * ratio, raster.span / settings.least_lengths) / suited
    return [bins[0], *(bin for bin in bins[1:] if bin <= fitting)]


class _Training(NamedTuple):
    round: int
    bin: float
    passes: int
    candidates: int
    sharp: bool
    state: Arrays


@dataclass
class Search:
    """`chosen` are in the order in which they explain spikes."""

    network: Playback
    raster: Raster
    longest: float
    anchored: bool
    simulate: Simulate
    rng: np.random.Generator
    chosen: list[Candidate] = field(default_factory=list)
    _trainings: list[_Training] = field(default_factory=list)
    _draws: int = 0

    @property
    def settings(self) -> FitSettings:
        return self.network.fit_settings

    def run(self, bins: Sequence[float]) -> None:
        raster, second_chance = self.raster, True
        for round_ in range(1, self.settings.most_rounds + 1):
            candidates: list[Candidate] = []
            fruitful, before = [], len(self.chosen)
            for bin in bins:
                count = 0
                for proposed, passes, state, sharp in self._networks(
                    raster, bin, f"round {round_}"
                ):
                    own = self._add(candidates, proposed, raster, bin, sharp)
                    self._trainings.append(_Training(round_, bin, passes, own, sharp, state))
                    count += own
                fruitful += [bin] * bool(count)
            raster, bins = self._select(candidates, raster), fruitful
            if round_ > 1:  # by now the strong patterns are out of the way of the other scales
                bins = [bin for bin in bins if any(own.bin == bin for own in self.chosen)]
            if len(self.chosen) == before:
                # A network finds a faint pattern only now and then.
                bins = sorted({own.bin for own in self.chosen}) if second_chance else []
                second_chance = False
            if not bins or not len(raster.times):
                return

    def _networks(
        self, raster: Raster, bin: float, purpose: str
    ) -> Iterator[tuple[list[Proposal], int, Arrays, bool]]:
        """The soft one, and then a sharp one if the first's outputs mostly learnt the same."""
        soft = self._train(raster, bin, False, purpose)
        yield *soft, False
        if (
            self.network.sharpening > 1
            and len(soft[0]) <= self.settings.collapsed * self.network.N_out
        ):
            yield *self._train(raster, bin, True, purpose), True

    def _train(
        self, raster: Raster, bin: float, sharp: bool, purpose: str
    ) -> tuple[list[Proposal], int, Arrays]:
        played = replace(self.network.playing(raster, bin), is_sharp=sharp)
        arrays = self.simulate(played, self._draws, f"{purpose}, {1e3 * bin:g} ms bins").arrays
        self._draws += 1
        if "feedforward.i" in arrays:
            raise InputError("fit reads patterns from all-to-all feedforward synapses.")
        learnt = arrays["responses"], arrays["weights"], played.step * played.stride
        return list(proposals(*learnt, self.settings)), played.passes, played.model.state_in(arrays)

    def _refined(
        self, raster: Raster, found: Occurrences, length: float, tethered: bool
    ) -> Refined | None:
        return refine(raster, found, length, self.longest, self.settings, self.rng, tethered)

    def _learnt(self, raster: Raster, proposal: Proposal) -> Refined | None:
        refined = self._refined(raster, proposal.found, proposal.length, proposal.of_few)
        is_kept = refined and (not self.anchored or proposal.points_to(refined))
        return refined if is_kept else None

    def _add(
        self,
        candidates: list[Candidate],
        proposed: list[Proposal],
        raster: Raster,
        bin: float,
        sharp: bool,
    ) -> int:
        """Adds one network's patterns. Returns their number, with those already there."""
        settings, count = self.settings, 0
        patience = max(settings.patience, raster.size // settings.units_per_try)
        for whole in proposed:
            before = count
            for proposal in [whole, *whole.kinds(raster, settings)]:
                if any(proposal.is_of(other.refined) for other in candidates):
                    count += 1
                elif refined := self._learnt(raster, proposal):
                    candidates.append(Candidate(refined, bin, whole.outputs, len(self._trainings)))
                    count += 1
            # A sharp network's single cells come first, whether or not they are in a pattern.
            if count == before and not (sharp and whole.of_few) and not (patience := patience - 1):
                break
        return count

    def _select(self, candidates: Sequence[Candidate], raster: Raster) -> Raster:
        """The clearest first, each on the spikes that those before it leave. Returns the rest.

        By evidence in all, a blend of two patterns would win, as would any fast synchrony.
        """
        before = len(self.chosen)
        for candidate in sorted(candidates, key=lambda candidate: -candidate.refined.clarity):
            taken, first = [own.refined for own in self.chosen], candidate.refined
            left = unexplained(first, taken)
            if len(left.times) < self.settings.least_new * len(first.found.times):
                continue
            refined: Refined | None = first
            units = [own.template.units for own in taken[before:]]
            is_touched = any(np.isin(own, first.template.units).any() for own in units)
            if is_touched or not first.tethered:
                refined = self._refined(raster, left, first.template.length / 2, first.tethered)
                refined = refined or (None if is_touched else first)
            if refined and not repeats(refined, taken):
                self.chosen.append(candidate._replace(refined=refined))
                raster = without(refined.template, refined.found, raster, self.rng)
        return raster

    def finished(self) -> list[Candidate]:
        """With their final thresholds, and without any that then only echo an earlier one."""
        whole = rest = self.raster
        kept: list[Candidate] = []
        seen: list[Refined] = []
        for candidate in self.chosen:
            refined = candidate.refined
            template = calibrated(refined.template, refined.typical, rest, self.rng)
            everywhere = refined._replace(template=template, found=template.occurrences(whole))
            if not repeats(everywhere, seen):
                found = template.occurrences(rest)
                seen.append(everywhere)
                kept.append(candidate._replace(refined=everywhere._replace(found=found)))
                rest = without(template, found, rest, self.rng)
        self.chosen = kept
        return kept

    def stability(self, kept: Collection[int], restarts: int) -> np.ndarray:
        """For each of `chosen` that is kept: its mean event F1 with what fresh seeds find.

        Their networks have its time scale, and hear what the candidates before it leave.
        """
        agreement, raster = np.full(len(self.chosen), np.nan), self.raster
        for index, (refined, bin, *_) in enumerate(self.chosen[: max(kept, default=-1) + 1]):
            if not restarts:
                break
            if index in kept:
                agreement[index] = np.mean(
                    [self._again(refined, raster, bin) for _ in range(restarts)]
                )
            raster = without(refined.template, refined.found, raster, self.rng)
        return agreement

    def _again(self, pattern: Refined, raster: Raster, bin: float) -> float:
        """The event F1 with the pattern of the outputs that are nearest to it."""
        best, (template, found, *_) = 0.0, pattern
        for proposed, *_ in self._networks(raster, bin, "stability"):
            nearest = sorted(proposed, key=lambda own: -own.alignment(template))
            for proposal in nearest[: self.settings.stability_tries]:
                if again := self._learnt(raster, proposal):
                    reach = max(template.length, again.template.length) / 2
                    best = max(best, event_f1([again.found.times], [found.times], reach))
                if best > 0.5:
                    return best
        return best

    def state(self, network: int) -> Arrays:
        """Of the soft network of that training, as the run's parameters describe that one."""
        return self._trainings[network - self._trainings[network].sharp].state

    def trainings(self) -> np.ndarray:
        kept = [candidate.network for candidate in self.chosen]
        rows = [(*row[:5], kept.count(index)) for index, row in enumerate(self._trainings)]
        return np.array(rows, TRAINING)
