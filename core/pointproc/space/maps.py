"""Figures on a map of the region."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from pointproc.catalog.outlines import outlines
from pointproc.numerics.arrays import Mask, Matrix, Span, Vector
from pointproc.numerics.figure import Figure, Raster, Series
from pointproc.space.frame import KM, Frame


class Density(Protocol):
    """Per square degree."""

    @property
    def frame(self) -> Frame: ...

    def at(self, places: Matrix) -> Vector: ...


_DECADES = 3.5
_TILE = 1e4 / KM**2  # 10,000 km², in square degrees.


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells that are about square, with `count` along the region's longer side."""

    frame: Frame
    count: int

    @cached_property
    def edges(self) -> list[Vector]:
        """On the plane, along x and along y."""
        box = self.frame.box
        longer = np.ptp(box, axis=1).max()
        return [np.linspace(a, b, math.ceil(self.count * (b - a) / longer) + 1) for a, b in box]

    @property
    def cell_area(self) -> float:
        return math.prod(float(edges[1] - edges[0]) for edges in self.edges)

    @property
    def cell_areas(self) -> Matrix | float:
        """As the frame counts them: on the globe, cells narrow towards the poles."""
        return self.cell_area * (1 if self.frame.is_flat else self.frame.widths(self.centres[1]))

    @cached_property
    def centres(self) -> Matrix:
        """Rows of x and y, each as a grid."""
        return np.array(np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in self.edges), indexing="ij"))

    @cached_property
    def inside(self) -> Mask:
        return self.frame.holds(self.centres.reshape(2, -1)).reshape(self.centres.shape[1:])

    def counts(self, places: Matrix) -> Matrix:
        spans, cells = [edges[[0, -1]] for edges in self.edges], self.centres.shape[1:]
        return np.histogram2d(places[0], places[1], cells, spans)[0]

    def smoothed(self, background: Density) -> Matrix:
        return background.at(self.centres.reshape(2, -1)).reshape(self.centres.shape[1:])

    def raster(self, values: Matrix, label: str, limits: Span, scale: str = "linear") -> Raster:
        return Raster(
            np.where(self.inside, values, np.nan), *self.frame.extent, label, limits, scale
        )

    def density(self, values: Matrix, label: str, top: float | None = None) -> Raster:
        """From values per square degree. `top` is the largest to expect, in that unit."""
        shown = values[self.inside] * _TILE
        high = max(shown.max(initial=0) if top is None else top * _TILE, 1e-200)
        low = (
            high / 10**_DECADES
            if top
            else min(max(np.quantile(np.append(shown, high), 0.02), high / 10**_DECADES), high / 10)
        )
        return self.raster(values * _TILE, f"{label} per 10⁴ km², log scale", (low, high), "log")


def map_figure(
    frame: Frame, title: str, *series: Series, raster: Raster | None = None, note: str = ""
) -> Figure:
    # A plot may show more than the region, to keep its proportions.
    reach = max(map(np.ptp, frame.extent)) / 2
    coasts, _ = outlines(*((low - reach, high + reach) for low, high in frame.extent))
    gap = np.full((2, 1), np.nan)
    outline = np.hstack([part for ring in frame.rings for part in (ring, gap)])
    lines = (
        Series("", coasts[0], coasts[1], role="guide"),
        Series("", outline[0], outline[1], "dashes", "guide"),
    )
    axes = "Longitude (°)", "Latitude (°)"
    return Figure(
        title, *axes, (*lines, *series), note, "longitude", "latitude", raster, frame.extent
    )


def rate_figure(
    grid: Grid, title: str, rates: Matrix, dated: bool, top: float | None = None, note: str = ""
) -> Figure:
    factor, label = (365.25, "events a year") if dated else (1.0, "events per unit of time")
    raster = grid.density(rates * factor, label, top and top * factor)
    return map_figure(grid.frame, title, raster=raster, note=note)


def background_figure(background: Density, mu: float, dated: bool) -> Figure:
    if not mu:
        return Figure("Background rate", note="With μ = 0 there is no background.")
    grid = Grid(background.frame, 150)
    return rate_figure(grid, "Background rate", mu * grid.smoothed(background), dated)
