"""The public scores. Each checks its arrays, and then calls what scores the runs."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from selfteach.analysis import (
    assemblies,
    checks,
    correlation,
    detection,
    matching,
    recognition,
    segmentation,
    separation,
    tuning,
)
from selfteach.analysis import chunks as chunking


def chunk_scores(
    responses: ArrayLike, labels: ArrayLike, chunks: int | None = None
) -> dict[str, float]:
    """How well outputs follow chunks, from their `chunk_correlations`.

    Args:
        responses: Outputs × steps, or the steps of one output.
        labels: For each step, the chunk shown, counted from 0, or -1 for none.
        chunks: The number of chunks. It is needed only if one is never shown, which then scores 0.

    Returns:
        `unit_correlation`, the mean over outputs of the best correlation with a chunk;
        `target_correlation`, the mean over chunks of the best with an output; and `worst_target`,
        the least of those.

    Example:
        One output follows the first chunk. The other is silent, and so correlates 0 with both.

        >>> from selfteach.analysis import chunk_scores
        >>> scores = chunk_scores([[1, 1, 0, 0], [0, 0, 0, 0]], [0, 0, 1, 1])
        >>> {name: round(value, 3) for name, value in scores.items()}
        {'unit_correlation': 0.5, 'target_correlation': 0.5, 'worst_target': 0.0}
    """
    return chunking.chunk_scores(*checks.labelled(responses, labels, "chunks", chunks))


def matched_scores(
    responses: ArrayLike, labels: ArrayLike, chunks: int | None = None, *, modules: int = 1
) -> dict[str, float]:
    """How well each chunk is followed by an output of its own, which may peak at the chunk's end.

    Each output is correlated with each chunk's 0/1 indicator, delayed by whatever suits that pair
    best, up to half of the chunk. Outputs and chunks are then paired one to one, for the largest
    sum. A chunk that is left without an output scores 0.

    Args:
        responses: Outputs × steps, or the steps of one output.
        labels: For each step, the chunk shown, counted from 0, or -1 for none.
        chunks: The number of chunks. It is needed only if one is never shown, which then scores 0.
        modules: The outputs are those of so many networks, one after the other: 2 for a pair of
            reservoirs. Each is matched by itself, and a chunk scores its mean over them.

    Returns:
        `matched_correlation`, the mean over chunks; and `worst_matched`, the least.

    Example:
        The only output follows the first chunk, a step late. None is left for the second.

        >>> from selfteach.analysis import matched_scores
        >>> scores = matched_scores([0, 0, 1, 1, 0, 0, 0], [-1, 0, 0, -1, 1, 1, -1])
        >>> {name: round(value, 3) for name, value in scores.items()}
        {'matched_correlation': 0.5, 'worst_matched': 0.0}
    """
    values, codes, kinds = checks.labelled(responses, labels, "chunks", chunks)
    if len(values) % (networks := checks.count("modules", modules)):
        raise ValueError(f"{len(values)} outputs cannot be shared equally by {networks} modules.")
    return matching.matched_scores(values, codes, kinds, networks)


def chunk_correlations(
    responses: ArrayLike, labels: ArrayLike, chunks: int | None = None
) -> NDArray[np.float64]:
    """Pearson's correlation of each output with each chunk's 0/1 indicator: outputs × chunks.

    A constant output or indicator gives 0.

    Args:
        responses: Outputs × steps, or the steps of one output.
        labels: For each step, the chunk shown, counted from 0, or -1 for none.
        chunks: The number of chunks. It is needed only if one is never shown.

    Example:
        >>> from selfteach.analysis import chunk_correlations
        >>> chunk_correlations([[5, 5, 2, 2], [1, 0, 1, 0]], [0, 0, 1, 1]).round(3).tolist()
        [[1.0, -1.0], [0.0, 0.0]]
    """
    return chunking.chunk_correlations(*checks.labelled(responses, labels, "chunks", chunks))


def signal_correlations(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """Pearson's correlation of each row of `first` with each of `second`. A constant one gives 0.

    A run's `agreement`, and the `correlation` of a read-out with its target, are means of the
    diagonal.

    Args:
        first: Signals × steps, with more steps than signals, or the steps of one signal.
        second: Likewise, with as many steps.

    Example:
        >>> from selfteach.analysis import signal_correlations
        >>> signal_correlations([1, 2, 3], [[6, 4, 2], [1, 3, 2]]).round(3).tolist()
        [[-1.0, 0.5]]
    """
    one = checks.signals("first", first, "signals × steps")
    other = checks.signals("second", second, "signals × steps")
    if one.shape[1] != other.shape[1]:
        raise ValueError(f"first has {one.shape[1]} steps, but second has {other.shape[1]}.")
    return correlation.correlation_matrix(one, other)


def group_outputs(responses: ArrayLike, *, alike: float = 0.5) -> NDArray[np.intp]:
    """Each output's assembly, numbered from 0 in order of first member. It needs no labels.

    Args:
        responses: Outputs × steps, with more steps than outputs.
        alike: Two groups merge if the mean correlation between their members is at least this.

    Example:
        >>> from selfteach.analysis import group_outputs
        >>> group_outputs([[1, 1, 0, 0], [0, 0, 1, 1], [3, 3, 0, 0]]).tolist()
        [0, 1, 0]
    """
    values = checks.signals("responses", responses, "outputs × steps")
    return assemblies.group_outputs(values, checks.number("alike", alike, -1, 1))


def tuning_scores(
    responses: ArrayLike, labels: ArrayLike, orientations: int | None = None
) -> dict[str, float]:
    """How sharply outputs are tuned to orientation, and how evenly they cover the 180 degrees.

    Args:
        responses: Rates, outputs × steps, or the steps of one output.
        labels: For each step, the orientation shown, or -1 for none. Of n orientations, label k
            stands for 180 k / n degrees.
        orientations: That n. It is needed only if one is never shown, whose response counts as 0.

    Returns:
        `selectivity`, the mean over outputs of 1 - the circular variance of the tuning curve; and
        `largest_gap`, the widest range of degrees that no output prefers.

    Example:
        One output responds to 0 degrees alone, and one to 45.

        >>> from selfteach.analysis import tuning_scores
        >>> scores = tuning_scores([[1, 0, 0, 0], [0, 1, 0, 0]], [0, 1, 2, 3])
        >>> round(scores["selectivity"], 3), round(scores["largest_gap"], 3)
        (1.0, 135.0)
    """
    curves = tuning.tuning_curves(*checks.labelled(responses, labels, "orientations", orientations))
    preferred, selectivity = tuning.preference(curves)
    return {"selectivity": float(selectivity.mean()), "largest_gap": tuning.largest_gap(preferred)}


def detection_scores(
    response: ArrayLike, labels: ArrayLike, *, dt: float, level: float = 0.5, grace: float = 0.02
) -> dict[str, float]:
    """How well one output marks the showings of one pattern.

    Args:
        response: The output at each step: a rate, or 1 for a spike and 0 for none.
        labels: For each step, 0 while the pattern is shown, and -1 otherwise.
        dt: The seconds in a step.
        level: Each rise of the response above this is a detection.
        grace: The seconds after a showing's end in which a detection still counts for it.

    Returns:
        `hit_rate`, the share of showings with a detection; `false_alarms_per_second`, over all of
        the time; and `latency_ms`, the mean time from the start of a showing to its first
        detection. With no hit, that is the mean length of a showing and its grace.

    Example:
        The first of two showings is detected a step late, and there is a false alarm in 0.8 s.

        >>> from selfteach.analysis import detection_scores
        >>> detection_scores([0, 1, 0, 1, 0, 0, 0, 0], [0, 0, -1, -1, -1, 0, 0, -1], dt=0.1)
        {'hit_rate': 0.5, 'false_alarms_per_second': 1.25, 'latency_ms': 100.0}
    """
    values, codes = checks.vector("response", response), checks.vector("labels", labels)
    if len(values) != len(codes):
        raise ValueError(f"response has {len(values)} steps, but labels has {len(codes)}.")
    if not np.isin(codes, (-1, 0)).all() or not (codes == 0).any() or not (codes == -1).any():
        raise ValueError("labels must be 0 during the pattern and -1 otherwise, and have both.")
    if not (step := checks.number("dt", dt, 0)):
        raise ValueError("dt must be above 0.")
    detections = detection.upward_crossings(values, checks.number("level", level, -np.inf))
    margin = round(checks.number("grace", grace, 0) / step)
    return detection.detection_scores(detections, codes.astype(np.intp), step, margin)


def event_f1(found: Iterable[ArrayLike], true: Iterable[ArrayLike], *, tolerance: float) -> float:
    """The F1 score of the occurrences of several patterns, such as those that `fit` finds.

    Found and true patterns are paired one to one, for the most hits, and each time is in at most
    one hit. F1 is twice the hits, over the number of found and true times together.

    Args:
        found: For each pattern that was found, a list of its times. There may be no patterns.
        true: For each true pattern, a list of its times.
        tolerance: The furthest apart that the two times of a hit may be, in the same unit.

    Example:
        Two hits, of three found and five true times.

        >>> from selfteach.analysis import event_f1
        >>> event_f1([[1.05, 2.0, 7.0]], [[4, 5], [1, 2, 3]], tolerance=0.1)
        0.5
    """
    own, known = _patterns("found", found), _patterns("true", true)
    if not sum(map(len, known)):
        raise ValueError("true has no times.")
    return detection.event_f1(own, known, checks.number("tolerance", tolerance, 0))


def _patterns(name: str, given: Iterable[ArrayLike]) -> list[checks.Floats]:
    patterns = [checks.numbers(name, times) for times in given] if np.iterable(given) else None
    if patterns is None or any(times.ndim != 1 for times in patterns):
        raise ValueError(
            f"{name} must hold a list of times for each pattern. For one, use [times]."
        )
    return patterns


def recognition_scores(
    responses: ArrayLike, heard: ArrayLike, *, sounds: int = 1
) -> dict[str, float]:
    """Whether responses tell sounds that were heard before from others (Dellaferrera et al. 2022).

    Two principal components, and a mixture of Gaussians on them, are fitted to the responses to
    heard sounds. Each response is then rated by its likelihood. Those same responses are scored,
    so chance is above 0.5: as a control, score again with `heard` inverted.

    Args:
        responses: Outputs × samples, with at least two outputs.
        heard: For each sample, whether its sound was heard in training.
        sounds: The number of different heard sounds. Each gets a Gaussian.

    Returns:
        `auc`, the area under the ROC curve; and `auc_binned`, the same from the paper's four
        levels of confidence, whose edges suit responses between 0 and 1.

    Example:
        The last two responses lie far from the four to the heard sound.

        >>> from selfteach.analysis import recognition_scores
        >>> responses = [[0.1, 0.2, 0.1, 0.2, 0.9, 0.8], [0.1, 0.1, 0.2, 0.2, 0.9, 0.7]]
        >>> recognition_scores(responses, [True, True, True, True, False, False])
        {'auc': 1.0, 'auc_binned': 1.0}
    """
    known, gaussians = checks.flags("heard", heard), checks.count("sounds", sounds)
    values = checks.rows("responses", responses, "outputs × samples")
    if values.shape[1] != len(known) or len(values) < 2:
        raise ValueError(
            f"responses must be two or more outputs × the {len(known)} samples of heard, but has "
            f"shape {values.shape}."
        )
    if known.all() or known.sum() < max(gaussians, 2):
        raise ValueError(f"heard needs at least {max(gaussians, 2)} true values, and a false one.")
    found = recognition.recognise(values.T, known, gaussians)
    return {"auc": found.auc(), "auc_binned": found.auc(binned=True)}


def separation_scores(
    decoded: ArrayLike, sources: ArrayLike, *, most_delay: int = 0
) -> dict[str, float]:
    """How well signals recover the true sources, whatever their order, sign and scale.

    Args:
        decoded: Signals × samples, with at least a signal for each source. Each source is paired
            with one of them, and the rest are left out.
        sources: Two or more sources × the same samples.
        most_delay: The most samples by which a decoded signal may lag its source.

    Returns:
        Means over the sources: `correlation` with the paired signal; `leak`, that signal's largest
        absolute correlation with another source; and `sir`, BSS Eval's signal-to-interference
        ratio with a one-tap filter, in dB up to 60.

    Example:
        Each signal holds a tenth of the other source's amplitude, which is 20 dB less.

        >>> import numpy as np
        >>> from selfteach.analysis import separation_scores
        >>> a, b = np.array([[1, 1, -1, -1], [1, -1, 1, -1]])
        >>> scores = separation_scores([b + 0.1 * a, -a + 0.1 * b], [a, b])
        >>> {name: round(value, 3) for name, value in scores.items()}
        {'correlation': 0.995, 'leak': 0.1, 'sir': 20.0}
    """
    own = checks.signals("decoded", decoded, "signals × samples")
    known = checks.signals("sources", sources, "sources × samples")
    if own.shape[1] != known.shape[1] or not 2 <= len(known) <= len(own):
        raise ValueError(
            "There must be two or more sources, and at least as many decoded signals of the same "
            f"length. Their shapes are {known.shape} and {own.shape}."
        )
    if np.linalg.matrix_rank(correlation.correlation_matrix(known, known)) < len(known):
        raise ValueError("One of the sources is constant, or a mixture of the others.")
    in_order = separation.aligned(own, known, checks.count("most_delay", most_delay, 0))
    return separation.separation_scores(in_order, known)


def boundary_f1(found: ArrayLike, true: ArrayLike, *, given: ArrayLike | None = None) -> float:
    """The F1 score of the boundaries between the chunks of a sequence. With none at all, it is 0.

    Args:
        found: For each symbol, whether a chunk was found to begin at it.
        true: For each symbol, whether one truly does.
        given: For each symbol, whether a boundary there was known anyway, as at the start of a
            line. Those are not scored, and nor is the first symbol.

    Example:
        "ab|cd|ef" against "ab|c|def": one of the two boundaries is right.

        >>> from selfteach.analysis import boundary_f1
        >>> boundary_f1([1, 0, 1, 0, 1, 0], [1, 0, 1, 1, 0, 0])
        0.5
    """
    own, truth = checks.flags("found", found), checks.flags("true", true)
    known = np.zeros(len(truth), bool) if given is None else checks.flags("given", given)
    for name, values in [("found", own), ("given", known)]:
        if len(values) != len(truth):
            raise ValueError(f"{name} has {len(values)} symbols, but true has {len(truth)}.")
    known[:1] = True
    return segmentation.boundary_f1(own, truth, known)
