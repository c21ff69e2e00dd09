"""Whether responses tell sounds that were heard from others (Dellaferrera et al. 2022)."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# The log-likelihoods between "sure no", "no", "yes" and "sure yes".
CONFIDENCE_EDGES = (-15, -5, 0)


class Recognition(NamedTuple):
    """For each response: its place on the principal plane, and its log-likelihood there."""

    points: Array
    likelihood: Array
    correct: NDArray[np.bool_]
    means: Array  # of the Gaussians
    covariances: Array

    def auc(self, binned: bool = False) -> float:
        from sklearn.metrics import roc_auc_score

        answers = np.digitize(self.likelihood, CONFIDENCE_EDGES) if binned else self.likelihood
        return float(roc_auc_score(self.correct, answers))


def recognise(responses: Array, correct: NDArray[np.bool_], sounds: int) -> Recognition:
    """PCA, then a Gaussian for each of the `sounds`, both fitted to the `correct` rows alone."""
    from sklearn.decomposition import PCA
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    # A silent network has no variance and no clusters. It then scores 0.5.
    with warnings.catch_warnings(), np.errstate(invalid="ignore"):
        warnings.simplefilter("ignore", ConvergenceWarning)
        points = PCA(2, svd_solver="full").fit(responses[correct]).transform(responses)
        mixture = GaussianMixture(sounds, random_state=0).fit(points[correct])
    likelihood = mixture.score_samples(points)
    return Recognition(points, likelihood, correct, mixture.means_, mixture.covariances_)
