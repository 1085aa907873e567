"""The law of simulated magnitudes, counted from the reference magnitude."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pointproc.catalog.magnitudes import SLACK
from pointproc.numerics.arrays import Vector


@dataclass(frozen=True, eq=False)
class Marks:
    """Gutenberg–Richter with this rate from `lowest` to `largest`, in steps of `width` if any.

    With a `pool`, they are drawn from that instead. The default makes every mark 0.
    """

    rate: float = 1.0
    lowest: float = 0.0
    largest: float = 0.0
    width: float = 0.0
    pool: Vector = field(default_factory=lambda: np.empty(0))

    @property
    def _span(self) -> float:
        """Of the continuous values that are rounded down to the steps."""
        span = self.largest - self.lowest
        return self.width * (math.floor((span + SLACK) / self.width) + 1) if self.width else span

    @cached_property
    def numbers(self) -> Vector:
        """As `draw_mark` takes the law."""
        return np.concatenate([[self.rate, self.lowest, self._span, self.width], self.pool])

    def draw(self, count: int, rng: np.random.Generator) -> Vector:
        """From the law, as `draw_mark` does in the kernels."""
        above = (
            rng.exponential(1 / self.rate, count) % self._span if self._span else np.zeros(count)
        )
        return self.lowest + (np.floor(above / self.width) * self.width if self.width else above)

    def share_from(self, marks: ArrayLike) -> Vector:
        """The chance that a mark is at least each of these."""
        above = np.subtract(marks, self.lowest)
        if not self._span:
            return np.asarray(above <= SLACK, float)
        above = np.ceil((above - SLACK) / self.width) * self.width if self.width else above
        above = above.clip(0, self._span)
        rest = np.expm1(-self.rate * (self._span - above)) / math.expm1(-self.rate * self._span)
        return np.asarray(np.exp(-self.rate * above) * rest)

    def share_within(self, least: float, most: float) -> float:
        """The chance that a mark lies between these, both included."""
        beyond = most + (3 * SLACK if self.width or not self._span else 0)
        return float(self.share_from(least) - self.share_from(beyond))

    def log_mean_exp(self, gamma: float) -> float:
        """ln E e^(γm), for continuous marks."""
        tilt = (gamma - self.rate) * self._span
        ratio = scipy.special.exprel(-abs(tilt)) / scipy.special.exprel(-self.rate * self._span)
        return gamma * self.lowest + max(tilt, 0) + math.log(ratio)
