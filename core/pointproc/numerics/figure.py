"""A plot as plain data, for the window or for any other plotting library to draw."""

from dataclasses import dataclass
from typing import Literal

from pointproc.numerics.arrays import Indices, Matrix, Span, Vector

AxisKind = Literal["linear", "log", "whole", "time", "longitude", "latitude", "distance"]
Ticks = tuple[tuple[float, str], ...]  # Places along an axis, with their labels.


@dataclass(frozen=True, eq=False)
class Series:
    """Values against `x`. A "band" and "bars" (of error) reach from `y` up to `upper`.

    `role` says what it stands for, and so its colour. A series without a name needs no legend.
    Dots may have a `shade` from 0 to 1 instead, and the `rows` of the events that they show.
    """

    name: str
    x: Vector
    y: Vector
    style: Literal["line", "dashes", "dots", "rings", "band", "bars"] = "line"
    role: str = "data"
    upper: Vector | None = None
    shade: Vector | None = None
    rows: Indices | None = None


@dataclass(frozen=True, eq=False)
class Raster:
    """`values[i, j]` fills the i-th cell along x and the j-th along y, and is NaN where empty.

    The colours run over `limits`, on a `scale` that is "linear", "log" or "diverging".
    """

    values: Matrix
    x: Span
    y: Span
    label: str
    limits: Span
    scale: str


@dataclass(frozen=True, eq=False)
class Figure:
    """`note` says how to read it, or why it has no series. A "time" axis is the catalog's.

    With a y axis of "latitude" or "distance", both axes are drawn to one scale.
    """

    title: str
    x_label: str = ""
    y_label: str = ""
    series: tuple[Series, ...] = ()
    note: str = ""
    x_axis: AxisKind = "linear"
    y_axis: AxisKind = "linear"
    raster: Raster | None = None
    extent: tuple[Span, Span] | None = None  # What to show, if not all the series.
    ticks: tuple[Ticks, Ticks] | None = None  # Along x and y, in place of numbers.

    def __getitem__(self, name: str) -> Series:
        return {series.name: series for series in self.series}[name]
