"""A draw from the stationary process, with no burn-in, and the law of a cluster's length."""

import math

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.models.process import Triggering
from pointproc.numerics.arrays import Indices, Matrix, Span, Vector
from pointproc.progress import checkpoint
from pointproc.simulation.branching import BranchingRuns
from pointproc.simulation.branching_kernel import earlier_clusters
from pointproc.simulation.events import BACKGROUND, EARLIER, FOREVER, NO_EVENTS, Events
from pointproc.simulation.marks import Marks
from pointproc.simulation.offspring import Offspring

_LARGEST_CLUSTER = 10_000_000
_MOST_ANCESTORS = 3e8  # About ten seconds' work.


def steady_ratio(offspring: Offspring, marks: Marks) -> float:
    """The branching ratio ν, if it is below 1."""
    log_ratio = offspring.log_mean + marks.log_mean_exp(offspring.gamma)
    if log_ratio < 0:
        return math.exp(log_ratio)
    cause = f"an event has {math.exp(min(log_ratio, 700)):.4g} direct offspring on average"
    if offspring.q >= 0:
        cause = f"with p = {1 - offspring.q:g} ≤ 1 an event has infinitely many offspring"
    raise ModelError(
        f"This process has no stationary state: {cause}, and the branching ratio must be below 1. "
        "The other methods simulate it over a finite time."
    )


class PerfectRuns:
    """To the clusters that begin in the window it adds those that began before."""

    def __init__(self, process: Triggering, window: Span) -> None:
        if window[1] - window[0] >= FOREVER:
            raise ModelError("The perfect method needs an end, not only a count.")
        self._background, self._window = process.background, window
        self._offspring = Offspring.of(process.response)
        self._inside = BranchingRuns(process, NO_EVENTS, window)

    def __call__(self, rng: np.random.Generator, marks: Marks, limit: int) -> Events:
        (start, end), ratio = self._window, steady_ratio(self._offspring, marks)
        own = self._inside(rng, marks, limit)
        assert own.parents is not None
        # Where those alone reach the limit, nothing later matters.
        length = (own.times[-1] if own.cut else end) - start
        expected = self._background / (1 - ratio) * length
        if expected / (1 - ratio) > _MOST_ANCESTORS:
            raise ModelError(
                f"A branching ratio of {ratio:.6g} is too close to 1 for a perfect draw of this "
                f"length, which would take {expected / (1 - ratio):.1g} ancestors. Shorten it."
            )
        parts, total = [np.array([own.times, own.marks, own.parents])], own.times.size
        waiting = rng.poisson(expected)
        shares = scipy.special.softmax(self._offspring.log_sizes).cumsum()
        process = ratio, *self._offspring.arguments, shares, marks.numbers
        while waiting:
            checkpoint()
            rows, used = earlier_clusters(rng, *process, waiting, length, _LARGEST_CLUSTER)
            if used < 0:
                raise ModelError(
                    f"A cluster that began before the window passed {_LARGEST_CLUSTER:,} events. "
                    "Lower the productivity or the largest magnitude."
                )
            parts.append(_kept(rows.T, np.flatnonzero(rows[:, 0] >= 0), total))
            parts[-1][0] += start
            waiting, total = waiting - used, total + parts[-1].shape[1]
        every = np.concatenate(parts, axis=1)
        rows = _kept(every, np.argsort(every[0], kind="stable")[:limit], 0)
        return Events.from_rows(rows, 0.0, self._window, own.cut or total > limit)


def _kept(events: Matrix, columns: Indices, first: int) -> Matrix:
    """These events, numbered from `first`. A parent that is left out counts as earlier."""
    numbers = np.full(events.shape[1] + 2, EARLIER)
    numbers[columns], numbers[BACKGROUND] = first + np.arange(columns.size), BACKGROUND
    return np.array([*events[:2, columns], numbers[events[2, columns].astype(np.intp)]])


def squeeze(process: Triggering, marks: Marks, iterations: int) -> tuple[Vector, Matrix, Matrix]:
    """Times, and bounds from below and above on F, the law of a cluster's length.

    F is the fixed point of φ(f)(t) = E exp(−ν(m) + ∫₀ᵗ f(t−u) g(u, m) du), which is monotone
    (Møller and Rasmussen, 2005). The upper bound starts from 1. The lower starts from
    1 − e^(−β(1−ν)t) for an exponential response, and otherwise from 0.
    """
    offspring = Offspring.of(process.response)
    ratio, scales = steady_ratio(offspring, marks), offspring.scales
    reach = math.exp(min(5 / -offspring.q, 20)) if offspring.is_omori else 6 / (1 - ratio)
    times = np.append(0, np.geomspace(scales.min() / 100, scales.max() * reach, 400))
    # The trapezoid rule against the delay's own distribution, which may be sharper than the grid.
    masses = -np.diff(offspring.shares_within((times[:, None] - times).clip(0)))
    convolution = (np.pad(masses, ((0, 0), (0, 1))) + np.pad(masses, ((0, 0), (1, 0)))) / 2
    nodes, weights = np.polynomial.legendre.leggauss(100)
    sizes = (marks.largest - marks.lowest) * (1 + nodes) / 2
    weights = scipy.special.softmax(np.log(weights) - marks.rate * sizes)
    means = np.exp(offspring.log_mean + offspring.gamma * (marks.lowest + sizes))
    is_plain = not offspring.is_omori and scales.size == 1 and not offspring.keep.size
    lowest = -np.expm1(-(1 - ratio) * times / scales[0]) * is_plain
    bounds = [np.array([lowest, np.ones(times.size)])]
    for _ in range(iterations):
        checkpoint()
        lacking = (1 - bounds[-1] @ convolution.T).clip(0)
        bounds.append(np.exp(-lacking[..., None] * means) @ weights)
    lower, upper = np.transpose(bounds, (1, 0, 2))
    return times, lower, upper
