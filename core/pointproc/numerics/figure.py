"""A plot as plain data, for the window or for any other plotting library to draw."""

from dataclasses import dataclass
from typing import Literal

from pointproc.numerics.arrays import Vector

AxisKind = Literal["linear", "log", "whole", "time"]


@dataclass(frozen=True, eq=False)
class Series:
    """Values against `x`. A "band" and "bars" (of error) reach from `y` up to `upper`.

    `role` says what it stands for, and so its colour. A series without a name needs no legend.
    """

    name: str
    x: Vector
    y: Vector
    style: Literal["line", "dashes", "dots", "band", "bars"] = "line"
    role: str = "data"
    upper: Vector | None = None


@dataclass(frozen=True, eq=False)
class Figure:
    """`note` says how to read it, or why it has no series. A "time" axis is the catalog's."""

    title: str
    x_label: str = ""
    y_label: str = ""
    series: tuple[Series, ...] = ()
    note: str = ""
    x_axis: AxisKind = "linear"
    y_axis: AxisKind = "linear"

    def __getitem__(self, name: str) -> Series:
        return {series.name: series for series in self.series}[name]
