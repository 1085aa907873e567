"""The rupture of a large event: a segment, learnt from its aftershocks as they come.

A segment is its centre, the unit vector along it and its length, in a row of 7. Distances from it
are taken on the equal-area map about its centre. A contour at a distance r holds πr² + 2ℓr.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from pointproc.catalog.region import EARTH_RADIUS
from pointproc.numerics.arrays import Buffer, Indices, Matrix, Vector
from pointproc.numerics.jit import helper, kernel

Triple = tuple[float, float, float]

# A rupture is learnt from the first 4, 8, … 512 events nearby within 30 days.
FIRST_COUNT, LAST_COUNT, LONGEST_LAG = 4, 512, 30.0

_LARGE = 2.0  # Above the reference magnitude.
_LOCATION_MARGIN = 2.0  # km
_OUTLYING = 8.0  # A squared distance in standard deviations.


@helper
def squared_chord(one: Vector, other: Vector) -> float:
    return float((one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2 + (one[2] - other[2]) ** 2)


@helper
def across(centre: Vector, x: float, y: float, z: float) -> Triple:
    """The unit vector at `centre` that points a quarter turn to the left of (x, y, z)."""
    a, b, c = (
        centre[1] * z - centre[2] * y,
        centre[2] * x - centre[0] * z,
        centre[0] * y - centre[1] * x,
    )
    norm = 1 / math.sqrt(a * a + b * b + c * c + 1e-200)
    return a * norm, b * norm, c * norm


@helper
def bearings(centre: Vector) -> tuple[Triple, Triple]:
    """Two directions at right angles, the second to the left of the first."""
    first = across(centre, 0.0123, -0.9876, 0.0456)
    return first, across(centre, first[0], first[1], first[2])


@helper
def mapped(point: Vector, centre: Vector, along: Triple, left: Triple) -> tuple[float, float]:
    """On Lambert's equal-area map about the centre."""
    scale = 1 / math.sqrt(max(1 - squared_chord(point, centre) / (4 * EARTH_RADIUS**2), 1e-12))
    x = point[0] * along[0] + point[1] * along[1] + point[2] * along[2]
    y = point[0] * left[0] + point[1] * left[1] + point[2] * left[2]
    return x * scale, y * scale


@helper
def unmapped(x: float, y: float, centre: Vector, along: Triple, left: Triple, out: Buffer) -> None:
    """The inverse of `mapped`."""
    share = min((x * x + y * y) / (4 * EARTH_RADIUS**2), 1.0)
    for k in range(3):
        out[k] = centre[k] * (1 - 2 * share) + math.sqrt(1 - share) * (x * along[k] + y * left[k])


@helper
def area_to(point: Vector, segment: Vector) -> float:
    """Of the contour through the point, in km²."""
    along = segment[3], segment[4], segment[5]
    x, y = mapped(point, segment, along, across(segment, along[0], along[1], along[2]))
    squared = y * y + max(abs(x) - segment[6] / 2, 0.0) ** 2
    return float(math.pi * squared + 2 * segment[6] * math.sqrt(squared))


@helper
def fit_segment(points: Matrix, source: int, last: int, radius: float, out: Buffer) -> None:
    """Along the long axis of the events within the radius, from the source up to the row `last`.

    Its length gives an even spread their excess of variance along that axis. So it is short for a
    round cloud, such as errors of location make. Outliers are trimmed.
    """
    centre, (east, north) = points[source], bearings(points[source])
    xs, ys, count = np.empty(last + 1 - source), np.empty(last + 1 - source), 0
    for row in range(source, last + 1):
        if squared_chord(points[row], centre) <= radius * radius:
            xs[count], ys[count] = mapped(points[row], centre, east, north)
            count += 1
    x = y = xy = 0.0
    xx = yy = radius * radius
    for _ in range(4):
        n = sum_x = sum_y = sum_xx = sum_xy = sum_yy = 0.0
        for i in range(count):
            dx, dy = xs[i] - x, ys[i] - y
            if dx * dx * yy - 2 * dx * dy * xy + dy * dy * xx <= _OUTLYING * (xx * yy - xy * xy):
                n, sum_x, sum_y = n + 1, sum_x + dx, sum_y + dy
                sum_xx, sum_xy, sum_yy = sum_xx + dx * dx, sum_xy + dx * dy, sum_yy + dy * dy
        dx, dy, least = sum_x / n, sum_y / n, 1e-6 * radius * radius
        x, y, xy = x + dx, y + dy, sum_xy / n - dx * dy
        xx, yy = sum_xx / n - dx * dx + least, sum_yy / n - dy * dy + least
    unmapped(x, y, centre, east, north, out)
    angle = math.atan2(2 * xy, xx - yy) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    out[3], out[4], out[5] = across(
        out,
        sin * east[0] - cos * north[0],
        sin * east[1] - cos * north[1],
        sin * east[2] - cos * north[2],
    )
    out[6] = math.sqrt(12 * math.hypot(xx - yy, 2 * xy))


@helper
def search_radius(mark: Any, reference: float) -> Any:
    """How far aftershocks outline a rupture, in km, or 0 for an event that is too small for one.

    It is the subsurface length of Wells and Coppersmith (1994), and a margin. Takes arrays too.
    """
    length = 10 ** (0.59 * np.minimum(mark + reference, 10) - 2.44)
    return (mark >= _LARGE - 1e-6) * (length + _LOCATION_MARGIN)


@helper
def is_milestone(count: int) -> bool:
    """A rupture is learnt anew each time that its aftershocks have doubled."""
    return count >= FIRST_COUNT and count & (count - 1) == 0


@kernel
def learn_ruptures(times: Vector, points: Matrix, large: Indices, radii: Vector) -> Matrix:
    """Rows of a source, the time after which a segment holds for it, and that segment."""
    found, size = np.empty((large.size * 12, 9)), 0
    for k in range(large.size):
        source, count = large[k], 0
        for row in range(source + 1, times.size):
            if count >= LAST_COUNT or times[row] - times[source] > LONGEST_LAG:
                break
            if squared_chord(points[row], points[source]) <= radii[k] ** 2:
                count += 1
                if is_milestone(count):
                    found[size, 0], found[size, 1] = source, times[row]
                    fit_segment(points, source, row, radii[k], found[size, 2:])
                    size += 1
    return found[:size].copy()


@kernel
def landings(rng: Generator, segments: Matrix, areas: Vector) -> Matrix:
    points = np.empty((areas.size, 3))
    for j in range(areas.size):
        land(rng, segments[j], areas[j], points[j])
    return points


@helper
def land(rng: Generator, segment: Vector, area: float, out: Buffer) -> None:
    """Evenly along the contour that holds this area."""
    length = segment[6]
    along = (segment[3], segment[4], segment[5]) if length > 0 else bearings(segment)[0]
    radius = area / (math.sqrt(length * length + math.pi * area) + length + 1e-200)
    angle = 2 * math.pi * rng.random()
    x, y = radius * math.cos(angle), radius * math.sin(angle)
    if rng.random() * (length + math.pi * radius) < length:
        x, y = length * (rng.random() - 0.5), math.copysign(radius, y)
    else:
        x += math.copysign(length / 2, x)
    unmapped(x, y, segment, along, across(segment, along[0], along[1], along[2]), out)
