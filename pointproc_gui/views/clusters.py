"""The Clusters view: who triggered whom, the maps, and what the families show."""

from pathlib import Path

from PySide6.QtWidgets import QSpinBox, QTabWidget

import pointproc as pp
from pointproc.catalog.times import time_text
from pointproc.cli.options import SelectionFlags
from pointproc.clustering.figures import FAMILY_COLUMNS
from pointproc_gui.plots.figure_plot import FigureGrid, FigurePlot
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import ElidedLabel, label
from pointproc_gui.widgets.splitter import View, across, down
from pointproc_gui.widgets.table import TextTable

# For each page after the first: its figures, and why it may have none.
_PAGES = {
    "Maps": (
        ("background-rate", "total-rate", "clustering-ratio", "map-residuals"),
        "Maps need the space-time model.",
    ),
    "Triggering": (("productivity", "time-decay", "distance-decay"), "This needs offspring."),
    "Foreshocks": (
        ("foreshocks", "bath"),
        "This needs every magnitude, and a model in which any event can trigger.",
    ),
}


class ClustersView(View):
    def __init__(self, state: State) -> None:
        self.pages, card = QTabWidget(), Card("Likely parents")
        super().__init__(self.pages)
        self._state = state
        self.plots = {
            key: FigurePlot(state) for key in ("epicentres", "events", "background-count")
        }
        for plot in self.plots.values():
            plot.picked.connect(state.chosen_event.set)
        self.event_label, self.table = ElidedLabel("muted"), TextTable("Likely parents", padding=14)
        card.body.addWidget(self.event_label)
        card.body.addWidget(self.table)
        self.seed = QSpinBox(maximum=999_999, value=state.cluster_seed.value)
        self.seed.setAccessibleName("Seed")
        self.seed.setKeyboardTracking(False)
        self.seed.valueChanged.connect(state.cluster_seed.set)
        self.save = button(
            "Save…", self._save, "Every event, with its probability, parent and cluster"
        )
        self.use = button(
            "Use the background as data", self._use, "The events drawn without a parent"
        )
        actions = Card("Declustering")
        actions.header.addStretch()
        for widget in (label("seed"), self.seed, self.save):
            actions.header.addWidget(widget)
        actions.body.addWidget(self.use)

        events = down((self.plots["epicentres"], 62), (self.plots["events"], 38))
        side = down((self.plots["background-count"], 48), (card, 42), (actions, 10))
        self.pages.addTab(across((events, 63), (side, 37)), "Families")
        self.grids = {name: FigureGrid(state, None if name == "Maps" else 1) for name in _PAGES}
        for name, grid in self.grids.items():
            self.pages.addTab(grid, name)
        self.pages.currentChanged.connect(self._show)
        watch(self._show, state.clusters, state.fit)
        watch(self._show_family, state.family)

    @property
    def _found(self) -> pp.Declustering | None:
        clusters = self._state.clusters.value
        return clusters[0] if isinstance(clusters, tuple) else None

    def _save(self) -> None:
        if found := self._found:

            def write(path: Path) -> str:
                pp.write_catalog(found.catalog, path)
                return f"Saved {len(found.catalog):,} events to {path}."

            self._state.write_requested.emit("Save the declustering", "CSV (*.csv)", write)

    def _use(self) -> None:
        """The window, threshold and region stay, so that rates mean the same."""
        if found := self._found:
            data, chosen = found._parentage.data, self._state.inputs.value.selection
            start, end = (time_text(time, data.catalog.dated) for time in (data.start, data.end))
            selection = SelectionFlags(
                start, end, data.min_magnitude, chosen.region, circle=chosen.circle
            )
            self._state.adoption_requested.emit(found.background, {"selection": selection})

    def _show(self) -> None:
        clusters = self._state.clusters.value
        figures = clusters[1] if isinstance(clusters, tuple) else {}
        advice = "Drawing the families…" if self._state.fit.value else "Press Fit first."
        advice = clusters if isinstance(clusters, str) else advice
        self.save.setEnabled(self._found is not None)
        self.use.setEnabled(bool(self._found and len(self._found.background)))
        self.plots["epicentres"].setVisible("epicentres" in figures)
        for key, plot in self.plots.items():
            if key not in figures or figures[key] is not plot.figure:
                plot.show_figure(figures.get(key, pp.Figure("", note=advice * (key == "events"))))
        # Only the page on show is drawn, since the figures arrive in several lots.
        if (name := self.pages.tabText(self.pages.currentIndex())) in _PAGES:
            keys, otherwise = _PAGES[name]
            shown = [figures[key] for key in keys if key in figures]
            self.grids[name].show_figures(shown, otherwise if figures else advice)

    def _show_family(self) -> None:
        family = self._state.family.value
        self.event_label.setText(family.title if family else "Click an event.")
        self.table.show_rows([*FAMILY_COLUMNS.items()], family.rows if family else [])
        for key, plot in self.plots.items():
            plot.lay_over(family.overlays.get(key, ()) if family else ())
