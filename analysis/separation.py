"""Scores of source separation, and the linear methods to compare with. Signals are rows."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from selfteach.analysis.correlation import correlation_matrix
from selfteach.analysis.second_order import sobi

Signals = NDArray[Any]
SIR_LIMIT = 60  # dB; an unmixed source would have an infinite ratio
_GAUSSIAN_LOG_COSH = 0.374567207  # the mean of log cosh over a standard normal distribution
_SOBI_LAGS = range(1, 101)  # in samples: the lagged covariances that SOBI diagonalises
# Coherence is 1 in a single frame, so frames shrink, down to a least width, until this many fit.
_LEAST_FRAMES, _LEAST_WIDTH = 30, 8
_LEAST_POWER = 1e-300  # stands for that of a silent signal, as a divisor


def aligned(decoded: Signals, sources: Signals, most_delay: int = 0) -> Signals:
    """In the sources' order, each with the sign and the delay that suit its source best."""
    from scipy.optimize import linear_sum_assignment

    decoded, sources = _standardised(decoded), _standardised(sources)
    length = decoded.shape[1]
    delays = range(min(most_delay, length // 2) + 1)
    likeness = np.array([sources[:, : length - lag] @ decoded[:, lag:].T for lag in delays])
    rows, delay = [], np.abs(likeness).argmax(axis=0)
    for pair in zip(*linear_sum_assignment(-np.abs(likeness).max(axis=0)), strict=True):
        sign = -1 if likeness[delay[pair], *pair] < 0 else 1
        rows.append(sign * np.r_[decoded[pair[1], delay[pair] :], np.zeros(delay[pair])])
    return np.array(rows)


def separation_scores(decoded: Signals, sources: Signals) -> dict[str, float]:
    """Means over sources that are already `aligned`. SIR is BSS Eval's, with a one-tap filter."""
    import fast_bss_eval

    likeness = np.abs(correlation_matrix(decoded, sources))
    sounding, ratios = np.ptp(decoded, axis=1) > 0, np.zeros(len(sources))
    if sounding.any():
        known = _standardised(sources)
        given = np.where(sounding[:, np.newaxis], _standardised(decoded), known)
        ratios = (
            sounding
            * fast_bss_eval.bss_eval_sources(
                known, given, filter_length=1, clamp_db=SIR_LIMIT, compute_permutation=False
            )[1]
        )
    return {
        "correlation": float(likeness.diagonal().mean()),
        "leak": float((likeness * (1 - np.eye(len(sources)))).max(axis=1).mean()),
        "sir": float(ratios.mean()),
    }


def negentropy(signals: Signals) -> float:
    """The sum over signals of Hyvärinen's log cosh approximation. Gaussian ones have none."""
    values = _standardised(signals)
    log_cosh = np.logaddexp(values, -values) - np.log(2)
    return float(((log_cosh.mean(axis=1) - _GAUSSIAN_LOG_COSH) ** 2).sum())


def symmetric_whitening(covariance: Signals) -> Signals:
    """The matrix that decorrelates signals and moves them least (ZCA)."""
    variances, axes = np.linalg.eigh(covariance)
    return axes / np.sqrt(variances) @ axes.T


def by_peers(mixtures: Signals, seed: int) -> dict[str, Signals]:
    """What other methods make of the mixtures. FastICA has the settings of Asabuki's thesis."""
    from sklearn.decomposition import FastICA

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "FastICA did not converge")  # its score shows it
        components = FastICA(fun="logcosh", tol=1e-4, random_state=seed).fit_transform(mixtures.T)
    return {
        "mixture": mixtures,
        "whitened": symmetric_whitening(np.cov(mixtures)) @ mixtures,
        "fastica": components.T,
        "sobi": sobi(mixtures, _SOBI_LAGS)(mixtures),
    }


def envelope_correlation(signals: Signals, block: int) -> float:
    """How far the signals' loudness rises and falls together. It needs no true sources."""
    blocks = signals[:, : signals.shape[1] // block * block].reshape(len(signals), -1, block)
    likeness = correlation_matrix(blocks.std(axis=2), blocks.std(axis=2))
    return float(likeness[np.triu_indices(len(signals), 1)].mean())


def shared_sound(signals: Signals, width: int) -> float:
    """The largest coherence of two signals, averaged over frequencies by their power: 0 to 1.

    Unlike a correlation, it finds a sound in both even if it is delayed or filtered in one.
    Frames have `width` samples, or fewer if there would be too few frames to average.
    """
    length = signals.shape[1]
    width = max(min(width, length // _LEAST_FRAMES), _LEAST_WIDTH)
    starts = np.arange(0, length - width + 1, width // 2)
    frames = _standardised(signals)[:, starts[:, np.newaxis] + np.arange(width)]
    spectra = np.fft.rfft((frames - frames.mean(axis=2, keepdims=True)) * np.hanning(width))
    shared = np.abs(np.einsum("itf,jtf->ijf", spectra, spectra.conj())).sum(axis=2)
    sizes = np.sqrt(np.maximum(shared.diagonal(), _LEAST_POWER))
    return float((shared / sizes / sizes[:, np.newaxis])[np.triu_indices(len(signals), 1)].max())


def _standardised(signals: Signals) -> Signals:
    centred = signals - signals.mean(axis=1, keepdims=True, dtype=np.float64)
    spread = centred.std(axis=1, keepdims=True)
    return centred / np.where(spread > 0, spread, 1)
