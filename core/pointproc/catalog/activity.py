"""How a selection's events spread over time: counts by period, and waiting times."""

import math
from dataclasses import dataclass

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.times import from_days, to_days
from pointproc.numerics.arrays import Span, Vector

_MOST_PERIODS = 200
# The name, numpy's unit, how many of it, and the length in days.
_PERIODS = [
    ("second", "s", 1, 1 / 86_400),
    ("minute", "m", 1, 1 / 1440),
    ("10 minutes", "m", 10, 1 / 144),
    ("hour", "h", 1, 1 / 24),
    ("6 hours", "h", 6, 0.25),
    ("day", "D", 1, 1),
    ("week", "D", 7, 7),
    ("month", "M", 1, 30.4),
    ("year", "Y", 1, 365.25),
    ("decade", "Y", 10, 3652.5),
    ("century", "Y", 100, 36_525),
]
_PHASES = {"week": 3, "decade": 1970, "century": 1970}  # So that they start on Monday, or in 2000.


@dataclass(frozen=True)
class PeriodCounts:
    period: str
    edges: Vector
    counts: Vector


def period_counts(data: Selection, span: Span | None) -> PeriodCounts:
    """Counts in the shortest round period, or calendar period, of which a plot can show all."""
    low, high = np.clip(span or (data.start, data.end), data.start, data.end).tolist()
    least = max((high - low) / _MOST_PERIODS or 1, 1e-12 * abs(high))
    if data.catalog.dated:
        name, unit, size, _ = next((p for p in _PERIODS if p[3] >= least), _PERIODS[-1])
        first, last = from_days([low, high]).astype(f"datetime64[{unit}]").astype(int)
        first -= (first + _PHASES.get(name, 0)) % size
        edges = to_days(np.arange(first, last + size + 1, size).astype(f"datetime64[{unit}]"))
    else:
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
        name = f"{step:g}"
        edges = step * np.arange(math.floor(low / step), math.floor(high / step) + 2)
    return PeriodCounts(name, edges, np.diff(data.times.searchsorted(edges)).astype(float))


@dataclass(frozen=True)
class WaitingTimes:
    """Counts of the waits between events, in bins even in log₁₀, and what Poisson would give."""

    log_edges: Vector
    counts: Vector
    poisson: Vector
    variation: float  # The waits' standard deviation over their mean, which for Poisson is 1.


def waiting_times(data: Selection) -> WaitingTimes | None:
    """Poisson puts n(e^(−a/w) − e^(−b/w)) of n waits with mean w between a and b."""
    waits = np.diff(data.times)
    if (logs := np.log10(waits[waits > 0])).size < 2:
        return None
    mean = float(waits.mean())
    low, high = min(logs.min(), math.log10(mean) - 2), max(logs.max(), math.log10(mean) + 0.8)
    bins = int(np.clip(2 * math.sqrt(logs.size), 10, 45))
    counts, edges = np.histogram(logs, bins, (low, high))
    poisson = -waits.size * np.diff(np.exp(-(10**edges) / mean))
    return WaitingTimes(edges, counts.astype(float), poisson, float(waits.std()) / mean)
