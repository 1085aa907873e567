"""A page's tables, one at a time, with a button in each row that has an offer."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QTabBar, QToolButton

from pointproc.analyses.page import Table
from pointproc_gui.state import State
from pointproc_gui.widgets.buttons import small_button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.table import TextTable
from pointproc_gui.widgets.tabs import set_tabs


class TableCard(Card):
    def __init__(self, state: State) -> None:
        super().__init__("")
        self._state, self._shown = state, Table("", [], [])
        self.table = TextTable("", padding=14)
        self.table.offer_export(state)
        self.offers: dict[int, QToolButton] = {}
        self.body.addWidget(self.table)
        self._tables: Sequence[Table] = ()
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.currentChanged.connect(lambda index: self._show_table(self._tables[index]))
        self.header.addWidget(self.tabs)

    @property
    def wanted_width(self) -> int:
        return self.table.wanted_width + 36

    def show_tables(self, tables: Sequence[Table]) -> None:
        self._tables = tables
        set_tabs(self.tabs, [table.title for table in tables])
        self.tabs.setVisible(len(tables) > 1)
        self.title.setVisible(len(tables) == 1)
        self.setVisible(bool(tables))
        self._show_table(tables[self.tabs.currentIndex()] if tables else Table("", [], []))

    def _show_table(self, table: Table) -> None:
        if table == self._shown:
            return
        self._shown, view = table, self.table
        self.title.setText(table.title)
        view.setAccessibleName(table.title)
        view.show_rows([], [])
        extra, height = [""] * bool(table.offers), self.fontMetrics().height() + 3
        view.verticalHeader().setDefaultSectionSize(height + 2 * len(extra))
        header = [(title, table.tips.get(title, "")) for title in (*table.header, *extra)]
        view.show_rows(header, [[*row, *extra] for row in table.rows])
        self.offers = {
            row: small_button(offer.label, partial(self._state.accept, offer))
            for row, offer in table.offers.items()
        }
        for row, each in self.offers.items():
            view.setIndexWidget(view.items.index(row, len(table.header)), each)
        if self.offers:
            view.widen_last_column(max(each.sizeHint().width() for each in self.offers.values()))
