"""Drawing each event's parent from its share of λ, and walking the trees that come of it.

`sources` are as for the space-time pairs, with absolute gains. For Omori's law `law` is c, p and q.
Otherwise it is empty, and `terms` has the rates of a response over its rows of weights.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, log
from pointproc.sphere.rupture_kernel import area_to, squared_chord

_BLOCK = 128


@helper
def _weigh(
    sources: Matrix, child: int, first: int, law: Vector, terms: Matrix, out: Vector
) -> float:
    """What each source from `first` on adds to λ at the child, and the sum of that."""
    t, x, y, last = sources[0, child], sources[1, child], sources[2, child], first + out.size
    times, xs, ys = sources[0, first:last], sources[1, first:last], sources[2, first:last]
    gains, sharpness, total = sources[4, first:last], sources[5, first:last], 0.0
    if law.size:
        rate, p, q = 1 / law[0], law[1], law[2]
        for i in range(out.size):
            far = 1 + ((x - xs[i]) ** 2 + (y - ys[i]) ** 2) * sharpness[i]
            out[i] = exp(gains[i] - p * log(1 + (t - times[i]) * rate) - q * log(far))
            total += out[i]
        return total
    for i in range(out.size):
        out[i] = 0.0
        for j in range(terms.shape[1]):
            lag, height = terms[0, j] * (t - times[i]), 0.0
            for k in range(len(terms) - 1, 0, -1):
                height = height * lag + terms[k, j]
            out[i] += max(height, 0.0) * exp(gains[i] - lag)
        total += out[i]
    return total


@kernel
def parent_weights(sources: Matrix, child: int, earlier: int, law: Vector, terms: Matrix) -> Vector:
    weights = np.empty(earlier)
    _weigh(sources, child, 0, law, terms, weights)
    return weights


@kernel
def find_parents(
    sources: Matrix, first: int, earlier: Vector, levels: Matrix, law: Vector, terms: Matrix
) -> Matrix:
    """For the children from `first` on: where the sum back through time passes each level, or −1.

    A child's levels ascend, and a negative one stands for the background.
    """
    parents, weights = np.full(levels.shape, -1.0), np.empty(_BLOCK)
    for j in range(len(levels)):
        k, last, total, oldest = 0, int(earlier[j]), 0.0, -1
        while k < levels.shape[1] and levels[j, k] < 0:
            k += 1
        while k < levels.shape[1] and last:
            start = max(last - _BLOCK, 0)
            block = _weigh(sources, first + j, start, law, terms, weights[: last - start])
            if total + block > levels[j, k] or oldest < 0:
                running = total
                for i in range(last - start - 1, -1, -1):
                    running += weights[i]
                    oldest = start + i if weights[i] > 0 else oldest
                    while k < levels.shape[1] and running > levels[j, k]:
                        parents[j, k] = start + i
                        k += 1
            total, last = total + block, start
        for rest in range(k, levels.shape[1]):  # Rounding has left the sum a little short.
            parents[j, rest] = oldest
    return parents


@kernel
def pick_parents(
    rng: Generator, times: Vector, running: Vector, steady: float, law: Vector
) -> Vector:
    """One parent each under Omori's law without places, in time near linear.

    `running` sums the strengths. Earlier events fall into bands of lag, over each of which the
    response drops by under a factor of 3. A parent is proposed by each band's top, and then
    thinned.
    """
    c, p, parents = law[0], law[1], np.full(times.size, -1.0)
    growth = min(1.0, 1.5 / p) * math.log(2)
    bands = int(math.log1p((times[-1] - times[0]) / c) / growth) + 1
    ends, masses = np.zeros(bands + 1, np.int64), np.empty(bands)
    lags, tops = np.empty(bands), np.empty(bands)
    for band in range(bands):
        lags[band], tops[band] = c * math.expm1(band * growth), math.exp(-p * band * growth)
    for j in range(times.size):
        total = 0.0
        for band in range(bands - 1, -1, -1):
            while times[j] - times[ends[band]] > lags[band]:
                ends[band] += 1
            masses[band] = tops[band] * (running[ends[band]] - running[ends[band + 1]])
            total += masses[band]
        while total > 0:
            level, band = rng.random() * (total + steady), 0
            while band < bands and level >= masses[band]:
                level, band = level - masses[band], band + 1
            if band == bands:
                break
            low, high = ends[band + 1], ends[band] - 1
            level = running[low] + level / tops[band]
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if running[middle + 1] <= level else (low, middle)
            if rng.random() * tops[band] < (1 + (times[j] - times[low]) / c) ** -p:
                parents[j] = low
                break
    return parents


@kernel
def walk_families(parents: Vector, marks: Vector) -> Matrix:
    """Rows for each event's root, its largest ancestor and its largest descendant (or −99)."""
    found = np.full((3, marks.size), -99.0)
    for j in range(marks.size):
        parent = int(parents[j])
        found[0, j] = j if parent < 0 else found[0, parent]
        if parent >= 0:
            found[1, j] = max(found[1, parent], marks[parent])
    for j in range(marks.size - 1, -1, -1):
        parent = int(parents[j])
        if parent >= 0:
            found[2, parent] = max(found[2, parent], found[2, j], marks[j])
    return found


@kernel
def contour_areas(points: Matrix, segments: Matrix, stages: Indices) -> Vector:
    """Of the contour through each point about its row of `segments`, in km²."""
    areas = np.empty(stages.size)
    for j in range(stages.size):
        point, segment = points[j], segments[stages[j]]
        is_round = segment[6] == 0
        areas[j] = math.pi * squared_chord(point, segment) if is_round else area_to(point, segment)
    return areas
