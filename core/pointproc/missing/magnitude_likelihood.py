"""The likelihood of the recorded magnitudes given their times and places (Ogata and Katsura, 1993).

Whatever the rate of events, a recorded one has a magnitude with density ∝ e^(−ηm) Φ((m − M_c)/σ).
So b and the detection can be estimated without a model of the times.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from pointproc.catalog.magnitudes import SLACK
from pointproc.numerics.arrays import Vector

_COARSE = 0.03  # Steps of at least this are summed over, and finer ones count as continuous.
_RAREST = 1e-5  # Any event may be recorded against the odds, so that one such does not set M_c.


@dataclass(frozen=True)
class Lattice:
    """Magnitudes from `lowest` up, in steps of `step`, or continuous if that is 0."""

    lowest: float
    step: float

    def recorded(self, rate: float, width: float, levels: Vector) -> Vector:
        """The share of all events that is recorded where M_c is at these levels."""
        above = (levels - self.lowest).clip(-8 * width - 1, 30)
        if not width:
            above = np.ceil((above - SLACK) / self.step) * self.step if self.step else above
            return np.asarray(np.exp(-rate * above.clip(0)))
        if self.step < _COARSE:
            above, ndtr = above + self.step / 2, scipy.special.ndtr
            tail = np.exp(rate * (rate * width**2 / 2 - above)) * ndtr(above / width - rate * width)
            return np.asarray(ndtr(-above / width) + tail)
        grid = np.arange(-8 * width - 1, above.max() + 0.02, max(width / 10, 0.004))
        marks = self.step * np.arange((max(grid[-1], 0) + 6 * width) // self.step + 2)
        masses = -np.diff(np.exp(-rate * marks), append=0)
        table = np.sum(scipy.special.ndtr((marks - grid[:, None]) / width) * masses, axis=1)
        return np.asarray(np.exp(np.interp(above, grid, np.log(table))))

    def terms(self, magnitudes: Vector, rate: float, width: float, levels: Vector) -> Vector:
        """Each event's log-likelihood."""
        height = -math.expm1(-rate * self.step) / self.step if self.step else rate
        logs = math.log(height) - rate * (magnitudes - self.lowest)
        rows = np.flatnonzero(levels > self.lowest - 6 * width - SLACK)
        if rows.size:
            seen = scipy.special.ndtr((magnitudes[rows] - levels[rows]) / width) if width else 1.0
            rare = _RAREST * bool(width)
            logs[rows] += np.log((seen + rare) / (self.recorded(rate, width, levels[rows]) + rare))
        return logs
