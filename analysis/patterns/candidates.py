"""From a network's responses to candidate patterns, and from those to a set without duplicates."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.assemblies import group_outputs
from selfteach.analysis.correlation import LEAST_SD
from selfteach.analysis.fit_settings import FitSettings
from selfteach.analysis.patterns.explaining import are_rivals
from selfteach.analysis.patterns.peaks import is_near, peaks_of
from selfteach.analysis.patterns.raster import Raster, Times
from selfteach.analysis.patterns.refinement import Refined
from selfteach.analysis.patterns.templates import Occurrences, Template

_SATURATED = 1e-6  # responses are kept this far from 0 and 1, where the logit is infinite
_TINY = 1e-30  # stands for a divisor of 0


class Proposal(NamedTuple):
    """What a group of outputs that respond alike has learnt."""

    found: Occurrences  # the peaks of its response
    length: float  # a first guess
    weights: NDArray[np.floating]  # of each unit
    outputs: int
    of_few: bool  # it listens to a few cells, so its peaks mark their events well

    def points_to(self, pattern: Refined) -> bool:
        """Whether its weights favour the members, more than random weights would.

        If it listens to few cells, it is enough that most occurrences are among its peaks.
        """
        template, settings, size = pattern.template, pattern.template.settings, len(self.weights)
        reach = max(self.length, template.length) / 2
        if self.of_few and _coincidence(pattern.found.times, self.found.times, reach) > 0.5:
            return True
        if len(template.units) > settings.most_cells * size:
            return True
        agreeing = (self.weights[template.units] * np.sign(template.weights)).clip(0)
        share = size * (agreeing**2).sum() / max((self.weights**2).sum(), _TINY)
        # Of random weights, each member would add a half on average, with a variance of 5/4.
        sds = (share - len(agreeing) / 2) / np.sqrt(1.25 * len(agreeing))
        return bool(
            sds > settings.aligned_sds or self.alignment(template) > settings.aligned_cosine
        )

    def alignment(self, template: Template) -> float:
        strengths = template.strengths * np.sign(template.weights)
        lengths = np.linalg.norm(self.weights) * np.linalg.norm(strengths)
        return float(self.weights[template.units] @ strengths / max(lengths, _TINY))

    def kinds(self, raster: Raster, settings: FitSettings) -> list["Proposal"]:
        """Its peaks, in groups that have like spikes around them: two routes through one field."""
        found = self.found
        if not 2 * settings.least_kind <= len(found.times) <= settings.most_grouped:
            return []
        edges = found.times + np.linspace(-1.5, 1.5, 4)[:, np.newaxis] * self.length
        units = np.arange(raster.size)[:, np.newaxis, np.newaxis]
        context = np.sqrt(raster.count(units, edges[:-1], edges[1:])).reshape(-1, len(found.times))
        context -= context.mean(axis=1, keepdims=True)
        context /= context.std(axis=1, keepdims=True).clip(0.5)  # 0.5 is a Poisson count's, rooted
        alike = max(settings.alike_context, 2 / np.sqrt(len(context)))
        groups = group_outputs(context.T, alike)
        sizes = np.bincount(groups)
        large = np.argsort(-sizes)[: min((sizes >= settings.least_kind).sum(), settings.most_kinds)]
        return [self._replace(found=found.only(groups == group)) for group in large]

    def is_of(self, pattern: Refined) -> bool:
        """Whether its weights and its peaks both show that it has learnt this pattern."""
        template, reach = pattern.template, max(self.length, pattern.template.length) / 2
        return (
            self.alignment(template) > template.settings.aligned_cosine
            and _coincidence(self.found.times, pattern.found.times, reach) > 0.5
        )


class Candidate(NamedTuple):
    refined: Refined
    bin: float
    outputs: int  # that responded alike
    network: int  # which training it came from


def proposals(
    responses: NDArray[np.floating],
    weights: NDArray[np.floating],
    bin: float,
    settings: FitSettings,
) -> Iterator[Proposal]:
    """The most promising first."""
    from scipy.ndimage import uniform_filter1d
    from scipy.special import logit

    drive = logit(responses.clip(_SATURATED, 1 - _SATURATED))
    some = drive[:, :: -(-drive.shape[1] // settings.most_compared)]
    groups = group_outputs(some, settings.alike)
    # An output varies more than its weights alone explain if its inputs fire together.
    coherence = some.var(axis=1) / (weights**2).sum(axis=1).clip(_TINY)
    length = settings.suited_length * bin
    for group in dict.fromkeys(groups[np.argsort(-coherence)]):
        own = groups == group
        mean, pooled = drive[own].mean(axis=0), weights[own].mean(axis=0)
        of_few = (pooled**2).sum() ** 2 < settings.few_cells * (pooled**4).sum()
        if of_few:  # a place field lasts, and a ripple does not
            mean = uniform_filter1d(mean, settings.sustained_bins)
        peaks = peaks_of(_standardised(mean), bin, length)
        highest = np.sort(peaks.scores)[-settings.least_peaks :].min(initial=1 / _TINY)
        level = max(settings.stands_out, settings.top_share * highest * of_few)
        times, scores = peaks.above(min(level, highest))
        times = (times - settings.response_delay * bin).clip(0)
        found = Occurrences(times, scores, np.ones(len(times)))
        yield Proposal(found, length, pooled, int(own.sum()), bool(of_few))


def _standardised(signal: NDArray[np.floating]) -> NDArray[np.floating]:
    return (signal - signal.mean()) / max(float(signal.std()), LEAST_SD)


def repeats(pattern: Refined, others: Sequence[Refined]) -> bool:
    """Whether it is one of the others again, or a part of one."""
    return any(
        _is_alike(pattern.template, other.template) or _echoes(pattern, other) for other in others
    )


def unexplained(pattern: Refined, others: Sequence[Refined]) -> Occurrences:
    """Its occurrences, but for those during any of the others that it mostly coincides with."""
    found = pattern.found
    for other in others:
        if _may_hold(other.template, pattern.template):
            reach = max(pattern.template.length, other.template.length) / 2
            if _coincidence(other.found.times, found.times, reach) > 0.5 or _echoes(pattern, other):
                found = found.only(~is_near(found.times, other.found.times, reach))
    return found


def _may_hold(whole: Template, part: Template) -> bool:
    return whole.length > part.length or are_rivals(whole, part)


def _echoes(pattern: Refined, other: Refined) -> bool:
    """Whether it mostly occurs during the other, which is not much faster."""
    reach = max(pattern.template.length, other.template.length) / 2
    coincidence = _coincidence(pattern.found.times, other.found.times, reach)
    return (
        _may_hold(other.template, pattern.template) and coincidence > pattern.template.settings.echo
    )


def _is_alike(one: Template, other: Template) -> bool:
    """Whether most of its strength is in members of the other, and in the same order."""
    _, own, theirs = np.intersect1d(one.units, other.units, return_indices=True)
    same = one.rising[own] == other.rising[theirs]
    own, theirs = own[same], theirs[same]
    if len(own) < 2 or not are_rivals(one, other):
        return False
    strengths, tolerance = one.strengths[own], (one.widths[own] + other.widths[theirs]) / 2
    warp = one.settings.most_warp
    for speed in np.geomspace(1 / warp, warp, one.settings.most_speeds):
        shifts = one.lags[own] - other.lags[theirs] / speed
        agreeing = np.abs(shifts - shifts[:, np.newaxis]) < tolerance / 2
        if (agreeing @ strengths).max() > one.settings.alike_share:
            return True
    return False


def _coincidence(times: Times, others: Times, reach: float) -> float:
    """The share of the times that lie near the others, scaled so that chance gives 0."""
    if not len(times) or not len(others):
        return 0
    covered = np.minimum(np.diff(others), 2 * reach).sum() + 2 * reach
    chance = min(covered / (np.ptp([*others[[0, -1]], *times[[0, -1]]]) + 2 * reach), 0.9)
    return float((is_near(times, others, reach).mean() - chance) / (1 - chance))
