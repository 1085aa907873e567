"""Branching on the globe, in time order. Each event is placed at birth, as its kernel depends on
the events around it, and one that lands beyond the catalog's extent is dropped there and then.

`terms` has a row for each term of the triggering: the `numbers` of `branching_kernel`, ln of its
size, c, D and γ. `rules` are q − 1, κ, the floor of σ, the usual spacing, the reference magnitude,
and then as `_is_covered` takes them. Rows of `events` and `past` have the columns named here.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from pointproc.numerics.arrays import Buffer, Matrix, Sheet, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.simulation.branching_kernel import is_kept, next_birth, push, requeue_top
from pointproc.simulation.common_kernel import EFFORT, capped_exp, draw_mark
from pointproc.sphere.points import GLOBE
from pointproc.sphere.rupture_kernel import (
    LAST_COUNT,
    LONGEST_LAG,
    fit_segment,
    is_milestone,
    land,
    search_radius,
    squared_chord,
)
from pointproc.sphere.spacing_kernel import NEIGHBOURS, log_spacing

MARK, SPACING, TIME, PARENT, _RADIUS, _COUNT, _LEARNER, COLUMNS = range(7, 15)  # After a segment.
HEAP, EVENTS, IMMIGRANTS, _LEARNERS = range(4)  # What the cursor counts.

_UNKNOWN = 99.0  # A spacing is sought only for an event that has offspring.


@helper
def _is_covered(point: Vector, box: Vector) -> bool:
    """`box` has the cosine and sine of the frame's latitude, then limits east and north, in rad."""
    up, out = box[0] * point[1] + box[1] * point[2], box[0] * point[2] - box[1] * point[1]
    east, north = math.atan2(point[0], out), math.atan2(up, math.hypot(point[0], out))
    return bool(box[2] <= east <= box[3] and box[4] <= north <= box[5])


@helper
def _learn_ruptures(events: Sheet, points: Sheet, new: int, learners: int) -> int:
    """From the new event. The column _LEARNER lists those that still learn; returns how many."""
    kept = 0
    for k in range(learners):
        source = int(events[k, _LEARNER])
        own = events[source]
        if own[_COUNT] < LAST_COUNT and events[new, TIME] - own[TIME] <= LONGEST_LAG:
            events[kept, _LEARNER], kept = source, kept + 1
            if squared_chord(points[new], points[source]) <= own[_RADIUS] ** 2:
                own[_COUNT] += 1
                if is_milestone(int(own[_COUNT])):
                    fit_segment(points, source, new, own[_RADIUS], own)
    events[kept, _LEARNER] = new
    return kept + int(events[new, _RADIUS] > 0)


@kernel
def branch_on_globe(
    rng: Generator,
    terms: Matrix,
    rules: Vector,
    law: Vector,
    past: Matrix,
    immigrants: Matrix,
    end: float,
    heap: Sheet,
    cursor: Buffer,
    events: Sheet,
    points: Sheet,
    columns: Sheet,
) -> None:
    """Go on until `events` is full, the `immigrants` are used up, or it is time for a pause.

    Those have rows of a time and a point, and the last lies at `end` if no more will come. `heap`
    is as in `branch`. `columns` has the points as rows of x, y and z, after those of the past.
    """
    size, count, arrived = int(cursor[HEAP]), int(cursor[EVENTS]), int(cursor[IMMIGRANTS])
    learners, kinds, earlier = int(cursor[_LEARNERS]), len(terms), columns.shape[1] - len(events)
    best = np.empty(NEIGHBOURS)
    for _ in range(EFFORT // 100):
        if count == len(events) or arrived == len(immigrants):
            break
        new, point = events[count], points[count]
        if size and heap[0, 0] < immigrants[arrived, 0]:
            now, born, source = heap[0, 0], heap[0, 2], heap[0, 3]
            parent, term = divmod(int(source), kinds)
            numbers, c = terms[term, :4], terms[term, 5]
            size = requeue_top(rng, numbers, c, heap, size, end)
            if not is_kept(rng, numbers, (now - born) / c):
                continue
            if parent >= 0 and events[parent, SPACING] == _UNKNOWN:
                z = log_spacing(columns, earlier + parent, points[parent], rules[3], best)
                events[parent, SPACING] = z
            own = past[-2 - parent] if parent < 0 else events[parent]
            tail = rules[0] * math.exp(-rules[1] * own[SPACING])
            spread = (
                terms[term, 6] * math.exp(min(terms[term, 7] * own[MARK], 60.0))
                + (1 + tail) * rules[2]
            )
            area = spread * math.expm1(min(rng.standard_exponential() / tail, 60.0))
            if area > GLOBE:
                continue
            land(rng, own, area, point)
            if not _is_covered(point, rules[5:]):
                continue
        else:
            now, parent, arrived = immigrants[arrived, 0], -1, arrived + 1
            if now >= end:
                break
            for k in range(3):
                point[k] = immigrants[arrived - 1, 1 + k]
        for k in range(3):
            new[k] = columns[k, earlier + count] = point[k]
        mark = draw_mark(rng, law)
        new[MARK], new[SPACING], new[TIME], new[PARENT] = (
            mark,
            _UNKNOWN * (rules[1] > 0),
            now,
            parent,
        )
        new[_RADIUS] = search_radius(mark, rules[4])
        learners = _learn_ruptures(events, points, count, learners)
        for term in range(kinds):
            rate, area = (
                capped_exp(terms[term, 2] * mark + terms[term, 4]),
                rng.standard_exponential(),
            )
            time, rate = next_birth(terms[term, :4], terms[term, 5], now, now, rate, area)
            if time < end:
                push(heap, size, time, rate, now, float(count * kinds + term))
                size += 1
        count += 1
    cursor[HEAP], cursor[EVENTS], cursor[IMMIGRANTS] = size, count, arrived
    cursor[_LEARNERS] = learners
