"""The prior of one sequence, and draws from its posterior."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from pointproc.aftershocks.earlier import Regional, regional_excess, tally_sequences
from pointproc.aftershocks.generic import (
    GENERIC,
    PRODUCTIVITY_WINDOW,
    SETTINGS,
    depth_deficit,
    omori_integral,
)
from pointproc.aftershocks.model import (
    OWN_PRODUCTIVITIES,
    SHORTEST_DELAY,
    Parameters,
    SequenceModel,
)
from pointproc.aftershocks.sequence import LEAD_IN, LOOK_BACK, Sequence
from pointproc.inference.sampling import Mixture, Population, stream_population
from pointproc.numerics.arrays import Matrix, Span, Vector
from pointproc.numerics.exponential_sums import power_law_sum, sweep

_RECURRENCE = (
    300 * 365.0
)  # Days, of the main shock in its zone, where the catalog has no earlier years.
_MEMORY = 365.0  # Of the background: earlier events count less by e in this time.
_MAIN, _OTHERS, _SHARED = 0, slice(1, OWN_PRODUCTIVITIES + 1), OWN_PRODUCTIVITIES
_P, _LOG_C, _B, _OFFSET, _LOG_MU = range(OWN_PRODUCTIVITIES + 1, OWN_PRODUCTIVITIES + 6)
_LIMITS = np.array(
    [
        *[(-9, 4)] * (OWN_PRODUCTIVITIES + 1),
        (0.5, 2.2),
        (math.log10(SHORTEST_DELAY), 0),
        (0.4, 2.5),
        (-1, 11),
        (-20, 12),
    ]
).T


@dataclass(frozen=True, eq=False)
class SequencePosterior:
    """A normal prior on the points of `Parameters.at`, cut where the sequence would never end."""

    model: SequenceModel
    mean: Vector
    root: Matrix
    regional: Regional
    length: float  # Of the time within which the branching ratio is held below 1.

    @classmethod
    def of(cls, sequence: Sequence, longest: float) -> "SequencePosterior":
        """`longest` is the number of days from the main shock to the end of any forecast."""
        start = min(max(-LEAD_IN, sequence.known.times[0] - sequence.main.time), 0.0)
        model = SequenceModel(
            sequence.sources,
            sequence.main_row,
            (start, sequence.observed),
            sequence.law,
            sequence.recovery_slope,
            longest,
        )
        shift = sequence.setting.productivity - SETTINGS["worldwide"].productivity
        tallies = tally_sequences(sequence.known, sequence.main, sequence.completeness, shift)
        regional = regional_excess(tallies, sequence.main)
        mean, covariance = _prior(sequence, shift, regional)
        # A region's excess must not carry the whole prior beyond the cut.
        ratio = float(
            model.branching_ratio(Parameters.at(mean[None]), longest - sequence.observed)[0]
        )
        mean[_SHARED] -= max(math.log10(ratio / 0.9), 0)
        root = np.asarray(np.linalg.cholesky(covariance), float)
        return cls(model, mean, root, regional, longest - sequence.observed)

    def __call__(self, points: Matrix) -> Vector:
        logs = np.full(len(points), -np.inf)
        rows = np.flatnonzero(((_LIMITS[0] < points) & (points < _LIMITS[1])).all(axis=1))
        ratios = self.model.branching_ratio(Parameters.at(points[rows]), self.length)
        rows = rows[ratios < 1]
        if rows.size:
            scores = np.linalg.solve(self.root, (points[rows] - self.mean).T)
            logs[rows] = (
                self.model.log_likelihood(Parameters.at(points[rows]))
                - np.sum(scores**2, axis=0) / 2
            )
        return logs

    def stream(
        self, size: int, rng: np.random.Generator, draft: Population | None = None
    ) -> Generator[None, None, Population]:
        """From the prior, or from a rougher population, which saves most of the steps."""
        start = Mixture.fitted(draft.points) if draft else Mixture.around(self.mean, self.root)
        return stream_population(self, start, size, rng)

    def surprise(self, population: Population) -> float:
        """How far the main shock's productivity is from its prior, in log₁₀."""
        return float(population.points[:, _MAIN].mean() - self.mean[_MAIN])


