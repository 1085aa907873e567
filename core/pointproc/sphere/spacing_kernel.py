"""How far apart the earlier events lie around a new one. It sets the tail of that one's kernel."""

from __future__ import annotations

import math

import numpy as np

from pointproc.numerics.arrays import Buffer, Indices, Matrix, Vector
from pointproc.numerics.jit import helper, kernel

NEIGHBOURS = 3
RECENT = 20_000  # Events among which neighbours are sought, so that spacings keep their level.
WIDEST = 2.5  # Of |z|.

_BLOCK = 64


@helper
def log_spacing(columns: Matrix, count: int, point: Vector, usual: float, best: Buffer) -> float:
    """z = ln(s/usual), where s is the distance to the third nearest of the latest events.

    Those are among the first `count` of the `columns`, which have rows for x, y and z. With too few
    of them, z is 0. `best` is scratch for the neighbours.
    """
    if count < NEIGHBOURS:
        return 0.0
    x, y, z, oldest = point[0], point[1], point[2], max(count - RECENT, 0)
    best[:] = (usual * math.exp(WIDEST)) ** 2
    for last in range(count, oldest, -_BLOCK):
        first, nearer, bar = max(last - _BLOCK, oldest), 0, best[NEIGHBOURS - 1]
        xs, ys, zs = columns[0, first:last], columns[1, first:last], columns[2, first:last]
        for i in range(xs.size):  # Most blocks have none, and this loop is vectorised.
            nearer += (xs[i] - x) ** 2 + (ys[i] - y) ** 2 + (zs[i] - z) ** 2 < bar
        for i in range(xs.size if nearer else 0):
            squared, place = (xs[i] - x) ** 2 + (ys[i] - y) ** 2 + (zs[i] - z) ** 2, NEIGHBOURS - 1
            if squared < best[place]:
                while place and best[place - 1] > squared:
                    best[place], place = best[place - 1], place - 1
                best[place] = squared
    return max(math.log(best[NEIGHBOURS - 1] / usual**2 + 1e-30) / 2, -WIDEST)


@kernel
def log_spacings(columns: Matrix, counts: Indices, points: Matrix, usual: float) -> Vector:
    found, best = np.empty(counts.size), np.empty(NEIGHBOURS)
    for j in range(counts.size):
        found[j] = log_spacing(columns, counts[j], points[j], usual, best)
    return found
