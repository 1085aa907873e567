"""CSEP's bins: cells of longitude and latitude, and bins of magnitude."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from pointproc.catalog.magnitudes import SLACK
from pointproc.checks import finite_number
from pointproc.errors import ModelError
from pointproc.forecasting.futures import Futures
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.simulation.marks import Marks
from pointproc.space.frame import KM, Frame

CELL_SIZE = 0.1  # Degrees.

_MAGNITUDE_STEP = 0.1
_MOST_CELLS = 400_000  # With 50 magnitudes, their file would be a gigabyte.
_ON_EDGE = 1e-7  # Of a cell's side.


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that overlap a region, with corners at multiples of `size` degrees.

    They are numbered northward and then eastward. Longitudes run on past the date line. A cell
    holds its west and south edges.
    """

    frame: Frame
    size: float

    @classmethod
    def over(cls, frame: Frame, size: float | str) -> "Cells":
        """With the size checked. Cells must end at the poles and at the date line."""
        size = finite_number(size, "The cell size")
        if not (1e-4 <= size <= 90 and abs(90 / size - round(90 / size)) < 1e-6):
            raise ModelError(
                f"The cell size must be from 0.0001° up and divide 90°, as 0.05, 0.1 and 0.5 do. "
                f"{size:g} does not."
            )
        if (count := (cells := cls(frame, size)).n_in_box) > _MOST_CELLS:
            raise ModelError(
                f"The region spans {count:,} cells of {size:g}°, and the most is {_MOST_CELLS:,}. "
                "Choose a larger cell size."
            )
        return cells

    @cached_property
    def _box(self) -> tuple[Indices, Indices]:
        """Around the region, in cells: its south-west corner, and its width and height."""
        low, high = np.transpose(self.frame.extent) / self.size
        corner = np.floor(low + _ON_EDGE).astype(np.intp)
        return corner, (np.ceil(high - _ON_EDGE).astype(np.intp) - corner).clip(1)

    @property
    def n_in_box(self) -> int:
        return math.prod(self._box[1].tolist())

    @cached_property
    def _overlaps(self) -> Matrix:
        """The share of each of the box's cells that lies in the region."""
        import shapely

        corner, shape = self._box
        west, south = (np.indices(shape.tolist()) + corner[:, None, None]) * self.size
        boxes = shapely.box(west, south, west + self.size, south + self.size)
        shapely.prepare(region := shapely.from_wkb(self.frame.shape.wkb))  # This thread's own.
        shares = shapely.contains(region, boxes).astype(float)
        is_cut = shapely.intersects(region, boxes) & (shares == 0)
        shares[is_cut] = shapely.area(shapely.intersection(region, boxes[is_cut])) / self.size**2
        return np.where(shares > 2 * _ON_EDGE, shares, 0)

    @cached_property
    def positions(self) -> Indices:
        """Rows for how far east, and how far north, each cell lies in the box."""
        return np.array(np.nonzero(self._overlaps))

    def __len__(self) -> int:
        return int(self.positions.shape[1])

    @property
    def n_cut(self) -> int:
        """How many cells reach beyond the region."""
        return int(np.sum(self._overlaps[*self.positions] < 1 - 1e-5))

    @property
    def corners(self) -> Matrix:
        """Rows for each cell's west and south edges, in degrees."""
        return np.asarray((self.positions + self._box[0][:, None]) * self.size)

    @property
    def areas(self) -> Vector:
        """Of each cell's part of the region, in km²."""
        widths = np.cos(np.radians(self.corners[1] + self.size / 2))
        return np.asarray((KM * self.size) ** 2 * widths * self._overlaps[*self.positions])

    def in_box(self, values: Vector) -> Matrix:
        """One value for each cell, laid out as a map with 0 beyond the region."""
        laid_out = np.zeros(self._overlaps.shape)
        laid_out[*self.positions] = values
        return laid_out

    @cached_property
    def _nearest(self) -> Indices:
        """For each of the box's cells: its own number, or that of the nearest in the region."""
        numbers = self.in_box(np.arange(len(self), dtype=float)).astype(np.intp)
        nearest = scipy.ndimage.distance_transform_edt(self._overlaps == 0, None, False, True)
        return np.asarray(numbers[*nearest])

    def index(self, places: Matrix) -> Indices:
        """The cell of each of the frame's places, or the nearest for one on or past the rim."""
        corner, shape = (each[:, None] for each in self._box)
        steps = np.floor(self.frame.to_map(places) / self.size + _ON_EDGE).astype(np.intp)
        return np.asarray(self._nearest[*(steps - corner).clip(0, shape - 1)])


@dataclass(frozen=True, eq=False)
class MagnitudeBins:
    """`edges` are the lower ones, counted from the reference magnitude. The last bin is open."""

    edges: Vector
    step: float

    @classmethod
    def of(cls, law: Marks) -> "MagnitudeBins":
        """Those that the law can fill. They are 0.1 wide, or as its own steps are if wider."""
        step = max(_MAGNITUDE_STEP, law.width)
        first, last = (math.floor((mark + SLACK) / step) for mark in (law.lowest, law.largest))
        edges = step * np.arange(first, last + 1, dtype=np.float64)
        return cls(edges[: max(np.count_nonzero(law.share_from(edges) > 1e-300), 1)], step)

    def shares(self, futures: Futures) -> Matrix:
        """For each run, which has its own b-value: the chance that an event falls in each bin."""
        return abs(np.diff(futures.shares_from(self.edges[1:]), append=0))

    def counts(self, marks: Vector) -> Indices:
        """Marks that are unknown, or below the first bin, are left out."""
        above = self.edges.searchsorted(marks[np.isfinite(marks)] + SLACK)
        return np.bincount(above, minlength=self.edges.size + 1)[1:]
