"""A catalog on a map."""

from dataclasses import dataclass

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.cloud import Cloud, cloud
from pointproc.catalog.outlines import outlines
from pointproc.catalog.region import wrapped
from pointproc.numerics.arrays import Matrix, Span, Vector

_CELLS = (260, 260)


@dataclass(frozen=True)
class MapScene:
    """Longitudes run on from `west`, so that a catalog across the date line stays in one piece.

    `extent` holds all the events. The clouds, coasts and borders are those in view.
    """

    west: float
    extent: tuple[Span, Span]
    selected: Cloud
    others: Cloud
    coasts: Matrix
    borders: Matrix


def map_scene(data: Selection, view: tuple[Span, Span] | None) -> MapScene | None:
    """None if no event has coordinates."""
    catalog = data.catalog
    if catalog.longitudes is None or catalog.latitudes is None:
        return None
    if not (located := np.isfinite(catalog.longitudes + catalog.latitudes)).any():
        return None
    west = _western_edge(catalog.longitudes[located])
    x, y = wrapped(catalog.longitudes, west), catalog.latitudes
    extent = _extent(x[located]), _extent(y[located])
    chosen = np.zeros(len(catalog), bool)
    chosen[data.indices[data.n_history :]] = True
    selected, others = (
        cloud(np.where(part, x, np.nan), y, catalog.magnitudes, view or extent, _CELLS)
        for part in (chosen, ~chosen)
    )
    return MapScene(west, extent, selected, others, *outlines(*(view or extent)))


def _western_edge(longitudes: Vector) -> float:
    """The date line, unless events lie close to it on both sides; then the widest gap."""
    occupied = np.flatnonzero(np.bincount(wrapped(longitudes, 0).astype(int), minlength=360))
    gaps = np.diff(occupied, append=occupied[0] + 360)
    after, width = occupied[gaps.argmax()], gaps.max()
    if width < 10 or 0 < (180 - after) % 360 <= width:
        return -180.0
    return float(after + (width + 1) / 2 + 180) % 360 - 180


def _extent(values: Vector) -> Span:
    margin = max(0.04 * float(np.ptp(values)), 0.02)
    return float(values.min()) - margin, float(values.max()) + margin
