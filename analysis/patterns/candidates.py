"""From a network's responses to candidate patterns, and from those to a set without duplicates."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.assemblies import group_outputs
from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.analysis.patterns.refinement import Refined, refine
from selfteach.analysis.patterns.templates import peaks_of

# In steps of the network: the patterns that it responds to best, and how late it responds.
SUITED_LENGTH, DELAY = 8, 3
STANDS_OUT, LEAST_PEAKS = 2.5, 10  # SDs above the mean, and the fewest peaks to start from
# Groups of outputs that may come to nothing before the rest are passed over. Among many units,
# chance makes more groups look coherent.
PATIENCE, UNITS_PER_TRY = 4, 60
ALIGNED, ALIGNED_SDS = 0.5, 3.3  # a cosine that suffices, and one in SDs of random weights'
# Weights cannot single out a pattern in a larger share of the cells: it is the population's rate.
MOST_CELLS = 0.6


class Candidate(NamedTuple):
    refined: Refined
    bin: float
    outputs: int  # that responded alike
    network: int  # which training it came from


def propose(
    responses: NDArray[np.floating],
    weights: NDArray[np.floating],
    bin: float,
    raster: Raster,
    longest: float,
    anchored: bool,
    rng: np.random.Generator,
) -> Iterator[tuple[Refined, int]]:
    """A pattern and its number of outputs, for each group of outputs that respond alike."""
    from scipy.special import logit

    drive = logit(responses.clip(1e-6, 1 - 1e-6))
    groups = group_outputs(drive)
    # An output varies more than its weights alone explain if its inputs fire together.
    coherence = drive.var(axis=1) / (weights**2).sum(axis=1).clip(1e-30)
    failures = 0
    for group in dict.fromkeys(groups[np.argsort(-coherence)]):
        mean = _standardised(drive[groups == group].mean(axis=0))
        peaks = peaks_of(mean, bin, SUITED_LENGTH * bin)
        level = np.sort(peaks.scores)[-LEAST_PEAKS:].min(initial=STANDS_OUT)
        times = peaks.above(level).times - DELAY * bin
        refined = refine(raster, times, SUITED_LENGTH * bin, longest, rng)
        if refined and (not anchored or _is_learnt(refined, weights[groups == group].mean(axis=0))):
            yield refined, int((groups == group).sum())
        elif (failures := failures + 1) >= max(PATIENCE, raster.size // UNITS_PER_TRY):
            return


def _is_learnt(pattern: Refined, weights: NDArray[np.floating]) -> bool:
    """Whether the outputs' weights point to its members, more than random weights would."""
    template = pattern.template
    if len(template.units) > MOST_CELLS * len(weights):
        return True
    lengths = np.linalg.norm(weights) * np.linalg.norm(template.weights)
    needed = min(ALIGNED, ALIGNED_SDS / np.sqrt(len(weights)))
    return bool(weights[template.units] @ template.weights > needed * lengths)


def _standardised(signal: NDArray[np.floating]) -> NDArray[np.floating]:
    return (signal - signal.mean()) / max(float(signal.std()), 1e-12)


def select(
    candidates: Sequence[Candidate],
    earlier: Sequence[Candidate],
    raster: Raster,
    longest: float,
    rng: np.random.Generator,
) -> tuple[list[Candidate], Raster]:
    """The strongest first, each on the spikes that those before it leave. Also returns the rest."""
    chosen: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda candidate: -candidate.refined.evidence):
        refined: Refined | None = candidate.refined
        taken = [other.refined for other in (*earlier, *chosen)]
        if chosen and not _echoes(candidate.refined, taken):
            template, times, _ = candidate.refined
            refined = refine(raster, times, template.length, longest, rng)
        if refined and not _echoes(refined, taken):
            chosen.append(candidate._replace(refined=refined))
            raster = refined.template.residue(raster)
    return chosen, raster


def _echoes(pattern: Refined, others: Sequence[Refined]) -> bool:
    """Whether it mostly occurs during one of the others, and so is that pattern or a part of it."""
    for other in others:
        reach = max(pattern.template.length, other.template.length) / 2
        chance = min(2 * reach * len(other.times) / max(np.ptp(other.times), reach), 0.9)
        if _share_near(pattern.times, other.times, reach) > (1 + chance) / 2:
            return True
    return False


def _share_near(times: Times, others: Times, reach: float) -> float:
    first, last = (np.searchsorted(others, times + side) for side in (-reach, reach))
    return float(np.mean(last > first))
