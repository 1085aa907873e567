"""A region on a flat map: x = cos(lat₀)(lon − lon₀) and y = lat − lat₀, about its centroid."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pointproc.catalog import region as globe
from pointproc.catalog.catalog import Selection
from pointproc.errors import ModelError
from pointproc.numerics.arrays import Mask, Matrix, Span, Vector

KM = math.radians(globe.EARTH_RADIUS)  # In a degree.

_MOST_STRETCH = 2.0
_NOTED_STRETCH = 1.2


@dataclass(frozen=True, eq=False)
class Frame:
    """`shape` is a shapely polygon, or several, in longitude and latitude.

    Unless it `is_flat`, distances are taken on the globe. Its plane then only names the places.
    """

    shape: Any
    longitude: float
    latitude: float
    is_flat: bool = True

    @classmethod
    def of(
        cls, region: globe.Region | None, circle: globe.Circle | None = None, is_flat: bool = True
    ) -> "Frame":
        import shapely

        shapes = [globe.polygon(region)] if region else []
        has_pole = circle and circle[2] / KM >= 90 - abs(circle[1])
        if has_pole and is_flat:
            raise ModelError("The circle is too large for a flat map: it holds a pole.")
        if circle and circle[2] / KM >= 90 + abs(circle[1]):
            raise ModelError("The circle holds both poles. Give a polygon, or no region at all.")
        if circle:
            lon, lat = globe.circle_outline(circle)
            if has_pole:  # Its outline goes once round the globe, and is closed over the pole.
                around, pole = circle[0] + np.linspace(-180, 180, 721), math.copysign(90, circle[1])
                lat = np.append(np.interp(around, lon, lat, period=360), [pole, pole])
                lon = np.append(around, around[[-1, 0]])
            else:
                lon, lat = lon[: -1 : 3 if is_flat else 1], lat[: -1 : 3 if is_flat else 1]
            turns = round((shapes[0].centroid.x - circle[0]) / 360) if shapes else 0
            shapes.append(shapely.make_valid(shapely.Polygon(np.c_[lon + 360 * turns, lat])))
        shape = shapely.intersection_all(shapes)
        if not shape.area > 1e-12:
            raise ModelError("The region has no area.")
        frame = cls(shape, shape.centroid.x, shape.centroid.y, is_flat)
        if not is_flat:  # Places are named within 180° of the middle.
            return replace(frame, longitude=sum(frame.extent[0]) / 2)
        (west, east), _ = frame.extent
        if east - west > 180 or frame.stretch > _MOST_STRETCH:
            raise ModelError(
                f"The region is too large for a flat map: it spans {east - west:.0f}° of "
                "longitude, and distances would be wrong by a factor of up to "
                f"{min(frame.stretch, 99):.2g}. Choose a smaller one, or use etas-regional."
            )
        return frame

    @property
    def extent(self) -> tuple[Span, Span]:
        west, south, east, north = self.shape.bounds
        return (west, east), (south, north)

    @property
    def squeeze(self) -> float:
        return math.cos(math.radians(self.latitude))

    @property
    def area(self) -> float:
        return float(self.shape.area * self.squeeze)

    def widths(self, y: Vector) -> Vector:
        """How long a unit of x truly is at these y, in degrees of a great circle."""
        return np.asarray(np.cos(np.radians(y + self.latitude)).clip(1e-9) / self.squeeze)

    @property
    def stretch(self) -> float:
        """The largest factor by which the map misjudges a distance from east to west."""
        ratios = np.cos(np.radians(np.linspace(*self.extent[1], 9))).clip(1e-9) / self.squeeze
        return float(max(ratios.max(), 1 / ratios.min()))

    @property
    def description(self) -> str:
        (west, east), (south, north) = self.extent
        west, east = ((value + 180) % 360 - 180 for value in (west, east))
        return f"longitudes {west:.4g} to {east:.4g} and latitudes {south:.4g} to {north:.4g}"

    @property
    def warning(self) -> str:
        if self.stretch < _NOTED_STRETCH or not self.is_flat:
            return ""
        return (
            f"The region is large for a flat map: at its edge, distances from east to west are "
            f"wrong by {self.stretch - 1:.0%}."
        )

    @cached_property
    def rings(self) -> list[Matrix]:
        """Closed outlines as rows of longitude and latitude, with the inside on their left."""
        import shapely

        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(self.shape)))
        return [shapely.get_coordinates(ring).T for ring in rings]

    @property
    def edges(self) -> Matrix:
        """A row of x₀, y₀, x₁ and y₁ for each."""
        corners = (self._flattened(ring).T for ring in self.rings)
        return np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in corners]).copy()

    @property
    def box(self) -> Matrix:
        """The extent on the plane: a row for x and one for y."""
        return self._flattened(np.array(self.extent))

    def _flattened(self, points: Matrix) -> Matrix:
        return np.array([self.squeeze * (points[0] - self.longitude), points[1] - self.latitude])

    def places_of(self, data: Selection) -> Matrix:
        """With the history's."""
        longitudes, latitudes = data.catalog.longitudes, data.catalog.latitudes
        assert longitudes is not None and latitudes is not None
        return self.places_at(longitudes[data.indices], latitudes[data.indices])

    def places_at(self, longitudes: Vector, latitudes: Vector) -> Matrix:
        near = globe.wrapped(longitudes, self.longitude - 180)
        return self._flattened(np.array([near, latitudes]))

    def to_map(self, places: Matrix) -> Matrix:
        """Longitudes, which run on past the date line, and latitudes."""
        return np.array([self.longitude + places[0] / self.squeeze, self.latitude + places[1]])

    def to_globe(self, places: Matrix) -> dict[str, Vector]:
        """As a catalog takes them. What lies beyond the globe has no place."""
        longitudes, latitudes = self.to_map(places)
        lost = (abs(longitudes - self.longitude) > 180) | (abs(latitudes) > 90)
        columns = {"longitudes": globe.wrapped(longitudes, -180), "latitudes": latitudes}
        return {key: np.where(lost, np.nan, values) for key, values in columns.items()}

    def scattered(self, count: int, rng: np.random.Generator) -> Matrix:
        """Places evenly at random in the region."""
        import shapely

        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.shape))
        areas, corners = (
            shapely.area(triangles),
            shapely.get_coordinates(triangles).reshape(-1, 4, 2),
        )
        chosen = corners[rng.choice(areas.size, count, p=areas / areas.sum()), :3]
        return self._flattened(np.einsum("nk,nkd->dn", rng.dirichlet(np.ones(3), count), chosen))

    def part(self, region: globe.Region) -> "Frame":
        """The same map, for what a region shares with this one. That may be empty."""
        import shapely.affinity

        other = globe.polygon(region)
        turns = round((self.longitude - other.centroid.x) / 360)
        return replace(self, shape=self.shape & shapely.affinity.translate(other, 360 * turns))

    def holds(self, places: Matrix) -> Mask:
        import shapely

        # A prepared shape would be faster for many points, but threads cannot share one.
        longitudes, latitudes = self.to_map(places)
        (west, east), (south, north) = self.extent
        near: Mask = (
            (west <= longitudes)
            & (longitudes <= east)
            & (south <= latitudes)
            & (latitudes <= north)
        )
        if self.shape.area < (east - west) * (north - south) * (1 - 1e-12):
            own = shapely.from_wkb(self.shape.wkb)
            near[near] = shapely.intersects_xy(own, longitudes[near], latitudes[near])
        return near


