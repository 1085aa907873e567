"""The Compare view: every model on the selection, ranked by AIC."""

import html

from PySide6.QtWidgets import QFrame, QTextBrowser

from pointproc import Ranked
from pointproc.diagnostics.comparison import COLUMNS, row_texts
from pointproc.models.registry import TEMPORAL
from pointproc_gui.state import State, model_inputs, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import ElidedLabel
from pointproc_gui.widgets.splitter import View, down
from pointproc_gui.widgets.table import TextTable


class CompareView(View):
    def __init__(self, state: State) -> None:
        ranking, remarks = Card("Models"), Card("Remarks")
        super().__init__(down((ranking, 55), (remarks, 45)))
        self._state = state
        self.note = ElidedLabel("muted")
        self.start = button(
            "Compare all models", lambda: state.analysis_requested.emit("compare", {})
        )
        self.start.setObjectName("primary")
        self.start.setMinimumWidth(160)
        ranking.header.addWidget(self.note, 1)
        ranking.header.addWidget(self.start)
        self.table = TextTable("Models", padding=34)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.table.clicked.connect(lambda index: self._open(index.row()))
        self.table.activated.connect(lambda index: self._open(index.row()))
        ranking.body.addWidget(self.table)
        self.remarks = QTextBrowser()
        self.remarks.setFrameShape(QFrame.Shape.NoFrame)
        remarks.body.addWidget(self.remarks)
        watch(self._show, state.comparison, state.selection)

    def _show(self) -> None:
        rows = self._state.comparison.value or ()
        self.start.setEnabled(self._state.selection.value is not None)
        done = f"{len(rows)} of {len(TEMPORAL)}; click a row to open that fit"
        self.note.setText(
            done if rows else "fits every temporal model to the selection, each at its best order"
        )
        self.table.show_rows(
            [*COLUMNS.items(), ("", "")], [[*row_texts(row), _status(row)] for row in rows]
        )
        items = (
            f"<tr><td><b>{row.model}</b>&nbsp;&nbsp;</td><td>{html.escape(row.remark)}</td></tr>"
            for row in rows
            if row.remark
        )
        self.remarks.setHtml(f"<table cellspacing='3'>{''.join(items)}</table>")

    def _open(self, index: int) -> None:
        if (rows := self._state.comparison.value) and (fit := rows[index].fit):
            options = {} if fit.order is None else {"order": str(fit.order)}
            self._state.edit(
                **model_inputs(fit.model) | {"options": options, "optimizer": "newton"}
            )
            self._state.fit_requested.emit()


def _status(row: Ranked) -> str:
    if row.fit is None:
        return "does not apply"
    return "not converged" if not row.fit.converged else "see remarks" if row.remark else ""
