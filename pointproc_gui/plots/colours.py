"""Colour scales from the theme's own colours, for rasters and shaded dots."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from pointproc import Raster
from pointproc.text import number_text
from pointproc_gui.theme import Theme, blend

_SHADES = 9

Entry = tuple[str, str, str]


def _scale(theme: Theme, kind: str) -> Any:
    stops = {
        "diverging": [theme.data, theme.card, theme.model],
        "shade": [theme.model, blend(theme.muted, theme.card, 0.6), theme.data],
    }
    rising = [theme.card, blend(theme.data, theme.card, 0.45), theme.others[0], theme.bad]
    return pg.ColorMap(None, stops.get(kind, rising))


def steps(theme: Theme, kind: str) -> list[str]:
    return [
        colour.name() for colour in _scale(theme, kind).getLookupTable(nPts=_SHADES, mode="qcolor")
    ]


def _bar(theme: Theme, kind: str, low: str, high: str, label: str) -> Entry:
    blocks = "".join(f"<span style='color:{colour}'>█</span>" for colour in steps(theme, kind))
    return "", theme.muted, f"{low}&nbsp;{blocks}&nbsp;{high},&nbsp; {label.replace(' ', '&nbsp;')}"


def image(raster: Raster, theme: Theme) -> Any:
    values, limits = raster.values.clip(*raster.limits), np.array(raster.limits)
    if raster.scale == "log":
        values, limits = np.log10(values), np.log10(limits)
    table = _scale(theme, raster.scale).getLookupTable(nPts=255)
    item = pg.ImageItem(values, levels=limits, lut=table, axisOrder="col-major")
    (west, east), (south, north) = raster.x, raster.y
    item.setRect(QRectF(west, south, east - west, north - south))
    return item


def raster_legend(raster: Raster, theme: Theme) -> Entry:
    low, high = (f"{float(number_text(limit, 2)):g}" for limit in raster.limits)
    return _bar(theme, raster.scale, low, high, raster.label)


def value_text(raster: Raster, x: float, y: float) -> str:
    shares = [(at - low) / (high - low) for at, (low, high) in ((x, raster.x), (y, raster.y))]
    if not all(0 <= share < 1 for share in shares):
        return ""
    cell = tuple(int(share * size) for share, size in zip(shares, raster.values.shape, strict=True))
    return f":  {number_text(raster.values[cell], 3)}"


def shade_legend(label: str, theme: Theme) -> Entry:
    return _bar(theme, "shade", "0", "1", label)
