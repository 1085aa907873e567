"""Simulation by branching: immigrants first, then their offspring, generation by generation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pointproc.errors import ModelError
from pointproc.models.abilities import Branching
from pointproc.numerics.arrays import Indices, Span, Vector
from pointproc.progress import checkpoint


@dataclass(frozen=True)
class Family:
    """Events in time order. An immigrant's parent is −1, and any other's is a row here."""

    times: Vector
    marks: Vector
    parents: Indices | None = None  # Only branching knows them.


def too_many(max_events: int) -> ModelError:
    return ModelError(
        f"The simulation passed {max_events:,} events. The process may be explosive: lower its "
        "productivity or largest magnitude, end it sooner, or raise max_events."
    )


def branch(
    model: Branching,
    params: Vector,
    window: Span,
    draw_marks: Callable[[int], Vector],
    max_events: int,
    rng: np.random.Generator,
    past: Family,
) -> Family:
    """An exact draw over the window. Offspring of the `past` count as immigrants.

    Only offspring inside the window are drawn, so an infinite branching ratio is no obstacle.
    """
    start, end = window

    def draw_counts(means: Vector, so_far: int) -> Indices:
        # The first test keeps absurd means from the generator, which would refuse them.
        if means.sum() < 2 * max_events + 1000:
            counts = rng.poisson(means)
            if so_far + counts.sum() <= max_events:
                return counts
        raise too_many(max_events)

    def offspring(elders: Family, so_far: int) -> tuple[Vector, Indices]:
        checkpoint()
        with np.errstate(over="ignore", invalid="ignore"):
            means = model.offspring_means(params, elders.marks, end - elders.times)
            missed = 0 * means
            if elders is past:
                missed = model.offspring_means(params, elders.marks, start - elders.times)
        rows = np.repeat(np.arange(means.size), draw_counts((means - missed).clip(0), so_far))
        born, quantiles = elders.times[rows], rng.random(rows.size)
        quantiles += (1 - quantiles) * missed[rows] / means[rows]
        return (born + model.delays(params, end - born, quantiles)).clip(start, end), rows

    count = int(draw_counts(np.array([params[0] * (end - start)]), 0)[0])
    times = np.append(rng.uniform(start, end, count), offspring(past, count)[0])
    generations = [Family(times, draw_marks(count := times.size))]
    parents = [np.full(count, -1)]
    while (latest := generations[-1]).times.size:
        times, rows = offspring(latest, count)
        generations.append(Family(times, draw_marks(times.size)))
        parents.append(rows + count - latest.times.size)
        count += times.size

    times = np.concatenate([generation.times for generation in generations])
    marks = np.concatenate([generation.marks for generation in generations])
    order = np.argsort(times, kind="stable")
    new_row = np.full(count + 1, -1)  # The spare last entry maps −1 to itself.
    new_row[order] = np.arange(count)
    return Family(times[order], marks[order], new_row[np.concatenate(parents)[order]])
