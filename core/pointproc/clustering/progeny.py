"""One generation of offspring of events that may lie anywhere in time.

A simulation continues a past that has ended. A reconstruction needs what that past itself bore.
"""

from collections.abc import Callable

import numpy as np

from pointproc.models.process import Scatter, Triggering
from pointproc.numerics.arrays import Indices, Matrix, Span, Vector
from pointproc.simulation.events import EARLIER, Events
from pointproc.simulation.offspring import Offspring
from pointproc.simulation.places import draw_areas, offsets
from pointproc.sphere.background import MixedBackground
from pointproc.sphere.points import GLOBE, places_at, points_at
from pointproc.sphere.rupture_kernel import place_offspring
from pointproc.sphere.sources import RULE, Sources

# The segment that each of these parents has at each of these times, in rows as `Sources` has them.
Ruptures = Callable[[Indices, Vector], Matrix]

_TAPERS = 15  # In τ. Beyond it lie under 10⁻⁶ of the offspring.


def direct_offspring(
    process: Triggering,
    parents: Events,
    window: Span,
    counts: Callable[[Vector], Indices],
    rng: np.random.Generator,
    ruptures: Ruptures | None = None,
) -> tuple[Indices, Vector, Matrix]:
    """Those within the window: each one's parent, its time, and rows for x and y if it has a place.

    `counts` turns means into Poisson counts. Without `ruptures`, every parent's zone is round.
    """
    rows, times = _births(Offspring.of(process.response), parents, window, counts, rng)
    if not (scatter := process.scatter):
        return rows, times, np.empty((0, rows.size))
    assert parents.places is not None
    marks, places = parents.marks[rows], parents.places[:, rows]
    if not isinstance(background := scatter.background, MixedBackground):
        return rows, times, places + offsets(scatter, marks, rng)
    segments = (
        ruptures(rows, times)
        if ruptures
        else Sources.round(times, points_at(background.frame, places)).segments
    )
    areas = draw_areas(scatter, marks, rng, 1.0, background.grain)
    lands = areas < GLOBE
    return rows[lands], times[lands], _on_contours(scatter, segments[lands], areas[lands], rng)


def _births(
    omori: Offspring,
    parents: Events,
    window: Span,
    counts: Callable[[Vector], Indices],
    rng: np.random.Generator,
) -> tuple[Indices, Vector]:
    """By inversion of Omori's law in y = ln(1 + lag/c). A taper then thins them."""
    c, q = omori.scales[0], omori.q if abs(omori.q) > 1e-9 else 1e-9
    tau = c / omori.keep[0] if omori.keep.size else np.inf
    first, last = (np.log1p((edge - parents.times).clip(0, _TAPERS * tau) / c) for edge in window)
    reach = np.expm1(q * (last - first))
    sizes = np.exp((omori.log_sizes[0] + omori.gamma * parents.marks + q * first).clip(max=300))
    rows = np.repeat(np.arange(sizes.size), counts(sizes * reach / q))
    lags = c * np.expm1(first[rows] + np.log1p(reach[rows] * rng.random(rows.size)) / q)
    kept = lags < tau * rng.standard_exponential(rows.size) if omori.keep.size else slice(None)
    return rows[kept], (parents.times[rows] + lags)[kept].clip(*window)


def _on_contours(
    scatter: Scatter, segments: Matrix, areas: Vector, rng: np.random.Generator
) -> Matrix:
    """A place on the contour about each segment that holds each area, in km²."""
    points, zeros = np.zeros((areas.size, 3)), np.zeros(areas.size)
    events = np.column_stack([zeros, EARLIER - np.arange(areas.size), areas, zeros])
    place_offspring(rng, events, points, segments, RULE)
    return places_at(scatter.background.frame, points)
