"""How much of a radial kernel about each of some places lies in a region."""

import math

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.space.frame import Frame
from pointproc.space.radial_kernel import STENCIL, STEP, radial_weights

_NEAREST = 1e-7  # Degrees. An edge nearer than this passes through the place.


def radial(frame: Frame, places: Matrix) -> tuple[Matrix, Matrix]:
    """One row of r², and for each place the weights that turn F there into a mass inside."""
    edges, (x, y) = frame.edges, np.ascontiguousarray(places)
    widest = math.hypot(np.ptp(np.append(x, edges[:, 0])), np.ptp(np.append(y, edges[:, 1])))
    lowest = 2 * math.log(_NEAREST)
    size = math.ceil((2 * math.log(widest) - lowest) / STEP) + STENCIL

    def part(chunk: tuple[int, int]) -> Matrix:
        return radial_weights(x[slice(*chunk)], y[slice(*chunk)], edges, lowest, size)

    parts = map_chunks(part, split(0, x.size, max(40_000 // len(edges), 1)))
    used = np.flatnonzero(np.any([each.any(axis=0) for each in parts], axis=0))
    weights = np.concatenate([each.take(used, axis=1) for each in parts])
    return np.exp(lowest + STEP * used)[None], weights


def gaussian_shares(rule: tuple[Matrix, Matrix], bandwidths: Vector) -> Vector:
    squares, weights = rule

    def part(chunk: tuple[int, int]) -> Vector:
        own, beyond = (
            weights[slice(*chunk)],
            np.exp(-squares / (2 * bandwidths[slice(*chunk), None] ** 2)),
        )
        # The weights sum to 0 for a place outside, which rounding must not disturb.
        return np.asarray(own.sum(axis=1).round(7) - np.sum(beyond * own, axis=1))

    return np.concatenate(map_chunks(part, split(0, len(weights), 5000))).clip(0, 1)
