"""Where in the zone the next events will be.

The density is a mixture of the kernel of etas-regional, (1 + A/σ)^(−q), where A is the area on the
globe that lies nearer to a source's rupture. There is one on the main shock, which is all there is
at first, and one on each other known event. The constants were fitted to the epicentres that
followed other main shocks than those of the benchmark `sequences`.
"""

import math
from dataclasses import replace

import numpy as np
import scipy

from pointproc.aftershocks.history import Events, rupture_length
from pointproc.aftershocks.sequence import Sequence
from pointproc.errors import ModelError
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.space.frame import KM, Frame
from pointproc.space.maps import Grid
from pointproc.sphere.points import GLOBE, points_at
from pointproc.sphere.sources import Sources

_CELLS = 80
_MOST_KERNELS = 500
_TAIL = 1.6  # q
_CORE, _CORE_MAGNITUDE, _CORE_GROWTH = 12.0, 5.0, 2.2  # D in km², where it holds, and γ.
_RUPTURE_CORE = 1 / 6  # What is left of the core, once a rupture says which way the zone runs.
_NEIGHBOUR, _NEIGHBOUR_SHARE = 3, 0.5  # Of the distance to it, as a further radius of the core.
_FORESHOCK_WORTH = 0.1  # In aftershocks, and times ln(1 + a week/age).
_EVEN_SHARE = 0.02


def zone_grid(sequence: Sequence) -> Grid:
    main = sequence.main
    if not main.is_located:
        raise ModelError("The main shock has no coordinates, so there is no map.")
    # The cells are square, so the zone must suit a flat map. Their areas are those on the globe.
    frame = Frame.of(None, (main.longitude, main.latitude, sequence.radius))
    return Grid(replace(frame, is_flat=False), _CELLS)


def cell_shares(sequence: Sequence, grid: Grid, horizon: float, background_share: float) -> Matrix:
    """The share of the events within the horizon that each cell gets."""
    known, frame, threshold = sequence.sources, grid.frame, sequence.law.threshold
    is_located = np.isfinite(known.longitudes + known.latitudes)
    known, main = known[is_located], int(is_located[: sequence.main_row].sum())
    points = points_at(frame, frame.places_at(known.longitudes, known.latitudes))
    sources = Sources.learnt(known.times, known.magnitudes - threshold, points, threshold)
    segments = sources.segments[sources.last_stages]
    cores = _CORE * np.exp(_CORE_GROWTH * (known.magnitudes - _CORE_MAGNITUDE))
    cores *= np.where(segments[:, 6] > 0, _RUPTURE_CORE, 1)
    cells = points_at(frame, grid.centres[:, grid.inside])
    areas = KM**2 * np.asarray(grid.cell_areas)[grid.inside]
    reach = 4 + float(rupture_length(sequence.main.magnitude)) / 2

    def mixture(weights: Vector) -> Vector:
        """Each kernel is normalised within the zone, so the result sums to that of the weights."""
        rows = np.flatnonzero(weights := _thinned(weights))
        # Sparse events say less about where the next will be, so their kernels are wider.
        gaps = scipy.spatial.KDTree(points[rows]).query(points[rows], [_NEIGHBOUR + 1])[0][:, 0]
        spreads = math.pi * (_NEIGHBOUR_SHARE * gaps.clip(max=reach) * (rows != main)) ** 2
        spreads += cores[rows] + areas.mean()  # No peak may slip between the cells' centres.
        kernels = (1 + contour_areas(cells, segments[rows]) / spreads).astype(np.float32) ** -_TAIL
        return np.asarray(areas * (kernels @ (weights[rows] / (areas @ kernels))))

    triggered = mixture(_weights(sequence, known, main, horizon))
    usual = _NEIGHBOUR * areas / areas.sum()
    if main:
        usual += mixture((np.arange(len(known)) < main).astype(float))
    mixed = (1 - background_share) * triggered / triggered.sum()
    mixed += background_share * usual / usual.sum()
    shares = np.zeros(grid.inside.shape)
    shares[grid.inside] = (1 - _EVEN_SHARE) * mixed + _EVEN_SHARE * areas / areas.sum()
    return shares


def contour_areas(points: Matrix, segments: Matrix) -> Matrix:
    """A = πr² + 2ℓr in km², as `rupture_kernel.area_to` has it, for every point and segment."""
    squares = scipy.spatial.distance.cdist(points, segments[:, :3], "sqeuclidean")
    areas, is_long = math.pi * squares, segments[:, 6] > 0
    squares, lengths = squares[:, is_long], segments[is_long, 6]
    # On the equal-area map about a segment's centre, a point lies as far out as its chord is long.
    along = abs(points @ segments[is_long, 3:6].T) / np.sqrt(1 - math.pi * squares / GLOBE)
    squares = (squares - along**2).clip(0) + (along - lengths / 2).clip(0) ** 2
    areas[:, is_long] = math.pi * squares + 2 * lengths * np.sqrt(squares)
    return np.asarray(areas)


def _weights(sequence: Sequence, known: Events, main: int, horizon: float) -> Vector:
    """How much each event says about the triggered ones to come. The main shock counts as 1."""
    ages, later = sequence.age - known.times + 0.01, slice(main + 1, None)
    weights = _FORESHOCK_WORTH * np.log1p(7 / ages)
    weights[main] = 1
    # Half of the weight is even, for the main shock's rupture; half is what each yet triggers.
    active = np.sqrt(sequence.law.strength(known.magnitudes[later]))
    active *= np.log1p(horizon / ages[later])
    if active.size:
        weights[later] = (1 + active / active.mean()) / 2
    return np.asarray(weights)


def _thinned(weights: Vector) -> Vector:
    """Of many events, an even sample in proportion to the weights stands for all."""
    if np.count_nonzero(weights) <= _MOST_KERNELS:
        return weights
    step = weights.sum() / _MOST_KERNELS
    picked = weights.cumsum().searchsorted(step * (np.arange(_MOST_KERNELS) + 0.5))
    return np.asarray(step * np.bincount(picked, minlength=weights.size))


def scattered(
    grid: Grid, shares: Matrix, count: int, rng: np.random.Generator
) -> dict[str, Vector]:
    """Longitudes and latitudes, evenly within cells that are drawn by their shares."""
    cells = shares.ravel().cumsum().searchsorted(rng.random(count) * (1 - 1e-9))
    sides = np.array([[edges[1] - edges[0]] for edges in grid.edges])
    places = grid.centres.reshape(2, -1)[:, cells] + sides * (rng.random((2, count)) - 0.5)
    return {key: values.round(4) for key, values in grid.frame.to_globe(places).items()}
