"""Who triggered whom. A click on an event shows its likely parents and its family."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from pointproc import Declustering, Figure
from pointproc.clustering.figures import FAMILY_COLUMNS, family
from pointproc_gui.general.page import AnalysisPage
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.supply import supplied
from pointproc_gui.values import Value, watch
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import ElidedLabel
from pointproc_gui.widgets.splitter import across, down
from pointproc_gui.widgets.table import TextTable


class FamiliesPage(AnalysisPage):
    def make_plots(self) -> QWidget:
        state, card = self.state, Card("Likely parents")
        self.drawn = {
            key: FigurePlot(state) for key in ("epicentres", "events", "background-count")
        }
        self.chosen = Value[int | None](state, None)  # A row of the declustering.
        self._declustering = Value[Declustering | None](state, None)
        self._family = supplied(
            state,
            "Clusters",
            lambda row, found: found and family(found, row),
            self.chosen,
            self._declustering,
        )
        for plot in self.drawn.values():
            plot.picked.connect(self.chosen.set)
        self.event_label, self.parents = (
            ElidedLabel("muted"),
            TextTable("Likely parents", padding=14),
        )
        card.body.addWidget(self.event_label)
        card.body.addWidget(self.parents)
        watch(self._show_family, self._family)
        events = down((self.drawn["epicentres"], 62), (self.drawn["events"], 38))
        return across((events, 63), (down((self.drawn["background-count"], 52), (card, 48)), 37))

    def show_figures(self, figures: Sequence[Figure], otherwise: str) -> None:
        found = self.value.declustering if self.value else None
        if found is not self._declustering.value:
            self.chosen.set(None)
            self._declustering.set(found)
        shown = [*figures] or [Figure("", note=otherwise), Figure("")]
        self.drawn["epicentres"].setVisible(len(shown) == len(self.drawn))
        for plot, figure in zip([*self.drawn.values()][::-1], shown[::-1], strict=False):
            plot.show_figure(figure, self.page.dated)

    def _show_family(self) -> None:
        found = self._family.value
        self.event_label.setText(found.title if found else "Click an event.")
        self.parents.show_rows([*FAMILY_COLUMNS.items()], found.rows if found else [])
        for key, plot in self.drawn.items():
            plot.lay_over(found.overlays.get(key, ()) if found else ())
