"""Events as dots sized by magnitude, over a density image when there are too many."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from pointproc.catalog.cloud import Cloud
from pointproc_gui.plots.plot import Plot
from pointproc_gui.theme import faded


class CloudItem:
    def __init__(self, plot: Plot) -> None:
        self.image = plot.add(pg.ImageItem(axisOrder="col-major"))
        self.dots = plot.add(pg.ScatterPlotItem(pen=None))
        self._cloud: Cloud | None = None
        self._colour = "#000000"

    def paint_with(self, colour: str) -> None:
        self._colour = colour
        table = np.tile(np.array(QColor(colour).getRgb(), np.uint8), (256, 1))
        table[:, 3] = np.append(0, np.linspace(70, 255, 255))
        self.image.setLookupTable(table)
        self.show(self._cloud)

    def show(self, cloud: Cloud | None) -> None:
        self._cloud = cloud
        self.image.setVisible(cloud is not None and cloud.counts is not None)
        if cloud is None:
            self.dots.clear()
            return
        if cloud.counts is not None:
            shades = np.ceil(255 * np.log1p(cloud.counts) / np.log1p(cloud.counts.max()))
            (left, right), (bottom, top) = cloud.spans
            self.image.setImage(shades.clip(max=255).astype(np.uint8), autoLevels=False)
            self.image.setRect(QRectF(left, bottom, right - left, top - bottom))
        crowded = cloud.counts is not None or cloud.rows.size > 2500
        above = cloud.magnitudes - np.fmin.reduce(cloud.magnitudes, initial=np.inf)
        # Whole pixels and one brush, so that a few cached symbols draw them all.
        sizes = np.round((2.6 if crowded else 4) + np.nan_to_num(above).clip(max=5.5) ** 1.4)
        brush = pg.mkBrush(faded(self._colour, 0.5 if crowded else 0.62))
        self.dots.setData(x=cloud.x, y=cloud.y, size=sizes, brush=brush, pen=None)
