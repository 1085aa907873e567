"""ETAS for one sequence, with its likelihood for many sets of parameters at once.

Above the threshold m₀, with t in days since the main shock,

    λ(t) = μ + Σⱼ 10^(aⱼ + Mⱼ − m₀) g(t − tⱼ),    g(u) ∝ (u + c)^(−p),

where g integrates to 1 over the productivity window. The main shock and the next largest events
each have an a of their own, and the others share one. Magnitudes follow Gutenberg–Richter, and a
masked catalog lists only a share of them. The likelihood is that of the listed times and
magnitudes.

g is a sum of exponentials with fixed rates. So the sums over pairs of events are taken once, and a
set of parameters costs one product of a matrix with its weights.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from pointproc.aftershocks.completeness import detected_share, maskers, masking
from pointproc.aftershocks.generic import PRODUCTIVITY_WINDOW, omori_integral
from pointproc.aftershocks.history import Events
from pointproc.aftershocks.magnitude_law import MagnitudeLaw
from pointproc.numerics.arrays import Indices, Matrix, Span, Vector
from pointproc.numerics.exponential_sums import sweep

OWN_PRODUCTIVITIES = 3  # The main shock, and two more.
SHORTEST_DELAY = 1e-5  # Days: the least c.

_LATTICE_STEP = 0.8  # In ln rate. The power law is then right to 10⁻³ for p up to 2.
_MASKING_RANGE = (1.5, 9.0)  # Above the threshold. Less masks nothing, and more everything.


@dataclass(frozen=True, eq=False)
class Parameters:
    """A value for each draw. `productivities` has a column for each own a, then the shared one."""

    productivities: Matrix
    p: Vector
    c: Vector
    b: Vector
    recovery_offset: Vector
    mu: Vector

    @classmethod
    def at(cls, points: Matrix) -> "Parameters":
        """From rows of the productivities, p, log₁₀ c, b, G and log₁₀ μ."""
        p, log_c, b, offset, log_mu = points[:, -5:].T
        return cls(points[:, :-5], p, 10**log_c, b, offset, 10**log_mu)

    @cached_property
    def window_integral(self) -> Vector:
        return omori_integral(*PRODUCTIVITY_WINDOW, self.c, self.p)


class SequenceModel:
    """`sources` are all events above the threshold up to the window's end, and `main` is a row.

    Those in the window are fitted. `slope` is H, and `longest` the last time that is forecast.
    """

    def __init__(
        self,
        sources: Events,
        main: int,
        window: Span,
        law: MagnitudeLaw,
        slope: float,
        longest: float,
    ) -> None:
        start, end = window
        self.sources, self.law, self.slope, self.end = sources, law, slope, end
        self.own = _own_rows(sources, main, end)
        lowest = math.log(0.01 / (longest - sources.times[0]))
        self._log_rates = np.arange(lowest, math.log(12 / SHORTEST_DELAY), _LATTICE_STEP)
        self.rates = np.append(0.0, np.exp(self._log_rates))
        self.maskers = maskers(sources[sources.magnitudes >= law.threshold + 0.5])

        is_target = (sources.times > start) & (np.arange(len(sources)) != main)
        self.targets = targets = sources[is_target]
        self._levels = law.edge + np.arange(*_MASKING_RANGE, law.step)
        cuts = self._cuts(start, end)
        times = np.union1d(cuts, targets.times)
        rates, integrals = self._exponential_sums(times)
        self._at_targets = rates[times.searchsorted(targets.times)]
        exposures = np.diff(integrals[times.searchsorted(cuts)], axis=0)
        self._exposures = np.zeros((self._levels.size, rates.shape[1]))
        np.add.at(self._exposures, self._level_of((cuts[1:] + cuts[:-1]) / 2), exposures)

        self._edges = law.edge + law.step * np.arange(
            math.ceil((law.largest - law.edge) / law.step) + 1
        )
        bins = ((targets.magnitudes - law.threshold) / law.step + 1e-4).astype(int)
        bins = bins.clip(0, self._edges.size - 2)
        self._by_bin = np.bincount(bins, minlength=self._edges.size - 1)
        lifts = bins - self._level_of(targets.times) + self._levels.size - 1
        self._by_lift = np.bincount(lifts, minlength=self._by_bin.size + self._levels.size - 1)

    def log_likelihood(self, draws: Parameters) -> Vector:
        """Σ ln(λ(tᵢ) f(Mᵢ) q(Mᵢ, tᵢ)) − ∫ λ Σ f q dt, for magnitude shares f, listed shares q."""
        weights, step = self._weights(draws), self.law.step
        shares = -np.diff(self.law.share_above(self._edges, draws.b))
        # A bin's height above the masking takes few values, so q is computed once for each.
        lifts = self.law.edge + step / 2 - self._levels[-1] + step * np.arange(self._by_lift.size)
        listed = detected_share(lifts + draws.recovery_offset[:, None])
        windows = sliding_window_view(listed, self._by_bin.size, axis=1)[:, ::-1]
        expected = np.einsum("nlm,nm->nl", windows, shares) * (weights @ self._exposures.T)
        return np.asarray(
            np.log(weights @ self._at_targets.T).sum(axis=1)
            + np.log(shares + 1e-300) @ self._by_bin
            + np.log(listed) @ self._by_lift
            - expected.sum(axis=1)
        )

    def amplitudes(self, draws: Parameters) -> Matrix:
        """For each draw, the past's rate from the end on is Σₖ amplitudeₖ e^(−rateₖ (t − end))."""
        decayed = np.exp(-np.outer(self.end - self.sources.times, self.rates))
        states = (self._group_strengths @ decayed).ravel()
        terms = self._weights(draws)[:, :-1] * states
        return np.asarray(terms.reshape(len(terms), -1, self.rates.size).sum(axis=1))

    def branching_ratio(self, draws: Parameters, length: float) -> Vector:
        """The mean number of an event's direct aftershocks within a time."""
        share = omori_integral(0.0, length, draws.c, draws.p) / draws.window_integral
        return np.asarray(
            10 ** draws.productivities[:, -1] * share * self.law.mean_strength(draws.b)
        )

    def _weights(self, draws: Parameters) -> Matrix:
        """Of `_exponential_sums`, by (u + c)^(−p) = ∫ rᵖ e^(−r(u + c)) d ln r / Γ(p)."""
        p = draws.p[:, None]
        terms = np.exp(
            p * self._log_rates - draws.c[:, None] * self.rates[1:] - scipy.special.gammaln(p)
        )
        # The rates below the lattice count as 0, and sum to a geometric series.
        terms = np.hstack([terms[:, :1] / np.expm1(p * _LATTICE_STEP), terms])
        terms *= _LATTICE_STEP / draws.window_integral[:, None]
        by_group = 10 ** draws.productivities[:, :, None] * terms[:, None]
        return np.hstack([by_group.reshape(len(terms), -1), draws.mu[:, None]])

    @cached_property
    def _group_strengths(self) -> Matrix:
        """A row for each productivity, with the strengths of the events that have it."""
        groups = np.full(len(self.sources), OWN_PRODUCTIVITIES)
        groups[self.own] = np.arange(self.own.size)
        is_member = groups == np.arange(OWN_PRODUCTIVITIES + 1)[:, None]
        return np.asarray(is_member * self.law.strength(self.sources.magnitudes))

    def _exponential_sums(self, times: Vector) -> tuple[Matrix, Matrix]:
        """At each time a column for each group and rate, and one for μ; and their integrals."""
        columns, one = [], np.ones(1)
        for strengths in self._group_strengths:
            rows = np.flatnonzero(strengths) if strengths.any() else np.zeros(1, int)
            members = self.sources.times[rows], strengths[rows]
            columns += [sweep(*members, rate * one, one, times) for rate in self.rates]
        columns.append((np.ones(times.size), times - times[0]))
        rates, integrals = np.transpose(columns, (1, 2, 0))
        return rates, integrals

    def _cuts(self, start: float, end: float) -> Vector:
        """The window's ends, and the times between at which the masking passes to another level."""
        large, between = self.maskers, self._levels[1:] - self.law.step / 2
        lags = 10 ** np.minimum((large.magnitudes[:, None] - between) / self.slope, 9)
        times = np.append(large.times, large.times[:, None] + lags)
        return np.union1d([start, end], times[(start < times) & (times < end)])

    def _level_of(self, times: Vector) -> Indices:
        steps = (masking(self.maskers, times, self.slope) - self._levels[0]) / self.law.step
        return np.asarray(steps.clip(0, self._levels.size - 1).round().astype(int))


def _own_rows(sources: Events, main: int, end: float) -> Indices:
    """The main shock, and the events with most aftershocks from it until a month after the end."""
    since = np.maximum(sources.times[main] - sources.times, 0) + 0.01
    weight = sources.magnitudes + np.log10(np.log1p((end - sources.times + 30) / since))
    weight[main] = np.inf
    return np.argsort(-weight, kind="stable")[:OWN_PRODUCTIVITIES]
