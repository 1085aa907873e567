"""Points in a rectangle."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pointproc.catalog.catalog import Catalog, Selection, as_selection
from pointproc.errors import CatalogError, ModelError
from pointproc.io.files import example_file
from pointproc.numerics.arrays import Matrix, Vector, frozen
from pointproc.space.frame import KM, boxed, frame_of
from pointproc.text import counted, unknown_name

Window = tuple[float, float, float, float]
FEWEST = 5
EXAMPLES = {"clusters": "thomas", "territories": "soft-core"}  # And what they were drawn from.

_BOXED = "No window was given, so it is the box around the points."
_IN_KM = "Distances are in km."


def to_window(window: Sequence[float] | str) -> Window:
    try:
        left, right, bottom, top = map(
            float, window.split(",") if isinstance(window, str) else window
        )
        if 1e-100 < right - left < 1e100 and 1e-100 < top - bottom < 1e100:
            return left, right, bottom, top
    except (TypeError, ValueError):
        pass
    raise CatalogError("A window is xmin,xmax,ymin,ymax, each minimum below its maximum.")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Pattern:
    """All the points in a rectangle. `len()` gives their number.

    The arguments are also its attributes, with `x` and `y` as read-only arrays.

    Args:
        x: The points' first coordinates, in any unit of length. That is the pattern's unit.
        y: Their second coordinates, in the same unit.
        window: The rectangle that was searched, (xmin, xmax, ymin, ymax), which must hold every
            point. By default the box around them, which is a little too small.
        name: A title for figures and reports.
        notes: Remarks on where the points came from.

    >>> import pointproc as pp
    >>> pp.Pattern([0.2, 0.5], [0.1, 0.9], (0, 2, 0, 1)).intensity
    1.0
    """

    x: Vector
    y: Vector
    window: Window
    name: str
    notes: tuple[str, ...]

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        window: Sequence[float] | str | None = None,
        *,
        name: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        try:
            points = np.array([x, y], float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.ndim != 2 or not np.isfinite(points).all():
            raise CatalogError("x and y must be lists of finite numbers, of one length.")
        notes = tuple(notes)
        if window is None:
            if not points.size or not np.ptp(points, axis=1).all():
                raise CatalogError("The points span no area, so they need a window.")
            window = np.ravel([points.min(axis=1), points.max(axis=1)], "F").tolist()
            notes += (_BOXED,)
        left, right, bottom, top = box = to_window(window)
        if (outside := (points < [[left], [bottom]]) | (points > [[right], [top]])).any():
            (rows,) = np.nonzero(outside.any(axis=0))
            raise CatalogError(
                f"The window leaves out {counted(rows.size, 'point')}, the first at "
                f"{points[0, rows[0]]:g}, {points[1, rows[0]]:g}. Widen it, or remove them."
            )
        given = frozen(points[0].copy()), frozen(points[1].copy()), box, name, notes
        for key, value in zip(("x", "y", "window", "name", "notes"), given, strict=True):
            object.__setattr__(self, key, value)

    @classmethod
    def from_epicentres(cls, data: Selection | Catalog) -> "Pattern":
        """Make a pattern of the epicentres in a selection's window.

        Args:
            data: A `Selection` or a whole `Catalog`, with coordinates. A region must be a box.

        Returns:
            A `Pattern` in km east and north of the middle, on a flat map.
        """
        data = boxed(as_selection(data), "A pattern")
        frame = frame_of(data)
        if frame.shape.area < 0.999 * np.prod(np.ptp(frame.extent, axis=1)):
            raise CatalogError("A pattern lies in a rectangle. Select a box, or no region at all.")
        x, y = KM * frame.places_of(data)[:, data.n_history :].clip(
            frame.box[:, :1], frame.box[:, 1:]
        )
        notes = [*data.notes, _IN_KM, *filter(None, [frame.warning])]
        return cls(x, y, (KM * frame.box).ravel().tolist(), name=data.catalog.name, notes=notes)

    def __len__(self) -> int:
        return self.x.size

    def __repr__(self) -> str:
        return f"<Pattern of {counted(len(self), 'point')}>"

    @property
    def intensity(self) -> float:
        """The number of points per unit of the window's area."""
        return len(self) / self._area

    @property
    def _sides(self) -> Vector:
        return np.diff(self.window)[::2]

    @property
    def _area(self) -> float:
        return float(self._sides.prod())

    @property
    def _points(self) -> Matrix:
        """From the window's corner."""
        return np.array([self.x - self.window[0], self.y - self.window[2]])

    def _measured(self, label: str) -> str:
        return label + " (km)" * (_IN_KM in self.notes)

    def _in(self, window: str | None) -> "Pattern":
        notes = [note for note in self.notes if note != _BOXED]
        return Pattern(self.x, self.y, window, name=self.name, notes=notes)

    def _with(self, points: Matrix, name: str = "") -> "Pattern":
        """Other points, given from the same corner."""
        left, right, bottom, top = self.window
        x, y = (left + points[0]).clip(left, right), (bottom + points[1]).clip(bottom, top)
        return Pattern(x, y, self.window, name=name, notes=[_IN_KM] * (_IN_KM in self.notes))


def require_points(pattern: Pattern, fewest: int = FEWEST) -> None:
    if not isinstance(pattern, Pattern):
        raise ModelError(f"Expected a Pattern, not {type(pattern).__name__}.")
    if len(pattern) < fewest:
        raise ModelError(f"Too few points: there are {len(pattern)}, and this takes {fewest}.")


def read_pattern(
    path: str | os.PathLike[str], window: Sequence[float] | str | None = None
) -> Pattern:
    """Read a point pattern from a table.

    Args:
        path: A file with columns x and y. Otherwise its first two columns of numbers are taken.
        window: (xmin, xmax, ymin, ymax), in the unit of the coordinates. By default the box around
            the points.

    Returns:
        The `Pattern`.
    """
    from pointproc.io.points import read_points

    x, y, notes = read_points(Path(path))
    return Pattern(x, y, window, name=Path(path).name, notes=notes)


def example_pattern(kind: str = "clusters") -> Pattern:
    """Load a simulated pattern.

    Args:
        kind: "clusters", from a Thomas process, or "territories", from a soft core.

    Returns:
        A `Pattern` in a square of side 100.
    """
    if kind not in EXAMPLES:
        raise CatalogError(unknown_name("example", kind, EXAMPLES))
    with example_file(f"simulated_{kind}.csv") as path:
        return read_pattern(path, (0, 100, 0, 100))
