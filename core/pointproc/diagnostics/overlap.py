"""What two selections have in common: their events, their unit of time, their threshold."""

import math

import numpy as np

from pointproc.catalog.catalog import Catalog, Selection
from pointproc.catalog.magnitudes import SLACK, bin_width
from pointproc.numerics.arrays import Mask, Vector
from pointproc.text import counted

_EMPTY_RANGE = 0.15  # A catalog that begins further above a threshold was cut at a higher one.


def same_values(one: Vector | None, other: Vector | None) -> bool:
    if one is None or other is None or one is other:
        return one is other
    return np.array_equal(one, other, equal_nan=True)


def same_catalog(one: Catalog, other: Catalog) -> bool:
    """Whether they hold the same events, as two readings of one file do."""
    columns = ("times", "magnitudes", "longitudes", "latitudes")
    return one.dated == other.dated and all(
        same_values(getattr(one, column), getattr(other, column)) for column in columns
    )


def same_sample(one: Selection, other: Selection) -> bool:
    """Whether they have the same window and the same events in it, from whichever catalogs."""
    return (
        (one.start, one.end, one.catalog.dated) == (other.start, other.end, other.catalog.dated)
        and same_values(one.times, other.times)
        and same_values(one.magnitudes, other.magnitudes)
    )


def same_time_axis(one: Catalog, other: Catalog) -> bool:
    """Whether they are known to count time in one unit from one origin.

    Catalogs without dates do not state their unit. They are known to agree only if most events of
    the smaller are in the larger, as when one was derived from the other.
    """
    if one.dated or other.dated or one is other:
        return one.dated == other.dated
    small, large = sorted((one, other), key=len)
    rows = large.times.searchsorted(small.times).clip(max=len(large) - 1)
    matches = large.times[rows] == small.times
    if small.magnitudes is not None and large.magnitudes is not None:
        matches &= ~(abs(large.magnitudes[rows] - small.magnitudes) > SLACK)
    return bool(matches.mean() > 0.5) or same_catalog(one, other)


def shared_events(one: Selection, other: Selection) -> str:
    """What they share, in words that follow "they"; or nothing if no event can be in both.

    History does not count. A later window's likelihood is conditional on the earlier events, so
    its estimates are uncorrelated with theirs in large samples.
    """
    if same_catalog(one.catalog, other.catalog):
        rows = (data.indices[data.n_history :] for data in (one, other))
        count = int(np.isin(next(rows), next(rows), kind="table").sum())
        return f"share {counted(count, 'event')}" if count else ""
    if same_sample(one, other):
        return f"share {counted(one.n_events, 'event')}"
    # Two agencies give one earthquake different times and places, so no exact match is asked for.
    one_axis = same_time_axis(one.catalog, other.catalog)
    if one_axis and (one.times[-1] < other.times[0] or other.times[-1] < one.times[0]):
        return ""
    cells, other_cells = _occupied_cells(one), _occupied_cells(other)
    if cells is not None and other_cells is not None:
        may_share = bool((cells & other_cells).any())
    else:
        sizes = one.catalog.magnitudes
        may_share = one_axis or (sizes is not None and same_values(sizes, other.catalog.magnitudes))
    return "may hold the same earthquakes, though from different catalogs" if may_share else ""


def _occupied_cells(data: Selection) -> Mask | None:
    """Which cells of 1° by 1° hold an epicentre. None if no event has one."""
    catalog, rows = data.catalog, data.indices[data.n_history :]
    if catalog.longitudes is None or catalog.latitudes is None:
        return None
    cells = np.floor(catalog.latitudes[rows] + 90) * 360 + np.floor(catalog.longitudes[rows]) % 360
    cells = cells[np.isfinite(cells)].astype(np.intp)
    return np.bincount(cells, minlength=181 * 360) > 0 if cells.size else None


def magnitude_range(data: Selection) -> tuple[float | None, float | None]:
    """The lowest and highest magnitudes that the selection counts, or None where it has no limit.

    The lowest is the catalog's own where that is what binds. M ≥ 2.95 and M ≥ 3 are the same for
    magnitudes in steps of 0.1.
    """
    magnitudes, highest = data.catalog.magnitudes, data._criteria.limit("max_magnitude")
    if magnitudes is None or not (known := magnitudes[np.isfinite(magnitudes)]).size:
        return None, None
    lowest, width, smallest = data.min_magnitude, bin_width(known), float(known.min())
    if lowest is None or smallest > lowest + _EMPTY_RANGE:
        lowest = smallest if width >= 0.05 else round(smallest, 1)
    return round(math.ceil((lowest - SLACK) / width) * width if width else lowest, 6), highest
