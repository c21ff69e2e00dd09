"""From a network's responses to candidate patterns, and from those to a set without duplicates."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.assemblies import group_outputs
from selfteach.analysis.correlation import LEAST_SD
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.analysis.patterns.refinement import Refined, refine
from selfteach.analysis.patterns.templates import peaks_of

_SATURATED = 1e-6  # responses are kept this far from 0 and 1, where the logit is infinite
_TINY = 1e-30  # stands for a divisor of 0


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
    settings: FitSettings,
    rng: np.random.Generator,
) -> Iterator[tuple[Refined, int]]:
    """A pattern and its number of outputs, for each group of outputs that respond alike."""
    from scipy.special import logit

    drive = logit(responses.clip(_SATURATED, 1 - _SATURATED))
    groups = group_outputs(drive, settings.alike)
    # An output varies more than its weights alone explain if its inputs fire together.
    coherence = drive.var(axis=1) / (weights**2).sum(axis=1).clip(_TINY)
    failures, patience = 0, max(settings.patience, raster.size // settings.units_per_try)
    length = settings.suited_length * bin
    for group in dict.fromkeys(groups[np.argsort(-coherence)]):
        mean = _standardised(drive[groups == group].mean(axis=0))
        peaks = peaks_of(mean, bin, length)
        level = np.sort(peaks.scores)[-settings.least_peaks :].min(initial=settings.stands_out)
        times = peaks.above(level).times - settings.response_delay * bin
        refined = refine(raster, times, length, longest, settings, rng)
        if refined and (not anchored or _is_learnt(refined, weights[groups == group].mean(axis=0))):
            yield refined, int((groups == group).sum())
        elif (failures := failures + 1) >= patience:
            return


def _is_learnt(pattern: Refined, weights: NDArray[np.floating]) -> bool:
    """Whether the outputs' weights point to its members, more than random weights would."""
    template, settings = pattern.template, pattern.template.settings
    if len(template.units) > settings.most_cells * len(weights):
        return True
    lengths = np.linalg.norm(weights) * np.linalg.norm(template.weights)
    needed = min(settings.aligned_cosine, settings.aligned_sds / np.sqrt(len(weights)))
    return bool(weights[template.units] @ template.weights > needed * lengths)


def _standardised(signal: NDArray[np.floating]) -> NDArray[np.floating]:
    return (signal - signal.mean()) / max(float(signal.std()), LEAST_SD)


def select(
    candidates: Sequence[Candidate],
    earlier: Sequence[Candidate],
    raster: Raster,
    longest: float,
    settings: FitSettings,
    rng: np.random.Generator,
) -> tuple[list[Candidate], Raster]:
    """The strongest first, each on the spikes that those before it leave. Also returns the rest."""
    chosen: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda candidate: -candidate.refined.evidence):
        refined: Refined | None = candidate.refined
        taken = [other.refined for other in (*earlier, *chosen)]
        if chosen and not _echoes(candidate.refined, taken):
            template, times, _ = candidate.refined
            refined = refine(raster, times, template.length, longest, settings, rng)
        if refined and not _echoes(refined, taken):
            chosen.append(candidate._replace(refined=refined))
            raster = refined.template.residue(raster)
    return chosen, raster


def _echoes(pattern: Refined, others: Sequence[Refined]) -> bool:
    """Whether it mostly occurs during one of the others, and so is that pattern or a part of it."""
    for other in others:
        reach = max(pattern.template.length, other.template.length) / 2
        covered = 2 * reach * len(other.times) / max(np.ptp(other.times), reach)
        chance = min(covered, pattern.template.settings.most_chance_overlap)
        if (
            _share_near(pattern.times, other.times, reach) > (1 + chance) / 2
        ):  # nearer to all than to chance
            return True
    return False


def _share_near(times: Times, others: Times, reach: float) -> float:
    first, last = (np.searchsorted(others, times + side) for side in (-reach, reach))
    return float(np.mean(last > first))
