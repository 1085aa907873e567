"""The integral of the triggered intensity over region and window, as a sum over a lattice."""

from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from pointproc.numerics.arrays import Matrix, SingleMatrix, Span, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.space.frame import Frame
from pointproc.space.radial_kernel import STENCIL
from pointproc.sphere import lattice_kernel
from pointproc.sphere.lattice_kernel import AREAS, STEP
from pointproc.sphere.points import holds, outline
from pointproc.sphere.sources import Sources
from pointproc.sphere.spacing_kernel import WIDEST

SHORTEST = 1e-13  # The first lag of the lattice, as a share of the longest.

_LAGS = 70
_MARK_STEP = 0.35
_USUAL_GROWTH = 1.5  # α. With that much divided out, what is interpolated hardly grows.


@cache
def _up_to(size: int) -> Matrix:
    """Row k integrates f from 0 to node k, from x·f at the nodes. Below them f is constant."""
    nodes, below = np.arange(STENCIL) - STENCIL // 2 + 1, 70
    moments = 1 / np.arange(1, STENCIL + 1)
    one_step = STEP * np.linalg.solve(np.vander(nodes, increasing=True).T.astype(float), moments)
    apart = np.arange(size)[:, None] - np.arange(-below, size)
    weights = np.append(0, one_step[::-1].cumsum())[(apart + STENCIL // 2).clip(0, STENCIL)]
    weights[:, below] += np.sum(weights[:, :below] * np.exp(STEP * np.arange(-below, 0)), axis=1)
    return np.ascontiguousarray(weights[:, below:])


def inside_weights(frame: Frame, segments: Matrix) -> SingleMatrix:
    """As in the kernel of that name."""
    edges, up_to = outline(frame), _up_to(AREAS.size) * AREAS
    antipodes = holds(frame, -segments[:, :3]).astype(float)
    found = np.empty((len(segments), AREAS.size), np.float32)

    def part(chunk: tuple[int, int]) -> None:
        rows = slice(*chunk)
        found[rows] = lattice_kernel.inside_weights(segments[rows], edges, antipodes[rows], up_to)

    map_chunks(part, split(0, len(segments), max(300_000 // (len(edges) + 1), 1)))
    return found


def masses(inside: SingleMatrix, spreads: Vector, tails: Vector | float) -> Vector:
    """The share of each kernel, with its σ and ν, that lies in the region."""
    every = np.broadcast_to(tails, spreads.shape).copy()

    def part(chunk: tuple[int, int]) -> Vector:
        rows = slice(*chunk)
        return lattice_kernel.masses(inside[rows], spreads[rows], every[rows])

    return np.concatenate(map_chunks(part, split(0, spreads.size, 20_000))).clip(0)


class Lattice(NamedTuple):
    """For any law, ∫∫ Σ w is the sum of w at these nodes times the `weights` on those axes."""

    lags: Vector
    marks: Vector
    spacings: Vector
    areas: Vector
    weights: Matrix


def lattice_of(sources: Sources, inside: SingleMatrix, window: Span, spacing_nodes: int) -> Lattice:
    """In z, w is taken as the polynomial through so many of Chebyshev's nodes."""
    lags = (
        SHORTEST * (window[1] - min(sources.times[0], window[0])) * np.exp(STEP * np.arange(_LAGS))
    )
    spans = sources.spans.clip(*window) - sources.times[sources.owners]
    own, lowest = sources.marks[sources.owners], sources.marks.min() - _MARK_STEP * STENCIL / 2
    marks = lowest + _MARK_STEP * np.arange(int(np.ptp(own) / _MARK_STEP) + STENCIL + 2)
    factors = np.exp(_USUAL_GROWTH * own) * (spans[1] > spans[0])
    positions = np.log(spans.clip(lags[0]) / lags[0]) / STEP
    stages = np.column_stack([factors, (own - lowest) / _MARK_STEP, *positions])

    nodes, spacings = chebyshev.chebpts2(spacing_nodes), sources.spacings[sources.owners] / WIDEST
    to_nodes = np.linalg.inv(chebyshev.chebvander(nodes, spacing_nodes - 1))

    def part(chunk: tuple[int, int]) -> Matrix:
        rows, sums = slice(*chunk), np.zeros((_LAGS * marks.size, spacing_nodes * AREAS.size))
        by_z = np.einsum("ik,kn", chebyshev.chebvander(spacings[rows], nodes.size - 1), to_nodes)
        lattice_kernel.add_exposure(inside[rows], stages[rows], by_z.copy(), marks.size, sums)
        return sums

    # A few chunks at a time, as each has a whole lattice of its own.
    batches = (map_chunks(part, split(*batch, 10_000)) for batch in split(0, len(stages), 80_000))
    sums = reduce(np.add, (reduce(np.add, parts) for parts in batches)).reshape(_LAGS, -1)
    weights = np.einsum("ku,kn->un", _up_to(_LAGS) * lags, sums)
    weights = weights.reshape(_LAGS, marks.size, spacing_nodes, AREAS.size)
    weights *= np.exp(-_USUAL_GROWTH * marks)[:, None, None]
    used = weights.any(axis=(0, 1, 2))
    return Lattice(lags, marks, WIDEST * nodes, AREAS[used], weights.compress(used, axis=3))
