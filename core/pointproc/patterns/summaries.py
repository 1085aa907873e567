"""Summaries of a pattern, corrected for the window's edges."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pointproc.errors import ModelError
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.patterns.pair_kernel import pair_counts
from pointproc.patterns.pattern import Pattern, require_points


def usual_reach(pattern: Pattern) -> float:
    """A quarter of the shorter side, but no further than holds 1,000 neighbours on average."""
    return min(float(pattern._sides.min()) / 4, math.sqrt(1000 / (math.pi * pattern.intensity)))


def pairs_within(pattern: Pattern, radii: Vector) -> Matrix:
    """For ascending radii: the ordered pairs so near, with Ripley's weights and without."""
    points = pattern._points.take(pattern.x.argsort(), axis=1)
    # Rounded coordinates put pairs exactly at a radius, and those count in any unit.
    reach = radii * (1 + 1e-12)
    parts = map_chunks(
        lambda chunk: pair_counts(points, *chunk, pattern._sides.copy(), reach),
        split(0, len(pattern), max(200_000_000 // len(pattern), 100)),
        "Counting pairs…" if len(pattern) > 20_000 else None,
    )
    return np.asarray(np.sum(parts, axis=0).cumsum(axis=1))


def _checked(radii: ArrayLike) -> Vector:
    try:
        values = np.asarray(radii, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if not (values.size and np.all((values >= 0) & (values < np.inf))):
        raise ModelError("The distances must be finite numbers from 0 up.")
    return values


def ripley_k(pattern: Pattern, radii: ArrayLike) -> Vector:
    """Estimate Ripley's K: the mean number of neighbours within r, over the intensity.

    K(r) = area/(n(n−1)) Σ wᵢⱼ over the ordered pairs within r. The edge correction wᵢⱼ is one over
    the share in the window of the circle about i through j (Ripley, 1976).

    Args:
        pattern: A `Pattern` of at least two points.
        radii: The distances r, in the pattern's unit of length.

    Returns:
        K at each distance, as an area. It is πr² for a Poisson process.
    """
    require_points(pattern, 2)
    distinct, back = np.unique(_checked(radii), return_inverse=True)
    return np.asarray(
        pairs_within(pattern, distinct)[0][back] / pattern.intensity / (len(pattern) - 1)
    )


def radial_distribution(pattern: Pattern, radii: ArrayLike, width: float | None = None) -> Vector:
    """Estimate the radial distribution function g, also called the pair correlation.

    g(r) is the growth of Ripley's K across a ring about r, over the ring's area.

    Args:
        pattern: A `Pattern` of at least two points.
        radii: The distances r, in the pattern's unit of length.
        width: The ring's width, in the same unit. By default a quarter of the mean spacing, which
            is 1/√intensity.

    Returns:
        g at each distance, which has no unit. It is 1 for a Poisson process.
    """
    require_points(pattern, 2)
    half = (0.25 / math.sqrt(pattern.intensity) if width is None else float(_checked(width))) / 2
    if not half:
        raise ModelError("The ring's width must be above 0.")
    edges = np.array([_checked(radii) - half, _checked(radii) + half]).clip(0)
    inner, outer = ripley_k(pattern, edges)
    return np.asarray((outer - inner * (edges[0] > 0)) / (np.pi * np.diff(edges**2, axis=0)[0]))


def nearest_distances(pattern: Pattern) -> Vector:
    return np.asarray(
        scipy.spatial.KDTree(pattern._points.T).query(pattern._points.T, [2])[0][:, 0]
    )


def nearest_neighbours(pattern: Pattern, radii: ArrayLike) -> Vector:
    """Estimate G(r), the chance that a point's nearest neighbour is within r.

    The window's edge censors that distance, which Kaplan and Meier's estimator allows for.

    Args:
        pattern: A `Pattern` of at least two points.
        radii: The distances r, in the pattern's unit of length.

    Returns:
        G at each distance, from 0 to 1.
    """
    require_points(pattern, 2)
    points, nearest = pattern._points, nearest_distances(pattern)
    margins = np.minimum(points, pattern._sides[:, None] - points).min(axis=0)
    seen = np.minimum(nearest, margins)
    order = np.lexsort([nearest > margins, seen])
    survival = np.cumprod(1 - (nearest <= margins)[order] / np.arange(len(pattern), 0, -1))
    return np.asarray(
        1 - np.append(1, survival)[seen[order].searchsorted(_checked(radii), "right")]
    )
