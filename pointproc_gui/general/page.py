"""The page of an analysis: its finding, figures, tables and notes, and what it is waiting for."""

import html
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QTextBrowser, QWidget

from pointproc import Figure, PointprocError
from pointproc.analyses.contract import Export, Product
from pointproc.analyses.page import Page, Table
from pointproc.analyses.registry import ANALYSES
from pointproc.text import typeset
from pointproc_gui.general.showing import Showing, showing
from pointproc_gui.general.tables import TableCard
from pointproc_gui.general.waiting import Veil, WaitingLine
from pointproc_gui.loading import derive
from pointproc_gui.plots.figure_grid import FigureGrid
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import GAP, View, down

_EMPTY = Page()
_LEAST_NOTES = 200  # Pixels of width.


class AnalysisPage(View):
    """A subclass adds interaction by overriding `make_plots` and `show_figures`."""

    has_own_plots = False  # Whether there is something to draw even for a page without figures.

    def __init__(self, state: State, name: str) -> None:
        self.state, self.analysis = state, ANALYSES[name]
        self.now, self.page = Showing(), _EMPTY
        self.sheet = ""  # The tab of further figures that is on show, or else the first page.
        self._drawn: object = None
        self.plots, self.further = self.make_plots(), FigureGrid(state)
        self._lower, self.card = QWidget(), TableCard(state)
        self.card.table.clicked.connect(lambda index: self.on_row_clicked(index.row()))
        self.notes = QTextBrowser()
        self.notes.setFrameShape(QFrame.Shape.NoFrame)
        self._notes_card = Card("Notes")
        self.notes.setMinimumHeight(self.notes.fontMetrics().height() + 10)
        self.notes.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._notes_card.setMinimumWidth(_LEAST_NOTES)
        self._notes_card.body.addWidget(self.notes, 1)
        self._row = QHBoxLayout(self._lower)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(GAP)
        self._row.addWidget(self.card, 1)
        self._row.addWidget(self._notes_card, 1)
        self._splitter = down((self.plots, 1), (self.further, 1), (self._lower, 1))
        self.content = View(self._splitter, header=self._make_heading())
        self.veil, self.waiting = Veil(self.content, state), WaitingLine(state, name)
        super().__init__(self.content, header=self.waiting)
        watch(
            self._show,
            state.tree,
            state.revision,
            state.analysis,
            state.live.activity,
            state.dragging,
        )
        state.progress.changed.connect(self._show_waiting)

    def make_plots(self) -> QWidget:
        self.grid = FigureGrid(self.state)
        return self.grid

    def show_figures(self, figures: Sequence[Figure], otherwise: str) -> None:
        self.grid.show_figures(figures, otherwise, self.page.dated)

    def tables(self) -> Sequence[Table]:
        return self.page.tables

    def on_row_clicked(self, row: int) -> None:
        """Of a table."""

    @property
    def value(self) -> Any:
        """The result on show. That of a saved page is None until it has been computed again."""
        return self.now.outcome.value if self.now.outcome else None

    def show_sheet(self, sheet: str) -> None:
        self.sheet = sheet
        self._show()

    def _make_heading(self) -> QWidget:
        self._heading, self.finding = QFrame(), label(wrap=True, rich=True)
        self._heading.setObjectName("card")
        row = QHBoxLayout(self._heading)
        row.setContentsMargins(10, 3, 4, 3)
        row.addWidget(self.finding, 1)
        self.offer = button("", lambda: self.state.accept(self.page.offers[0]))
        self.buttons = {
            f"{each.label}…": button(f"{each.label}…", partial(self._export, each), each.help)
            for each in self.analysis.exports
        }
        for each in self.analysis.products:
            self.buttons[each.label] = button(each.label, partial(self._derive, each), each.help)
        for widget in (self.offer, *self.buttons.values()):
            row.addWidget(widget)
        return self._heading

    def _export(self, export: Export) -> None:
        try:
            keywords = export.keywords(self.value, self.state.options(self.analysis.name))
        except PointprocError as error:
            self.state.error.set(str(error))
            return
        write = partial(export.write, **keywords)
        self.state.write_requested.emit(replace(export, write=write), self.value)

    def _derive(self, product: Product) -> None:
        assert self.now.node
        derive(self.state, self.now.node, product, self.value)

    def _show_waiting(self) -> None:
        if self.state.analysis.value == self.analysis.name and self.now.is_busy:
            self._show()

    def _show(self) -> None:
        if self.state.analysis.value != self.analysis.name:
            return
        now = self.now = showing(self.state, self.analysis.name)
        self.page = (now.outcome and now.outcome.page) or _EMPTY
        is_quick = self.analysis.is_fleeting and now.is_busy
        is_chasing = self.analysis.follows and (self.state.dragging.value or is_quick)
        is_outdated = bool(now.outcome and not now.is_current)
        self.veil.setVisible(is_outdated and not is_chasing)
        self.waiting.show_status(now, is_chasing)
        # A simulation that was stopped is as good as a whole one.
        is_usable = now.is_final or (now.is_current and self.analysis.is_fleeting)
        self.content.setProperty("outdated", bool(now.outcome and not is_usable))
        for each in self.buttons.values():
            each.setEnabled(is_usable and self.value is not None)
        for export in self.analysis.exports if self.value is not None else ():
            self.buttons[f"{export.label}…"].setVisible(export.applies(self.value))
        advice = "" if now.outcome else now.message
        drawn = (self.page, self.sheet, advice, self.tables(), self.value is None)
        if drawn != self._drawn:
            self._drawn = drawn
            self._draw(advice)

    def _draw(self, advice: str) -> None:
        page, theme, further = (
            self.page,
            self.state.theme.value,
            self.page.more_figures.get(self.sheet),
        )
        alert = f"<span style='color:{theme.bad}'>{html.escape(page.alert)}</span> " * bool(
            page.alert
        )
        formula = f" &nbsp; {typeset(page.formula)}" * bool(page.formula)
        self.finding.setText(alert + html.escape(page.finding) + formula)
        self.offer.setText(page.offers[0].label if page.offers else "")
        self.offer.setVisible(bool(page.offers))
        self._heading.setVisible(bool(self.finding.text() or self.buttons) and page is not _EMPTY)

        tables = () if further else self.tables()
        has_plots = bool(page.figures or page is _EMPTY or self.has_own_plots)
        self.plots.setVisible(has_plots and not further)
        self.further.setVisible(bool(further))
        if further:
            self.further.show_figures(further, "", page.dated)
        else:
            self.show_figures(page.figures, advice)
        self.card.show_tables(tables)
        # The notes take what the table leaves, since a column that is cut off is lost to the eye.
        self._row.setStretch(0, self.card.wanted_width)
        self._row.setStretch(1, max(self.width() - self.card.wanted_width, _LEAST_NOTES))
        remarks = () if further else page.remarks
        self.notes.setHtml("".join(f"<p>{html.escape(each.text)}</p>" for each in remarks))
        self._notes_card.setVisible(bool(remarks))
        self._lower.setVisible(bool(tables or remarks))
        self._share_height(max([len(table.rows) + 3 for table in tables], default=0), remarks)

    def _share_height(self, rows: int, remarks: Sequence[Any]) -> None:
        """The tables and notes get what they need, up to about half, until the user says."""
        if not self._splitter.property("moved"):
            width = 50 if rows else 150  # Characters.
            lines = sum(len(each.text) // width + 1.3 for each in remarks) + 1.7
            lower = min(max(rows, min(lines, 8)), 14) * (self.fontMetrics().height() + 4)
            upper = max(self.window().height() - 170 - int(lower), 200)
            self._splitter.setSizes([upper, upper, int(lower)])
