"""Monte Carlo draws from a density that is known up to a factor. It knows nothing of earthquakes.

A population is led from a simple density q to the target π through q^(1−β) π^β, by reweighting,
resampling and Metropolis steps (sequential Monte Carlo). So it needs no starting value, and finds
each peak that q covers. The same steps can then go on as Markov chains.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.progress import checkpoint

LogDensity = Callable[[Matrix], Vector]  # Of each row; −∞ where it is impossible.

_KEPT_SHARE = 0.5  # Of the population's effective size, at each rise of β.
_MOST_STAGES = 200


@dataclass(frozen=True, eq=False)
class Mixture:
    """Student t densities with these `shares` and `centres`, and scale matrices root · rootᵀ."""

    shares: Vector
    centres: Matrix
    roots: Matrix
    freedom: float = 6  # A proposal's tails must be heavier than its target's.

    @classmethod
    def around(cls, centre: Vector, root: Matrix) -> "Mixture":
        return cls(np.ones(1), centre[None], root[None])

    @classmethod
    def fitted(cls, points: Matrix, parts: int = 1) -> "Mixture":
        """By expectation-maximisation, from slices across the axis that is least like a normal."""
        count, size = points.shape
        spread = points.std(axis=0).clip(1e-12 * (1 + abs(points).max(axis=0)))
        scores = (points - points.mean(axis=0)) / spread
        whole = scores.T @ scores / count + 1e-12 * np.eye(size)
        ranks = scores[:, np.argmax(abs(np.mean(scores**3, axis=0)))].argsort().argsort()
        members = np.eye(parts)[:, ranks * parts // count]
        for _ in range(1 if parts == 1 else 12):
            totals = members.sum(axis=1) + 1e-9
            centres = members @ scores / totals[:, None]
            offsets = scores - centres[:, None]
            # The whole counts as a few more points, so that a small part cannot collapse.
            scatters = np.swapaxes(offsets * members[..., None], 1, 2) @ offsets + 2 * whole
            roots = np.linalg.cholesky(scatters / (totals + 2)[:, None, None])
            found = cls(totals / totals.sum(), centres, roots)
            members = scipy.special.softmax(found._log_parts(scores), axis=0)
        return cls(found.shares, points.mean(axis=0) + centres * spread, roots * spread[:, None])

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        parts = rng.choice(self.shares.size, count, p=self.shares)
        steps = rng.standard_normal((count, self.centres.shape[1]))
        steps /= np.sqrt(rng.chisquare(self.freedom, (count, 1)) / self.freedom)
        return np.asarray(self.centres[parts] + np.einsum("nij,nj->ni", self.roots[parts], steps))

    def log_density(self, points: Matrix) -> Vector:
        """Up to a constant."""
        return np.asarray(np.logaddexp.reduce(self._log_parts(points), axis=0))

    def _log_parts(self, points: Matrix) -> Matrix:
        offsets = np.swapaxes(points - self.centres[:, None], 1, 2)
        squares = np.sum(np.linalg.solve(self.roots, offsets) ** 2, axis=1)
        tails = (self.freedom + points.shape[1]) / 2 * np.log1p(squares / self.freedom)
        return np.asarray((np.log(self.shares) - np.linalg.slogdet(self.roots)[1])[:, None] - tails)


@dataclass(frozen=True, eq=False)
class Population:
    """Rows of points, and the log of the target at each."""

    points: Matrix
    logs: Vector

    def __getitem__(self, rows: Indices) -> "Population":
        return Population(self.points[rows], self.logs[rows])


@dataclass(frozen=True, eq=False)
class Stepper:
    """Metropolis steps that leave start^(1−β) target^β unchanged.

    A point leaps to a draw from `proposal`, or else walks by a multiple of the difference between
    two rows of `archive`. Leaps forget the past at once; walks reach what the proposal misses.
    """

    target: LogDensity
    proposal: Mixture
    archive: Matrix
    leap_share: float = 0.7
    start: Mixture | None = None
    beta: float = 1.0

    def step(self, now: Population, rng: np.random.Generator) -> tuple[Population, float]:
        """Also returns the share of the points that leapt."""
        count, size = now.points.shape
        leaps = np.asarray(rng.random(count) < self.leap_share)
        ends = self.archive[rng.integers(len(self.archive), size=(2, count))]
        lengths = 2.38 / math.sqrt(2 * size) * np.exp(-2.5 * rng.random((count, 1)) ** 2)
        walked = now.points + lengths * (ends[0] - ends[1])
        points = np.where(leaps[:, None], self.proposal.draw(count, rng), walked)
        logs, both = self.target(points), np.vstack([now.points, points])
        gain = self.beta * (logs - now.logs)
        gain += leaps * np.subtract(*np.split(self.proposal.log_density(both), 2))
        if self.start and self.beta < 1:
            gain -= (1 - self.beta) * np.subtract(*np.split(self.start.log_density(both), 2))
        taken = gain > -rng.standard_exponential(count)
        moved = np.where(taken[:, None], points, now.points), np.where(taken, logs, now.logs)
        return Population(*moved), float(np.mean(taken & leaps))


def stream_population(
    target: LogDensity,
    start: Mixture,
    size: int,
    rng: np.random.Generator,
    most_steps: int = 6,
    parts: int = 1,
) -> Generator[None, None, Population]:
    """`size` nearly independent draws from the target. The proposals are mixtures of `parts`."""
    points = start.draw(size, rng)
    now, beta = Population(points, target(points)), 0.0
    for _ in range(20):  # Constraints may leave few of the first draws.
        if np.isfinite(now.logs).sum() >= size / 2:
            break
        points = start.draw(size, rng)
        now = Population(np.vstack([now.points, points]), np.append(now.logs, target(points)))
        yield
    if (now := now[np.flatnonzero(np.isfinite(now.logs))]).logs.size <= points.shape[1] + 1:
        raise ModelError(
            "The priors exclude the data: next to nothing that they allow is possible."
        )
    for stage in range(_MOST_STAGES):
        ratios = now.logs - start.log_density(now.points)
        rise = _next_rise(ratios, 1 - beta) if stage < _MOST_STAGES - 1 else 1 - beta
        beta = 1.0 if rise == 1 - beta else beta + rise
        now = now[resampled(scipy.special.softmax(rise * ratios), size, rng)]
        unmoved = 1.0
        for _ in range(most_steps * (2 if beta == 1 else 1)):
            stepper = Stepper(
                target, Mixture.fitted(now.points, parts), now.points, 0.8, start, beta
            )
            now, leapt = stepper.step(now, rng)
            checkpoint()
            yield
            if (unmoved := unmoved * (1 - leapt)) < (0.15 if beta == 1 else 0.45):
                break
        if beta == 1:
            break
    return now[rng.permutation(size)]


def resampled(weights: Vector, count: int, rng: np.random.Generator) -> Indices:
    """Rows in proportion to weights that sum to 1, by systematic resampling."""
    chosen = weights.cumsum().searchsorted((rng.random() + np.arange(count)) / count)
    return chosen.clip(max=weights.size - 1)


def _next_rise(log_ratios: Vector, room: float) -> float:
    """The rise of β whose weights keep `_KEPT_SHARE` of the effective size."""
    rises = room * np.geomspace(1, 1e-12, 120)
    weights = np.exp(np.outer(rises, log_ratios - log_ratios.max()))
    kept = weights.mean(axis=1) ** 2 / np.mean(weights**2, axis=1) >= _KEPT_SHARE
    return float(rises[kept.argmax() if kept.any() else -1])
