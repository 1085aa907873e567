"""Polygons on the globe, with edges that are straight in longitude and latitude."""

from collections.abc import Iterable

import numpy as np

from pointproc.errors import SelectionError
from pointproc.numerics.arrays import Mask, Vector

Region = tuple[tuple[float, float], ...]


def to_region(corners: str | Iterable[Iterable[float]]) -> Region:
    """Check (longitude, latitude) pairs, or their spelling "lon,lat lon,lat ..."."""
    try:
        pairs = [c.split(",") for c in corners.split()] if isinstance(corners, str) else corners
        region = tuple((float(lon), float(lat)) for lon, lat in pairs)
    except (TypeError, ValueError):
        raise SelectionError(
            'A region is a list of longitude, latitude pairs, as in "-118,35 -117,35 -117,36".'
        ) from None
    if len(set(region)) < 3:
        raise SelectionError(f"A region needs at least three corners, not {len(set(region))}.")
    for lon, lat in region:
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise SelectionError(
                f"The region's corner {lon:g},{lat:g} is not on the globe; longitude comes first."
            )
    return region


def inside(region: Region, longitudes: Vector, latitudes: Vector) -> Mask:
    """Which points lie in the region or on its edge.

    An edge longer than 180° of longitude takes the short way round, so 170 to −170 crosses the date
    line. One of exactly 360° goes all the way round.
    """
    import shapely

    lon, lat = np.array(region).T
    jumps = np.diff(lon, append=lon[0])
    turns = np.where((abs(jumps) > 180) & (abs(jumps) != 360), -np.round(jumps / 360), 0)
    if turns.sum() == 0:  # Otherwise the short way circles a pole, and the corners stand as given.
        lon = lon + 360 * (np.cumsum(turns) - turns)
    polygon = shapely.Polygon(np.column_stack([lon, lat]))
    if not polygon.is_valid:
        raise SelectionError("The region's edges cross or overlap; list its corners in order.")
    shapely.prepare(polygon)
    shifted = longitudes - 360 * np.floor((longitudes - lon.min()) / 360)
    located: Mask = np.isfinite(shifted) & np.isfinite(latitudes)
    located[located] = shapely.intersects_xy(polygon, shifted[located], latitudes[located])
    return located
