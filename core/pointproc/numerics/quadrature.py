"""Gauss–Legendre quadrature on panels."""

from collections.abc import Callable

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.progress import checkpoint

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_BATCH = 20_000


def panel_rule(starts: Vector, ends: Vector) -> tuple[Matrix, Matrix]:
    """Nodes and weights, one row for each panel."""
    halves = (ends - starts)[:, None] / 2
    return starts[:, None] + halves * (1 + _NODES), halves * _WEIGHTS


def running_integral(function: Callable[[Matrix], Matrix], edges: Vector, at: Vector) -> Vector:
    """∫ from the first edge to each of `at`. The function must be smooth on every panel."""

    def areas(starts: Vector, ends: Vector) -> Vector:
        checkpoint()
        nodes, weights = panel_rule(starts, ends)
        return np.asarray((function(nodes) * weights).sum(axis=1))

    whole = np.append(0, areas(edges[:-1], edges[1:]).cumsum())
    panel = (edges.searchsorted(at, "right") - 1).clip(0)
    parts = [
        areas(edges[panel[i : i + _BATCH]], at[i : i + _BATCH]) for i in range(0, at.size, _BATCH)
    ]
    return np.asarray(whole[panel] + np.concatenate(parts))
