"""Repulsion by a soft-core potential (Ogata and Tanemura, 1984).

n points have density exp(−Σ (σ/rᵢⱼ)^k)/Z. With Z̄ = Z/areaⁿ, log L = −Σ (σ/r)^k − ln Z̄ is 0 for
Poisson. The slope of ln Z̄ in ln σ is a mean under the model, so Metropolis runs at a ladder of σ
give it at any density (path sampling). It is fitted as a smooth factor on the slope at low density.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.quadrature import panel_rule
from pointproc.patterns.pattern import Pattern
from pointproc.patterns.sampler_kernel import HARD, metropolis
from pointproc.patterns.summaries import nearest_distances
from pointproc.progress import checkpoint

POWERS = (4.0, 6.0, 8.0, 12.0, 16.0, 24.0, math.inf)
MOST_POINTS = 3000
DENSEST = 2.5  # nσ²/area. Well before this the points form a crystal.

_DILUTE = 0.01  # Below this the pairs hardly meet, and the formula for low density is exact enough.
_WORK = 8_000_000  # Pairs in a run at one σ.
_AT_ONCE = 10_000_000  # Pairs between checkpoints.


class Sampler:
    """Metropolis's chain, from given points. Its step adapts while it warms up."""

    def __init__(
        self, points: Matrix, sides: Vector, sigma: float, power: float, rng: np.random.Generator
    ) -> None:
        self.points, self._law, self._rng = (
            points.copy(),
            (sides.copy(), sigma, min(power, HARD)),
            rng,
        )
        self._step = self._spacing = math.sqrt(sides.prod() / points.shape[1])

    def run(self, sweeps: int) -> Matrix:
        share, parts = max(_AT_ONCE // self.points.shape[1] ** 2, 1), []
        for done in range(0, sweeps, share):
            checkpoint()
            parts.append(
                metropolis(
                    self._rng, self.points, *self._law, self._step, min(share, sweeps - done)
                )
            )
        return np.hstack(parts)

    def warm_up(self, sweeps: int) -> None:
        for _ in range(6):
            self.adapt(sweeps // 6 + 1)

    def adapt(self, sweeps: int) -> float:
        """Run, and steer the step toward 30% of moves accepted. Returns that share."""
        accepted = float(self.run(sweeps)[1].mean())
        self._step = min(self._step * math.exp(4 * (accepted - 0.3)), 2 * self._spacing)
        return accepted


def equilibrium(
    sides: Vector, count: int, sigma: float, power: float, rng: np.random.Generator
) -> Sampler:
    """A chain that has forgotten the lattice on which it started."""
    columns = np.arange(1, count + 1)
    rows = np.ceil(count / columns)
    across, up = sides[0] / (columns - 0.5), sides[1] / (rows - 1).clip(1e-9)
    gaps = np.minimum(np.minimum(across, np.hypot(across / 2, up)), 2 * up)
    best = int(gaps.argmax())
    if power == math.inf and gaps[best] <= sigma:
        raise ModelError(
            f"{count:,} points with a hard core of {sigma:g} do not fit into the window."
        )
    row, column = np.divmod(np.arange(count), columns[best])
    points = np.array([(column + row % 2 / 2) * across[best], row * min(up[best], sides[1])])
    sampler = Sampler(np.minimum(points, sides[:, None]), sides, sigma, power, rng)
    sampler.warm_up(2 * sweeps_for(count))
    return sampler


def sweeps_for(count: int) -> int:
    """A large pattern averages over itself, and needs fewer."""
    return int(np.clip(_WORK / count**2, 40, 4000))


def dilute_log_z(pattern: Pattern, sigma: float, power: float) -> float:
    """½n(n−1) ln E e^(−Φ) for one pair in the rectangle."""
    (a, b), count = pattern._sides, len(pattern)
    reach = min(math.hypot(a, b), sigma if power == math.inf else math.inf)
    edges = np.unique(
        np.append(sigma * np.exp(np.arange(-8, 60) / min(power, 100)), [0, a, b, reach]).clip(
            max=reach
        )
    )
    r, weights = panel_rule(edges[:-1], edges[1:])
    lost = (
        1.0 if power == math.inf else -np.expm1(-np.exp((power * np.log(sigma / r)).clip(max=50)))
    )
    # The distance has density 4r/area² ∫ (a − r cos θ)(b − r sin θ) dθ, where both are positive.
    turn = np.array([np.arccos((a / r).clip(max=1)), np.arcsin((b / r).clip(max=1))])
    sums = a * b * turn + a * r * np.cos(turn) - b * r * np.sin(turn) + (r * np.sin(turn)) ** 2 / 2
    density = 4 * r * (sums[1] - sums[0]).clip(0) / (a * b) ** 2
    return (
        count * (count - 1) / 2 * math.log1p(-min(float(np.sum(lost * density * weights)), 0.999))
    )


@dataclass(frozen=True)
class Potential:
    """One power's estimate. `is_crystal` says that σ ran on to the densest that is tried."""

    power: float
    sigma: float
    stderr: float
    loglik: float
    is_crystal: bool = False


def fit_potential(pattern: Pattern, power: float, rng: np.random.Generator) -> Potential:
    nearest = float(nearest_distances(pattern).min())
    # In a narrow strip the points stand in single file.
    spacing = max(1 / math.sqrt(pattern.intensity), pattern._sides.max() / len(pattern))
    densest, is_hard = spacing * math.sqrt(DENSEST), power == math.inf
    log_sum = (
        0.0
        if is_hard
        else math.log(sum(np.sum((nearest / d) ** power) for d in _distances(pattern)))
    )

    def energy(sigma: float) -> float:
        return 0.0 if is_hard else math.exp(min(log_sum + power * math.log(sigma / nearest), 300))

    def dilute_slope(sigma: float) -> float:
        lower, upper = (dilute_log_z(pattern, sigma * math.exp(h), power) for h in (-1e-3, 1e-3))
        return max((lower - upper) / 2e-3, 1e-300)

    rungs: list[tuple[float, float, float]] = []  # σ², the factor, and its weight.
    curve: Vector = np.zeros(1)

    def slope(sigma: float) -> float:
        return dilute_slope(sigma) * math.exp(
            min(float(np.polyval(curve, (sigma / spacing) ** 2)), 50)
        )

    def root(highest: float) -> float:
        def score(log_sigma: float) -> float:
            return math.log(
                slope(math.exp(log_sigma)) / max(power * energy(math.exp(log_sigma)), 1e-300)
            )

        ends = math.log(nearest / 1000), math.log(highest)
        return highest if score(ends[1]) > 0 else math.exp(scipy.optimize.brentq(score, *ends))

    def measure(sigma: float, effort: int) -> Vector:
        nonlocal curve
        sampler, sweeps = (
            Sampler(pattern._points, pattern._sides, sigma, power, rng),
            sweeps_for(len(pattern)),
        )
        sampler.warm_up(sweeps // 3)
        values: Vector = sampler.run(effort * sweeps)[0]
        factor = max(float(values.mean()) / dilute_slope(sigma), 0.3)
        rungs.append(
            ((sigma / spacing) ** 2, math.log(factor), math.sqrt(values.size * dilute_slope(sigma)))
        )
        x, y, weights = np.array(rungs).T
        # A weak prior on the coefficients keeps noise at low density from being extrapolated.
        basis = weights[:, None] * np.vander(x, min(len(rungs), 4) + 1)[:, :-1] / 10
        curve = np.append(
            np.linalg.solve(
                basis.T @ basis + np.eye(basis.shape[1]) / 25, basis.T @ (weights * y / 10)
            ),
            0,
        )
        return values

    sigma = nearest * (1 - 1e-4) if is_hard else root(densest)
    information = power * slope(sigma) * (1 - 2 / power) if not is_hard else 0.0
    if (first := (sigma / spacing) ** 2) > _DILUTE:
        density = 0.0
        while density < min(first * 0.999 if is_hard else math.inf, DENSEST):
            density = min(
                density + max(min(first, 0.8) / 5, density / 7), first if is_hard else DENSEST
            )
            seen = measure(top := spacing * math.sqrt(density), 1).mean()
            if not is_hard and power * energy(top) > seen and density > first:
                break
        for effort in (1, 3):
            sigma = sigma if is_hard else root(min(1.03 * top, densest))
            information = float(measure(sigma, effort).var())
        sigma = sigma if is_hard else root(min(1.03 * top, densest))

    nodes, weights = (each[0] for each in panel_rule(np.zeros(1), np.array([sigma])))
    log_z = dilute_log_z(pattern, sigma, power)
    log_z -= sum(w / s * (slope(s) - dilute_slope(s)) for s, w in zip(nodes, weights, strict=True))
    error = math.nan if is_hard else sigma / math.sqrt(max(information, 1e-300))
    return Potential(
        power, nearest if is_hard else sigma, error, float(-energy(sigma) - log_z), sigma >= densest
    )


def _distances(pattern: Pattern) -> Iterator[Vector]:
    for index in range(1, len(pattern)):
        yield np.hypot(pattern.x[:index] - pattern.x[index], pattern.y[:index] - pattern.y[index])