def frame_of(data: Selection, is_flat: bool = True) -> Frame:
    circle = data._criteria.circle
    return Frame.of(data.region, None if circle is None else globe.to_circle(circle), is_flat)


def boxed(data: Selection, user: str = "The etas-space model", is_flat: bool = True) -> Selection:
    """With a box around its events as the region, unless it has one. The margin is 1% a side."""
    if data._criteria.region is not None or data._criteria.circle is not None:
        return data
    catalog = data.catalog
    if catalog.longitudes is None or catalog.latitudes is None:
        raise ModelError(f"{user} needs coordinates, and this catalog has none.")
    longitudes, latitudes = catalog.longitudes[data.indices], catalog.latitudes[data.indices]
    if not (located := np.isfinite(longitudes + latitudes))[data.n_history :].any():
        raise ModelError(f"{user} needs coordinates, and no selected event has any.")
    round_the_globe = np.unique(globe.wrapped(longitudes[located], -180))
    gaps = np.diff(round_the_globe, prepend=round_the_globe[-1] - 360)
    west, width = round_the_globe[gaps.argmax()], 360 - gaps.max()
    south, height = latitudes[located].min(), np.ptp(latitudes[located])
    across, up = max(width / 100, 1e-3), max(height / 100, 1e-3)
    sides = west - across, west + min(width + across, 359 - across), south - up, south + height + up
    if not is_flat and width + 2 * across > 340:
        sides = -180, 180, *sides[2:]
    region = globe.box_region(*map(float, sides))
    # A box that is too large should say so, and not that it leaves events out.
    Frame.of(region, is_flat=is_flat)
    return data._changed(region=region)
