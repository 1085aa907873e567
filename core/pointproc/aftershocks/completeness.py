"""Which events a catalog lists: those above its completeness, and after large ones fewer.

After an event of magnitude M, half of those at M − G − H log₁₀(days since) are missed
(Helmstetter, Kagan and Jackson, 2006). The highest M − H log₁₀(days) among the earlier events is
called the masking here, so the completeness at any moment is the masking less G.
"""

import numpy as np
import scipy

from pointproc.aftershocks.history import Events
from pointproc.catalog.magnitudes import SLACK
from pointproc.numerics.arrays import Vector

RECOVERY_SLOPE = 0.75  # H
DETECTION_WIDTH = 0.15  # Of the logistic curve, in magnitude units.

_MOST_MASKERS = 40
_CLEAR_OFFSET = 4.0  # A G that is low enough for most networks.
_SAMPLE = 400
_FEWEST = 25
_LOOK_BACK = 3650.0


def maskers(events: Events) -> Events:
    """The largest events, which alone hide others for long."""
    return events[np.sort(np.argsort(-events.magnitudes, kind="stable")[:_MOST_MASKERS])]


def masking(large: Events, times: Vector, slope: float) -> Vector:
    """max(Mⱼ − H log₁₀(t − tⱼ)) over the earlier of the `large` events; −∞ if there is none."""
    lags = times[:, None] - large.times
    levels = large.magnitudes - slope * np.log10(lags.clip(1e-7))
    return np.asarray(np.where(lags > 0, levels, -np.inf).max(axis=1, initial=-np.inf))


def detected_share(excess: Vector) -> Vector:
    """The share that is listed of events `excess` magnitude units above the completeness."""
    return np.asarray(scipy.special.expit(excess / DETECTION_WIDTH))


def usual_completeness(
    known: Events, away: Vector, radius: float, issued: float, main: float
) -> float | None:
    """From the latest events near the zone that no large one masked. None if there are too few.

    `away` has their distances from the zone's centre. The area grows until it holds enough. If
    that takes the whole catalog, whose networks may be far better, it is no lower than the smallest
    event nearby or 2.5 below the `main` magnitude.
    """
    is_recent = known.times > issued - _LOOK_BACK
    least = -np.inf
    for reach in (radius, 2 * radius + 50, 4 * radius + 200, np.inf):
        near = known[np.flatnonzero(is_recent & (away <= reach))[-10 * _SAMPLE :]]
        if np.isfinite(reach):
            least = min(near.magnitudes.min(initial=np.inf), main - 2.5)
        if len(near) < _FEWEST:
            continue
        level = masking(maskers(near), near.times, RECOVERY_SLOPE) - _CLEAR_OFFSET
        sample = near.magnitudes[level <= np.quantile(near.magnitudes, 0.1)][-_SAMPLE:]
        if sample.size >= (_FEWEST if reach == np.inf else 2 * _FEWEST):
            return max(
                completeness_of(sample), round(float(least), 1) if reach == np.inf else -np.inf
            )
    return None


def completeness_of(magnitudes: Vector) -> float:
    """The peak of the smoothed histogram, plus 0.1 unless the catalog is simply cut off there."""
    bins = np.floor((magnitudes + 10 * SLACK) * 10).astype(int)
    counts = np.bincount(bins - bins.min()).astype(float)
    peak = bins.min() + scipy.ndimage.gaussian_filter1d(counts, 1.0, mode="nearest").argmax()
    lowest = np.ceil((np.quantile(magnitudes, 0.01, method="lower") - 10 * SLACK) * 10)
    return round(float(max(peak + (peak > lowest + 1), lowest)) / 10, 1)
