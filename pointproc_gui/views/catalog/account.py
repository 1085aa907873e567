"""The account of an import: what was done, what looks wrong, and a remedy for each."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QToolButton, QWidget

from pointproc.catalog.audit import COLUMNS, DOUBT
from pointproc.io.options import SORTED
from pointproc_gui.loading import mend
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.widgets.buttons import small_button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import label


class Account(Card):
    def __init__(self, state: State) -> None:
        super().__init__("Import", margin=2)
        self._state = state
        self.header.addStretch()
        self.header.addWidget(
            small_button(
                "Options…",
                state.import_requested.emit,
                "Read the file again, with other roles, zone or units",
            )
        )
        self._area = QScrollArea(widgetResizable=True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self.body.addWidget(self._area)
        self.remedies: dict[str, QToolButton] = {}
        watch(self._show, state.live.findings, state.theme)

    def _show(self) -> None:
        state, catalog = self._state, self._state.catalog
        notes = [note for note in (catalog.notes if catalog else ()) if not note.startswith(DOUBT)]
        findings = state.live.findings.value
        page = QWidget()
        page.setObjectName("page")
        grid = QGridLayout(page)
        grid.setContentsMargins(6, 0, 4, 0)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        self.remedies = {}

        def add(text: str, warns: bool = False) -> None:
            glyph = label("▲" if warns else "•", "muted")
            glyph.setStyleSheet(f"color: {state.theme.value.warning}" if warns else "")
            grid.addWidget(glyph, row := grid.rowCount(), 0)
            grid.addWidget(label(text, wrap=True), row, 1, 1, 1 if warns or SORTED in text else 2)

        def offer(kind: str, title: str, action: Callable[[], object]) -> None:
            self.remedies[kind] = small_button(title, action)
            grid.addWidget(self.remedies[kind], grid.rowCount() - 1, 2)

        for note in notes[:1]:
            add(note)
        for finding in findings or ():
            add(finding.text, warns=True)
            remedy = partial(mend, state, finding)
            offer(
                finding.kind,
                finding.remedy,
                state.import_requested.emit if finding.kind == COLUMNS else remedy,
            )
        for note in notes[1:]:
            add(note)
            if SORTED in note:
                offer("unsorted", "Save sorted…", state.save_requested.emit)
        if findings == ():
            add("Nothing else looks wrong.")
        grid.setRowStretch(grid.rowCount(), 1)
        if old := self._area.takeWidget():
            old.deleteLater()
        self._area.setWidget(page)
