"""A `Figure` on paper, through Matplotlib and without a window."""

import io
import math
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.colors
import matplotlib.dates
import matplotlib.figure
import matplotlib.ticker
import numpy as np

from pointproc.numerics.figure import Figure, Raster, Series

FORMATS = ("png", "svg", "pdf")

_ROLES = {"data": "#0072b2", "model": "#d55e00", "guide": "#5f6977", "other": "#007a59"}
_OTHERS = ("#d55e00", "#1c222b", "#007a59", "#e69f00", "#cc79a7", "#56b4e9", "#332288")
_SCALES = {"diverging": ["#0072b2", "white", "#d55e00"], "shade": ["#d55e00", "#a0a5ad", "#0072b2"]}
_RISING = ["white", "#8cc0dc", "#e69f00", "#b3261e"]
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "text.parse_math": False,  # Labels may come from a user's file.
    "svg.hashsalt": "pointproc",
    "pdf.fonttype": 42,
}
_CALENDAR = (-719_162, 2_932_896)  # In days from 1970.
_MOST_VECTOR_POINTS = 5000
_lock = threading.Lock()  # Matplotlib's settings are global.


@contextmanager
def new_page(size: tuple[float, float]) -> Iterator[Any]:
    """A Matplotlib figure of so many inches, to be drawn and saved within the block."""
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield matplotlib.figure.Figure(size, layout="constrained")


def draw(figure: Figure, format: str, dated: bool, size: tuple[float, float]) -> bytes:
    with new_page(size) as page:
        draw_on(page, figure, dated, size[0])
        page.savefig(content := io.BytesIO(), format=format, dpi=300 if format == "png" else 200)
    return content.getvalue()


def draw_on(page: Any, figure: Figure, dated: bool, width: float) -> None:
    """Fill a page, or a part of one that is `width` inches wide."""
    axes = page.add_subplot()
    _lay_out(axes, figure, dated)
    if figure.raster:
        _raster(axes, figure.raster)
    for series in figure.series:
        _series(axes, series, figure)
    if figure.extent:
        axes.set(xlim=figure.extent[0], ylim=figure.extent[1])
    if dated and figure.x_axis == "time":  # A margin must not reach back before year 1.
        axes.set_xlim(*np.clip(axes.get_xlim(), *_CALENDAR))
    if named := axes.get_legend_handles_labels()[1]:
        columns = min(len(named), max(int(width * 13 / (max(map(len, named)) + 7)), 1))
        page.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=8)


def _lay_out(axes: Any, figure: Figure, dated: bool) -> None:
    axes.set_title(figure.title, loc="left", fontweight="bold")
    time = "Date (UTC)" if dated else "Time (the catalog's unit)"
    axes.set(xlabel=time if figure.x_axis == "time" else figure.x_label, ylabel=figure.y_label)
    for name, kind, axis in (("x", figure.x_axis, axes.xaxis), ("y", figure.y_axis, axes.yaxis)):
        if kind == "log":
            getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
            _plain_logs(axis)
        elif kind == "whole":
            axis.set_major_locator(matplotlib.ticker.MaxNLocator("auto", integer=True))
        elif kind == "longitude":
            axis.set_major_formatter(lambda x, _: f"{(x + 180) % 360 - 180:.6g}")
        elif kind == "time" and dated:  # Matplotlib too counts days from 1970.
            dates: Any = matplotlib.dates
            axis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
            axis.set_major_formatter(dates.ConciseDateFormatter(locator))
    for axis, ticks in zip((axes.xaxis, axes.yaxis), figure.ticks or (), strict=False):
        axis.set_ticks([at for at, _ in ticks], [text for _, text in ticks], fontsize=7)
    if figure.ticks:
        axes.tick_params("x", labelrotation=90)
    if figure.extent and figure.y_axis in ("latitude", "distance"):
        latitude = np.mean(figure.extent[1]) * (figure.y_axis == "latitude")
        axes.set_aspect(1 / math.cos(math.radians(latitude)))


def _plain_logs(axis: Any) -> None:
    """The usual labels are formulas, which are switched off."""

    def text(value: float, _: Any) -> str:
        powers = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
        found = re.fullmatch(r"(.+)e\+?(-?)0*(\d+)", plain := f"{value:.4g}")
        if not found:
            return plain
        return f"{found[1]}×10".removeprefix("1×") + (found[2] + found[3]).translate(powers)

    def minor(value: float, place: Any) -> str:
        low, high = sorted(axis.get_view_interval())
        return text(value, place) * bool(high < 30 * low and f"{value:e}"[0] in "25")

    axis.set_major_formatter(text)
    axis.set_minor_formatter(minor)


def _scale(kind: str) -> Any:
    return matplotlib.colors.LinearSegmentedColormap.from_list(kind, _SCALES.get(kind, _RISING))


def _raster(axes: Any, raster: Raster) -> None:
    norm = matplotlib.colors.LogNorm if raster.scale == "log" else matplotlib.colors.Normalize
    image = axes.imshow(
        raster.values.T.clip(*raster.limits),
        _scale(raster.scale),
        norm(*raster.limits),
        aspect=axes.get_aspect(),
        origin="lower",
        extent=(*raster.x, *raster.y),
    )
    bar = axes.figure.colorbar(image, label=raster.label, shrink=0.8)
    if raster.scale == "log":
        _plain_logs(bar.ax.yaxis)


def _series(axes: Any, series: Series, figure: Figure) -> None:
    x, y = (np.where(abs(v) < 1e150, v, np.nan) for v in (series.x, series.y))
    colour = _ROLES.get(series.role) or _OTHERS[int(series.role)]
    common = {"label": series.name, "rasterized": x.size > _MOST_VECTOR_POINTS}
    size = 12 if x.size < 150 else 4
    if series.shade is not None:
        dots = axes.scatter(x, y, size, series.shade, cmap=_scale("shade"), vmin=0, vmax=1, lw=0)
        dots.set_rasterized(common["rasterized"])
        axes.figure.colorbar(dots, label=series.name, shrink=0.8)
    elif series.style == "dots":
        axes.scatter(x, y, size, colour, alpha=0.8, lw=0, **common)
    elif series.style == "rings":
        axes.scatter(x, y, 60, "none", edgecolors=colour, **common)
    elif series.style == "band":
        axes.fill_between(x, y, series.upper, color=colour, alpha=0.16, lw=0, **common)
    elif series.style == "bars":
        axes.vlines(x, y, series.upper, colour, lw=0.8, **common)
    else:
        width = 1.2 if x.size < 400 and not figure.extent else 0.7
        axes.plot(x, y, "--" if series.style == "dashes" else "-", c=colour, lw=width, **common)
