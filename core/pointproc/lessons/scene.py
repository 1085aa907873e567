"""What an experiment shows, and what several of them share."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Vector
from pointproc.numerics.figure import Figure, Series
from pointproc.simulation.events import Events
from pointproc.simulation.methods import prepare
from pointproc.simulation.simulate import Truth

_CAP = 100_000


@dataclass(frozen=True, eq=False)
class Scene:
    figures: tuple[Figure, ...]
    reading: str


def runs(
    model: str,
    params: Mapping[str, float],
    end: float,
    count: int,
    seed: float,
    method: str | None = None,
) -> list[Events]:
    truth, rng = Truth.of(model, params), np.random.default_rng(int(seed))
    draw = prepare(
        truth.model.process(truth.params, 0.0), Events(np.empty(0), np.empty(0)), (0.0, end), method
    )
    return [draw(rng, truth.marks, _CAP) for _ in range(count)]


def hawkes(rate: float, ratio: float, decay: float = 1.0) -> dict[str, float]:
    """The parameters for this mean rate and branching ratio."""
    return {"mu": rate * (1 - ratio), "alpha": ratio * decay, "beta": decay}


def histogram(name: str, values: Vector, edges: Vector, role: str = "data") -> Series:
    """The outline of their density."""
    heights = np.histogram(values, edges)[0] / values.size / np.diff(edges)
    return Series(name, np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1), role=role)


def bundle(name: str, x: Vector, rows: Vector, role: str) -> Series:
    """Several curves as one series, each row a curve."""
    gaps = np.full((len(rows), 1), np.nan)
    return Series(
        name, np.tile(np.append(x, np.nan), len(rows)), np.hstack([rows, gaps]).ravel(), role=role
    )
