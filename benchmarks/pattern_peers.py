"""Other ways to find patterns in spikes. Each is told their number and length, as `fit` is not.

Each returns times, and the activity of every component at those times.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.stats import skew
from sklearn.decomposition import NMF, FastICA

STEPS = 5  # in a pattern's length
Activity = tuple[np.ndarray, np.ndarray]
warnings.filterwarnings("ignore", module="sklearn")  # of convergence


def binned(units: np.ndarray, seconds: np.ndarray, width: float) -> Activity:
    """The bins' middles, and counts as units × bins."""
    bins = ((seconds - seconds[0]) / width).astype(int)
    counts = np.zeros((units.max() + 1, bins[-1] + 1), np.float32)
    np.add.at(counts, (units, bins), 1)
    return seconds[0] + width * (np.arange(counts.shape[1]) + 0.5), counts


def _scaled(counts: np.ndarray) -> np.ndarray:
    return counts / counts.std(axis=1, keepdims=True).clip(1e-3)


def _windows(units: np.ndarray, seconds: np.ndarray, length: float) -> Activity:
    times, counts = binned(units, seconds, length / STEPS)
    return times, _scaled(uniform_filter1d(counts, STEPS).clip(0)).T


def pca_ica(
    units: np.ndarray, seconds: np.ndarray, number: int, length: float, seed: int
) -> Activity:
    """After Lopes-dos-Santos et al. (2013)."""
    times, windows = _windows(units, seconds, length)
    ica = FastICA(number, whiten_solver="eigh", random_state=seed).fit(windows)
    activity = ica.transform(windows).T
    return times, activity * np.sign(skew(activity, axis=1))[:, np.newaxis]


def nmf(units: np.ndarray, seconds: np.ndarray, number: int, length: float, seed: int) -> Activity:
    """With a component to spare, for the background."""
    times, windows = _windows(units, seconds, length)
    model = NMF(number + 1, random_state=seed).fit(windows[::STEPS])
    return times, model.transform(windows).T


def seq_nmf(
    units: np.ndarray, seconds: np.ndarray, number: int, length: float, seed: int
) -> Activity:
    """Mackevicius et al. (2019), also with one to spare. Activity is the overlap with a factor."""
    from seqnmf import seqnmf

    times, counts = binned(units, seconds, length / STEPS)
    scaled, lags = _scaled(counts), STEPS + 2
    np.random.seed(seed)  # noqa: NPY002 (the package draws from NumPy's global generator)
    factors = seqnmf(scaled / scaled.max(), number + 1, lags, Lambda=0)[0]
    overlaps = [
        np.roll(factors[:, :, lag].T @ scaled, lags // 2 - lag, axis=1) for lag in range(lags)
    ]
    return times, np.sum(overlaps, axis=0)


PEERS: dict[str, Callable[..., Activity]] = {"PCA/ICA": pca_ica, "NMF": nmf, "seqNMF": seq_nmf}
