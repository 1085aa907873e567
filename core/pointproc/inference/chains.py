"""Whether Markov chains have converged, by the ranks of their draws (Vehtari et al., 2021).

Each function takes a row for each chain.
"""

import numpy as np
import scipy

from pointproc.numerics.arrays import Matrix


def r_hat(chains: Matrix) -> float:
    """√(variance of all draws / variance within a half chain), for the centre or the tails.

    It nears 1 as the chains come to agree.
    """
    if not np.ptp(chains):
        return np.inf
    folded = abs(chains - np.median(chains))
    variances = (_variances(_normal_scores(each)) for each in (chains, folded))
    return max(float(np.sqrt(whole / max(within, 1e-300))) for within, whole in variances)


def effective_size(chains: Matrix) -> float:
    """The number of independent draws that would be as good: N / (1 + 2 Σ autocorrelations)."""
    if not np.ptp(chains):
        return 1.0
    halves = _normal_scores(chains)
    length, (within, whole) = halves.shape[1], _variances(halves)
    power = abs(np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariances = np.fft.irfft(power.mean(axis=0))[:length] / length
    correlations = np.append(1, 1 - (within - covariances[1:]) / whole)
    # Geyer's rule: sums of neighbouring pairs are positive and fall, until noise takes over.
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    total = 2 * np.minimum.accumulate(pairs).clip(0).sum() - 1
    return float(halves.size / max(total, 1 / np.log10(halves.size)))


def _normal_scores(chains: Matrix) -> Matrix:
    """Each chain is cut in two, so that a drift within it shows as a disagreement."""
    half = chains.shape[1] // 2
    halves = np.vstack([chains[:, :half], chains[:, -half:]])
    ranks = scipy.stats.rankdata(halves).reshape(halves.shape)
    return np.asarray(scipy.special.ndtri((ranks - 0.375) / (halves.size + 0.25)))


def _variances(halves: Matrix) -> tuple[float, float]:
    within = float(halves.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / halves.shape[1]) + float(halves.mean(axis=1).var(ddof=1))
