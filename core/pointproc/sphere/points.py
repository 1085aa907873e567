"""Epicentres as vectors in km, turned so that the middle of a frame lies on the z axis.

The cap within a chord r of a point has an area of exactly πr². So a kernel that is a function of
that area is normalised on the globe as it is on a plane, and needs no trigonometry.
"""

import math

import numpy as np

from pointproc.catalog.region import EARTH_RADIUS
from pointproc.numerics.arrays import Mask, Matrix, Vector
from pointproc.space.frame import Frame

GLOBE = 4 * math.pi * EARTH_RADIUS**2  # km²

_PIECE = 0.5  # Degrees. Over so much, a parallel strays some 50 m from a great circle.
_MOST_PIECES = 400


def points_at(frame: Frame, places: Matrix) -> Matrix:
    """A row for each of the frame's places."""
    return _points(frame, frame.to_map(places))


def _points(frame: Frame, degrees: Matrix) -> Matrix:
    east, north = np.radians(degrees[0] - frame.longitude), np.radians(degrees[1])
    cos, sin = _tilt(frame)
    x, y, z = np.cos(north) * np.sin(east), np.sin(north), np.cos(north) * np.cos(east)
    return np.asarray(EARTH_RADIUS * np.column_stack([x, cos * y - sin * z, sin * y + cos * z]))


def places_at(frame: Frame, points: Matrix) -> Matrix:
    (cos, sin), (x, up, out) = _tilt(frame), points.T
    y, z = cos * up + sin * out, cos * out - sin * up
    east, north = np.degrees([np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))])
    return np.array([frame.squeeze * east, north - frame.latitude])


def _tilt(frame: Frame) -> tuple[float, float]:
    return frame.squeeze, math.sin(math.radians(frame.latitude))


def outline(frame: Frame) -> Matrix:
    """A row with the two ends of each short piece, which has the inside on its left."""
    step, pieces = max(_PIECE, frame.shape.length / _MOST_PIECES), []
    for ring in frame.rings:
        counts = np.ceil(np.hypot(*np.diff(ring)) / step).clip(1).astype(int)
        along = np.concatenate([[0], *(k + np.arange(1, n + 1) / n for k, n in enumerate(counts))])
        corners = np.array([np.interp(along, np.arange(row.size), row) for row in ring])
        points = _points(frame, corners)
        pieces.append(np.hstack([points[:-1], points[1:]])[~_on_the_seam(frame, corners)])
    return np.vstack(pieces)


def _on_the_seam(frame: Frame, corners: Matrix) -> Mask:
    """The pieces along which a region that goes round the globe meets itself."""
    east, north = (corners[:, 1:] + corners[:, :-1]) / 2
    opposite = np.array(
        [(frame.longitude - east) * frame.squeeze * (1 - 1e-9), north - frame.latitude]
    )
    return np.asarray((abs(east - frame.longitude) > 180 - 1e-9) & frame.holds(opposite))


def area_of(frame: Frame) -> float:
    """In km²: −R² ∮ sin(lat) d(lon)."""
    total = 0.0
    for east, north in map(np.radians, frame.rings):
        heights = np.sin((north[1:] + north[:-1]) / 2) * np.sinc(np.diff(north) / (2 * np.pi))
        total -= float(np.sum(heights * np.diff(east)))
    return total * EARTH_RADIUS**2


def holds(frame: Frame, points: Matrix) -> Mask:
    return frame.holds(places_at(frame, points))


def scattered(frame: Frame, count: int, rng: np.random.Generator) -> Matrix:
    """Places evenly at random in the region, by their area on the globe."""
    south, north = frame.extent[1]
    widest, found = math.cos(math.radians(min(max(south, 0), north))), np.empty((2, 0))
    while found.shape[1] < count:
        places = frame.scattered(2 * (count - found.shape[1]) + 4, rng)
        widths = np.cos(np.radians(places[1] + frame.latitude))
        found = np.hstack([found, places[:, rng.random(widths.size) * widest < widths]])
    return found[:, :count]


def moved(points: Matrix, areas: Vector, angles: Vector) -> Matrix:
    """To the rim of a cap of this area about each point."""
    east = np.cross(points, (0.0123, -0.9876, 0.0456))
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    step = (
        EARTH_RADIUS * east * np.cos(angles)[:, None]
        + np.cross(points, east) * np.sin(angles)[:, None]
    )
    shares = (areas / GLOBE).clip(max=1)[:, None]
    return np.asarray(points * (1 - 2 * shares) + 2 * np.sqrt(shares * (1 - shares)) * step)
