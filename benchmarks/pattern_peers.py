"""Other ways to find patterns in spikes. Each is told their number and length, as `fit` is not.

Each returns times, and the activity of every component at those times. PP-Seq is a peer only
where github.com/lindermanlab/ppseq-pytorch is installed.
"""

import contextlib
import importlib.util
import io
import itertools
import warnings
from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.stats import skew
from sklearn.decomposition import NMF, FastICA

STEPS = 5  # in a pattern's length
# PP-Seq's priors: flat on the amplitudes, which did best of five on seeds 0 and 1, and those of its
# authors' songbird notebook. With the package's defaults, all amplitudes often fall to 0.
PP_PRIORS = ((1, 0, 1, 0.1, 0, 0.1), (1.5, 0.2, 1, 0.1, 1.2, 0.1))
PP_SPARE, PP_WINDOWS = (0, 4), (1.5, 3)  # templates beyond the true number; in pattern lengths
PP_ITERATIONS = 100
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


def pp_seq(
    units: np.ndarray,
    seconds: np.ndarray,
    number: int,
    length: float,
    seed: int,
    is_trained: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Activity:
    """Williams et al. (2020), in its PyTorch form, which fits binned counts and warps no time.

    The components of eight settings are all returned, for the scoring to choose from. Each comes
    twice: as the spikes that its template explains, and as the template's match to the spikes.
    `is_trained` says which times the templates are learnt on.
    """
    import torch
    from ppseq.model import PPSeq

    times, counts = binned(units, seconds, length / STEPS)
    data, activity = torch.from_numpy(counts), []
    training = data[:, torch.from_numpy(is_trained(times))] if is_trained else data
    torch.manual_seed(seed)
    for spare, window, priors in itertools.product(PP_SPARE, PP_WINDOWS, PP_PRIORS):
        model = PPSeq(number + spare, len(counts), round(window * STEPS), *priors, device="cpu")
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # its progress bar
                _, amplitudes = model.fit(training, PP_ITERATIONS)
                if is_trained:
                    _, amplitudes = model.fit(data, PP_ITERATIONS, "none", False, False)
        except (AssertionError, ValueError):  # a template that explains nothing becomes NaN
            warnings.warn(f"PP-Seq failed with {spare=}, {window=}, {priors=}.", stacklevel=2)
            continue
        for own, template in zip(amplitudes.numpy(), model.templates.numpy(), strict=True):
            shape = template.sum(axis=0)
            activity.append(uniform_filter1d(np.convolve(own, shape)[: len(times)], STEPS))
            # The log likelihood ratio of a strong occurrence, but for a constant.
            size = np.quantile(np.convolve(own, np.ones(len(shape))), 0.99)
            evidence = (
                np.log1p(size * template / model.base_rates.numpy()[:, np.newaxis]).T @ counts
            )
            middle = round(float(shape @ np.arange(len(shape))))
            activity.append(sum(np.roll(row, middle - lag) for lag, row in enumerate(evidence)))
    return times, np.array(activity)


PEERS: dict[str, Callable[..., Activity]] = {"PCA/ICA": pca_ica, "NMF": nmf, "seqNMF": seq_nmf}
if importlib.util.find_spec("ppseq"):
    PEERS["PP-Seq"] = pp_seq
