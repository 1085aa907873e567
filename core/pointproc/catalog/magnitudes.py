"""The Gutenberg–Richter law: magnitudes are exponential, with rate η = b ln 10."""

import math
from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Vector

_USUAL_BINS = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01, 0.001)


def bin_width(magnitudes: Vector) -> float:
    """The step to which the magnitudes were rounded, or 0 if they were not.

    A few exceptions, such as a main shock given to two decimals, do not change it.
    """
    sample = magnitudes[:: max(magnitudes.size // 5000, 1)]
    for width in _USUAL_BINS:
        steps = sample / width
        if np.mean(abs(steps - np.round(steps)) * width < 1e-5) >= 0.95:
            return width
    return 0.0


@dataclass(frozen=True)
class GutenbergRichter:
    """Magnitudes from `lowest` up, in steps of `width` (0 for continuous ones)."""

    rate: float
    lowest: float
    width: float = 0.0

    @property
    def b_value(self) -> float:
        return self.rate / math.log(10)

    @classmethod
    def estimate(cls, magnitudes: Vector) -> "GutenbergRichter":
        """Maximum likelihood with binning: η = ln(1 + Δ/(M̄ − M₀))/Δ, or 1/(M̄ − M₀) for Δ = 0."""
        lowest, width = float(magnitudes.min()), bin_width(magnitudes)
        excess = float(np.mean(magnitudes - lowest))
        if excess == 0:
            return cls(math.inf, lowest, width)
        return cls(math.log1p(width / excess) / width if width else 1 / excess, lowest, width)

    def mean_exp(self, alpha: float, reference: float) -> float:
        """E e^(α(M − reference)), which is infinite for α ≥ η."""
        if alpha >= self.rate:
            return math.inf
        if self.width:
            ratio = math.expm1(-self.rate * self.width) / math.expm1(
                (alpha - self.rate) * self.width
            )
        else:
            ratio = 1 / (1 - alpha / self.rate)
        return ratio * math.exp(min(alpha * (self.lowest - reference), 700))

    def draw(self, count: int, largest: float, rng: np.random.Generator) -> Vector:
        """Continuous magnitudes, truncated at `largest`."""
        below = -math.expm1(-self.rate * (largest - self.lowest))
        return self.lowest - np.log1p(-below * rng.random(count)) / self.rate
