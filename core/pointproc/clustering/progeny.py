"""One generation of offspring of events that may lie anywhere in time.

A simulation continues a past that has ended. A reconstruction needs what that past itself bore.
"""

from collections.abc import Callable

import numpy as np

from pointproc.models.process import Triggering
from pointproc.numerics.arrays import Indices, Matrix, Span, Vector
from pointproc.simulation.events import Events
from pointproc.simulation.offspring import Offspring
from pointproc.simulation.places import draw_areas, offsets
from pointproc.sphere.background import MixedBackground
from pointproc.sphere.points import GLOBE, places_at, points_at
from pointproc.sphere.rupture_kernel import landings
from pointproc.sphere.sources import Sources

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
    spacings: Vector | None = None,
) -> tuple[Indices, Vector, Matrix]:
    """Those within the window: each one's parent, its time, and rows for x and y if it has a place.

    `counts` turns means into Poisson counts. Without `ruptures`, every parent's zone is round.
    The parents' `spacings` are needed if κ is not 0.
    """
    how = parents, window, counts, rng, ruptures, spacings
    rows, times, places = zip(*(_of_term(term, *how) for term in process.terms), strict=True)
    return np.concatenate(rows), np.concatenate(times), np.hstack(places)


def _of_term(
    process: Triggering,
    parents: Events,
    window: Span,
    counts: Callable[[Vector], Indices],
    rng: np.random.Generator,
    ruptures: Ruptures | None,
    spacings: Vector | None,
) -> tuple[Indices, Vector, Matrix]:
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
    areas = draw_areas(
        scatter, marks, rng, 1.0, background.grain, 0.0 if spacings is None else spacings[rows]
    )
    lands = areas < GLOBE
    points = landings(rng, segments[lands], areas[lands])
    return rows[lands], times[lands], places_at(background.frame, points)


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