def _prior(sequence: Sequence, shift: float, regional: Regional) -> tuple[Vector, Matrix]:
    """`shift` is the setting's productivity less the world's."""
    generic, setting, world, main = GENERIC, sequence.setting, SETTINGS["worldwide"], sequence.main
    excess = shift + regional.excess - float(depth_deficit(main.depth))
    mean, spread = np.zeros(_LOG_MU + 1), np.zeros(_LOG_MU + 1)
    mean[_MAIN] = generic.main_productivity[0] + excess
    spread[_MAIN] = (
        math.sqrt(generic.main_productivity[1] ** 2 + regional.variance)
        * setting.spread
        / world.spread
    )
    mean[_OTHERS] = generic.other_productivity[0] + generic.share_of_excess * excess
    spread[1:_SHARED] = generic.event_scatter
    mean[_P], spread[_P] = generic.p[0] + setting.p - world.p, generic.p[1]
    mean[_LOG_C], spread[_LOG_C] = (
        generic.log_c[0] + math.log10(setting.c / world.c) / 2,
        generic.log_c[1],
    )
    mean[_B], spread[_B] = generic.b
    mean[_OFFSET], spread[_OFFSET] = generic.recovery_offset
    mean[_OFFSET] += generic.offset_by_completeness * (sequence.completeness - 2.5)
    mean[_OFFSET] += generic.offset_by_magnitude * (main.magnitude - 6.5)
    if sequence.recovery_offset is not None:
        mean[_OFFSET], spread[_OFFSET] = sequence.recovery_offset, 1e-3
    mean[_LOG_MU], spread[_LOG_MU] = _background(sequence)

    covariance, shared = np.diag(spread**2), generic.other_productivity[1]
    covariance[_OTHERS, _OTHERS] += shared**2
    link = generic.productivity_correlation * spread[_MAIN] * shared
    covariance[_MAIN, _OTHERS] = covariance[_OTHERS, _MAIN] = link
    covariance[_P, _LOG_C] = covariance[_LOG_C, _P] = (
        generic.p_c_correlation * spread[_P] * spread[_LOG_C]
    )
    # Productivity is counted at the threshold, where a higher b means more events.
    tilt = np.eye(mean.size)
    tilt[: _SHARED + 1, _B] = 1
    return mean, tilt @ covariance @ tilt.T


def _background(sequence: Sequence) -> Span:
    """log₁₀ μ and its error, from the years before the main shock less what they triggered."""
    law, before = sequence.law, sequence.sources[: sequence.main_row]
    usual = float(law.strength(np.array(sequence.main.magnitude))) / _RECURRENCE
    span = min(LOOK_BACK, sequence.main.time - sequence.known.times[0])
    exposure = -_MEMORY * math.expm1(-span / _MEMORY) + min(0.5 / usual, 100 if span else math.inf)
    weights, triggered = np.exp(before.times / _MEMORY), np.zeros(len(before))
    if len(before):
        c, p = 10 ** GENERIC.log_c[0], GENERIC.p[0]
        size = 10 ** GENERIC.other_productivity[0] / float(
            omori_integral(*PRODUCTIVITY_WINDOW, c, p)
        )
        terms = power_law_sum(math.log(size), c, p, 0.0, span + 1)
        strengths = law.strength(before.magnitudes)
        triggered = sweep(before.times, strengths, terms.rates, terms.weights[0], before.times)[0]
    count = 0.5 + weights.sum()
    for _ in range(30):  # Expectation-maximisation.
        count = 0.5 + weights @ (count / (count + triggered * exposure))
    return math.log10(count / exposure), math.hypot(
        0.434 / math.sqrt(count), GENERIC.background_drift
    )
