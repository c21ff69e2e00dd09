"""Numbers of a repetition trial beyond its scores."""

import numpy as np

from selfteach.figures.panels import Array
from selfteach.io.storage.results import Run, Trial


def clustering(run: Run, trial: Trial) -> dict[str, float]:
    """How the responses to the correct probes lie on their first two principal components."""
    numbers: dict[str, float] = {}
    for test in ("", "_before", "_unheard"):
        if f"responses{test}" in trial.arrays:
            found = clusters_of(_by_sound(run, trial.arrays[f"responses{test}"]))
            numbers |= {name + test: value for name, value in found.items()}
    return numbers


def _by_sound(run: Run, responses: Array) -> Array:
    steps, settling = (round(run.value(n) / run.value("dt")) for n in ("item_length", "settling"))
    sounds = run.value("mixtures") + 1
    correct = responses.reshape(len(responses), -1, 2 * sounds, steps)[:, :, :sounds, settling:]
    return correct.transpose(2, 1, 3, 0).reshape(sounds, -1, len(responses)).astype(float)


def clusters_of(responses: Array) -> dict[str, float]:
    """`responses` is sounds × moments × outputs."""
    centred = responses - responses.mean(axis=(0, 1))
    variances, directions = np.linalg.eigh(np.cov(centred.reshape(-1, centred.shape[2]).T))
    points = centred @ directions[:, -2:]
    means = points.mean(axis=1)
    nearest = np.linalg.norm(points[:, :, np.newaxis] - means, axis=3).argmin(axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):  # a silent network has no clusters
        return {
            "own_cluster": float(np.mean(np.arange(len(means)) == nearest.T)),
            "spacing": float(np.sqrt(means.var(axis=0).sum() / points.var(axis=1).mean(0).sum())),
            "explained": float(variances[-2:].sum() / variances.sum()),
        }


def early_share(trial: Trial) -> float:
    """The share of all weight change that falls in the first fifth of training."""
    change = trial.arrays["weight_change"]
    return float(change[: round(len(change) / 5)].sum() / change.sum())


def passes_to_settle(run: Run, trial: Trial) -> float:
    """The last pass at which the weights change over 1.5 times as much as in the last fifth."""
    change = trial.arrays["weight_change"]
    unsettled = change > 1.5 * np.array_split(change, 5)[-1].mean()
    return float(trial.arrays["weight_times"][unsettled].max(initial=0) / run.value("t0"))
