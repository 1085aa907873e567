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
        # A drag repaints the plot in every frame, and the dots stay as they are.
        self.dots.setCacheMode(self.dots.CacheMode.DeviceCoordinateCache)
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
        crowded = cloud.rows.size > 2500
        # Over a density image the dots grow from a cell's size, so that no false edge shows.
        least = 1.6 if cloud.counts is not None else 2.6 if crowded else 4
        above = np.nan_to_num(cloud.magnitudes - cloud.smallest).clip(0, 5.5)
        growth = 3 * above if cloud.counts is not None else above**1.4
        sizes = np.round(
            least + growth
        )  # Whole pixels, so that a few cached symbols draw them all.
        brush = pg.mkBrush(faded(self._colour, 0.5 if crowded else 0.62))
        self.dots.setData(x=cloud.x, y=cloud.y, size=sizes, brush=brush, pen=None)
