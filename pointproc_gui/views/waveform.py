"""The views of the Waveform workspace."""

from pathlib import Path

import numpy as np

from pointproc import Figure, Series
from pointproc.catalog.times import time_text
from pointproc.numerics.arrays import Vector
from pointproc.text import counted, number_text
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.plots.trace_plot import PickingPlot, SecondsPlot, TracePlot
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import View, down
from pointproc_gui.widgets.table import TextTable

_MOST_ROWS = 1000
_DETECTION_COLUMNS = {
    "P arrival": "",
    "S − P (s)": "",
    "duration (s)": "",
    "amplitude": "The peak",
    "magnitude": "log₁₀ of that, on no standard scale",
}


class _Caption(Card):
    """A line of results, and perhaps a button."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.text = label(wrap=True)
        self.header.addWidget(self.text, 1)


class ArrivalsView(View):
    def __init__(self, state: State) -> None:
        self.trace, self.grid, self.caption = (
            PickingPlot(state),
            FigureGrid(state, 1),
            _Caption("Picks"),
        )
        super().__init__(down((self.trace, 60), (self.grid, 40)), self.caption)
        self._state = state
        watch(self._show, state.picks)

    def _show(self) -> None:
        picks, figures = self._state.picks.value or ("", [])
        self.caption.text.setText("    ".join(str(picks).splitlines()))
        self.grid.show_figures(figures, "Each arrival's AIC and distribution appear here.")


class SpectrumView(View):
    def __init__(self, state: State) -> None:
        self.trace, self.plot = TracePlot(state), SecondsPlot(state)
        super().__init__(down((self.trace, 35), (self.plot, 65)))
        self._state = state
        watch(self._show, state.spectrum)

    def _show(self) -> None:
        found = self._state.spectrum.value
        self.plot.show_figure(found[1] if found else Figure("", note="The spectrum appears here."))


class ExtractionView(View):
    def __init__(self, state: State) -> None:
        self.plots, self.caption = [SecondsPlot(state) for _ in range(3)], _Caption("Model")
        super().__init__(down(*((plot, 1) for plot in self.plots)), self.caption)
        self._state, self.save = state, button("Save the three…", self._save)
        self.caption.header.addWidget(self.save)
        watch(self._show, state.extraction)

    def _save(self) -> None:
        if found := self._state.extraction.value:

            def write(path: Path) -> str:
                found[0].write(path)
                return f"Saved the traces to {path}."

            self._state.write_requested.emit("Save the traces", "CSV (*.csv)", write)

    def _show(self) -> None:
        found = self._state.extraction.value
        self.save.setEnabled(found is not None)
        self.caption.text.setText(" ".join(found[0].notes) if found else "")
        for index, plot in enumerate(self.plots):
            plot.show_figure(found[1][index] if found else Figure("", note="Not yet split."))


class DetectionsView(View):
    def __init__(self, state: State) -> None:
        self.trace, card = TracePlot(state), Card("Detections")
        super().__init__(down((self.trace, 55), (card, 45)))
        self._state, self.count = state, label(style="muted")
        self.table = TextTable("Detections", padding=30)
        self.adopt = button("Open as a catalog", self._adopt)
        card.header.addWidget(self.count, 1)
        card.header.addWidget(self.adopt)
        card.body.addWidget(self.table)
        self.table.clicked.connect(lambda index: self._zoom_to(index.row()))
        watch(self._show, state.detections)
        watch(self._mark, state.detections, state.trace)

    def _adopt(self) -> None:
        self._state.adoption_requested.emit(self._state.detections.value, {})

    def _seconds(self) -> Vector:
        found, record = self._state.detections.value, self._state.waveform.value
        if found is None or record is None or record.start is None or found.dates is None:
            return np.empty(0) if found is None else found.times
        return np.asarray((found.dates - record.start) / np.timedelta64(1, "s"))

    def _zoom_to(self, row: int) -> None:
        if found := self._state.detections.value:
            onset, length = self._seconds()[row], float(found.columns["duration"][row])
            self._state.trace_span.set((max(onset - length / 2, 0), onset + 1.5 * length))

    def _mark(self) -> None:
        seconds, trace = self._seconds(), self._state.trace.value
        heights = np.concatenate([each.y for each in trace.series]) if trace else np.empty(0)
        top = np.full(seconds.size, np.nanmax(heights) if np.isfinite(heights).any() else 0)
        self.trace.lay_over([Series("detected", seconds, top, "rings", "model")])

    def _show(self) -> None:
        found, rows = self._state.detections.value, []
        if found and found.magnitudes is not None:
            columns = [*found.columns.values(), found.magnitudes]
            rows = [
                [time_text(time, found.dated), *(number_text(float(c[row]), 4) for c in columns)]
                for row, time in enumerate(found.times[:_MOST_ROWS])
            ]
        self.table.show_rows([*_DETECTION_COLUMNS.items()], rows)
        self.adopt.setEnabled(bool(found))
        text = "" if found is None else counted(len(found), "event")
        self.count.setText(text + "; click one to zoom to it" * bool(found))
