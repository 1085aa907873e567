"""Where in the zone the next events will be.

Aftershocks come where earlier ones did, most of all near the latest and largest. The density is a
mixture of kernels (1 + r²/d²)^(−q): one around the epicentre, which is all there is at first, one
on each aftershock, and one on each earlier event for the background.
"""

import math

import numpy as np
import scipy

from pointproc.aftershocks.history import rupture_length
from pointproc.aftershocks.sequence import Sequence
from pointproc.errors import ModelError
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.space.frame import KM, Frame
from pointproc.space.maps import Grid

_CELLS = 80
_MOST_KERNELS = 500
_TAIL = 2  # q
_EPICENTRE_WORTH = 2.0  # In aftershocks.
_NEIGHBOUR = 3
_LEAST_WIDTH = 1.0  # km
_EVEN_SHARE = 0.02


def zone_grid(sequence: Sequence) -> Grid:
    main = sequence.main
    if not main.is_located:
        raise ModelError("The main shock has no coordinates, so there is no map.")
    return Grid(Frame.of(None, (main.longitude, main.latitude, sequence.radius)), _CELLS)


def cell_shares(sequence: Sequence, grid: Grid, horizon: float, background_share: float) -> Matrix:
    """The share of the events within the horizon that each cell gets."""
    sources, main, frame = sequence.sources, sequence.main, grid.frame
    east = (sources.longitudes - frame.longitude + 180) % 360 - 180
    places = KM * np.array([east * frame.squeeze, sources.latitudes - frame.latitude])
    rows, is_located = np.arange(len(sources)), np.isfinite(places).all(axis=0)
    later = rows[is_located & (rows > sequence.main_row)]
    earlier = rows[is_located & (rows < sequence.main_row)][-_MOST_KERNELS:]
    cells = KM * grid.centres[:, grid.inside]
    least = max(_LEAST_WIDTH, KM * math.sqrt(grid.cell_area))

    def density(chosen: Indices, weights: Vector, widths: Vector) -> Vector:
        offsets = cells[:, :, None].astype(np.float32) - places[:, None, chosen].astype(np.float32)
        kernels = (
            1 / (1 + (offsets[0] ** 2 + offsets[1] ** 2) / widths.astype(np.float32) ** 2) ** _TAIL
        )
        return np.asarray(kernels @ (weights / kernels.sum(axis=0)), float)

    def widths(chosen: Indices) -> Vector:
        tree = scipy.spatial.KDTree(places[:, chosen].T)
        nearest = tree.query(tree.data, [_NEIGHBOUR + 1])[0][:, 0].clip(least, max(reach, least))
        return np.asarray(np.maximum(nearest, rupture_length(sources.magnitudes[chosen]) / 3))

    reach = 4 + float(rupture_length(main.magnitude)) / 2
    centred = density(np.array([sequence.main_row]), np.ones(1), np.array([max(reach, least)]))
    triggered: Vector = _EPICENTRE_WORTH * centred
    if later.size:
        # Half of the weight is even, for the main shock's rupture; half is what each yet triggers.
        ages = sequence.age - sources.times[later] + 0.01
        active = np.sqrt(sequence.law.strength(sources.magnitudes[later])) * np.log1p(
            horizon / ages
        )
        weights = 1 + active / active.mean()
        # Of many events, a sample in proportion to the weights stands for all.
        marks = (np.arange(_MOST_KERNELS) + 0.5) / _MOST_KERNELS * weights.sum()
        picked, repeats = np.unique(weights.cumsum().searchsorted(marks), return_counts=True)
        triggered += density(
            later[picked], later.size * repeats / _MOST_KERNELS, widths(later[picked])
        )
    usual = np.full(centred.size, _NEIGHBOUR / centred.size)
    if earlier.size:
        usual += density(earlier, np.ones(earlier.size), widths(earlier))
    mixed = (1 - background_share) * triggered / triggered.sum()
    mixed += background_share * usual / usual.sum()
    shares = np.zeros(grid.inside.shape)
    shares[grid.inside] = (1 - _EVEN_SHARE) * mixed + _EVEN_SHARE / mixed.size
    return shares


def scattered(
    grid: Grid, shares: Matrix, count: int, rng: np.random.Generator
) -> dict[str, Vector]:
    """Longitudes and latitudes, evenly within cells that are drawn by their shares."""
    cells = shares.ravel().cumsum().searchsorted(rng.random(count) * (1 - 1e-9))
    sides = np.array([[edges[1] - edges[0]] for edges in grid.edges])
    places = grid.centres.reshape(2, -1)[:, cells] + sides * (rng.random((2, count)) - 0.5)
    return {key: values.round(4) for key, values in grid.frame.to_globe(places).items()}
