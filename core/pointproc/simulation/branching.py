"""Simulation by branching: immigrants first, then their offspring, generation by generation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pointproc.errors import ModelError
from pointproc.models.contract import Branching
from pointproc.numerics.arrays import Indices, Vector
from pointproc.progress import checkpoint


@dataclass(frozen=True)
class Family:
    """Events in time order. An immigrant's parent is −1, and any other's is a row here."""

    times: Vector
    marks: Vector
    parents: Indices


def branch(
    model: Branching,
    params: Vector,
    window: tuple[float, float],
    draw_marks: Callable[[int], Vector],
    max_events: int,
    rng: np.random.Generator,
) -> Family:
    """An exact draw over the window, from an empty past.

    Only offspring before the end are drawn, so an infinite branching ratio is no obstacle.
    """
    start, end = window

    def draw_counts(means: Vector, so_far: int) -> Indices:
        # The first test keeps absurd means from the generator, which would refuse them.
        if means.sum() < 2 * max_events + 1000:
            counts = rng.poisson(means)
            if so_far + counts.sum() <= max_events:
                return counts
        raise ModelError(
            f"The simulation passed {max_events:,} events. The process may be explosive: lower its "
            "productivity or largest magnitude, end it sooner, or raise max_events."
        )

    count = int(draw_counts(np.array([model.immigration_rate(params) * (end - start)]), 0)[0])
    generations = [Family(rng.uniform(start, end, count), draw_marks(count), np.full(count, -1))]
    while (latest := generations[-1]).times.size:
        checkpoint()
        with np.errstate(over="ignore", invalid="ignore"):
            means = model.offspring_means(params, latest.marks, end - latest.times)
        parents = np.repeat(np.arange(means.size), draw_counts(means, count))
        born = latest.times[parents]
        times = np.minimum(born + model.delays(params, end - born, rng.random(born.size)), end)
        generations.append(Family(times, draw_marks(times.size), parents + count - means.size))
        count += times.size

    times = np.concatenate([generation.times for generation in generations])
    marks = np.concatenate([generation.marks for generation in generations])
    parents = np.concatenate([generation.parents for generation in generations])
    order = np.argsort(times, kind="stable")
    new_row = np.full(count + 1, -1)  # The spare last entry maps −1 to itself.
    new_row[order] = np.arange(count)
    return Family(times[order], marks[order], new_row[parents[order]])
