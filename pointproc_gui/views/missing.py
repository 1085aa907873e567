"""The Missing view: the detection, the reconstruction round by round, and a bias study."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QSpinBox, QTabWidget

import pointproc as pp
from pointproc.missing import bias, result
from pointproc.missing.correction import MODELS
from pointproc_gui.plots.figure_plot import FigureGrid
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.form import Form, show_request
from pointproc_gui.widgets.labels import ElidedLabel, label
from pointproc_gui.widgets.splitter import View, across, down
from pointproc_gui.widgets.table import TextTable

_CAUSES = {
    "auto": "any cause",
    "recovery": "after large events",
    "steps": "steps in time",
    "regions": "by region",
}
_STATED = {
    "recovery": ("Recovery", "4.5, 0.75", "a and h, for Mc = M − a − h log₁₀(time since an event)"),
    "steps": ("Until", "time=Mc; …", "Mc until each time, as in 1990-01-01=4.5; 2005-01-01=4"),
    "regions": ("In", "corners=Mc; …", "Mc in each region, as in 140,35 145,35 145,40=4.5"),
    "floor": ("Always", "Mc", "Mc at all times and places"),
    "width": ("Width", "0", "The detection is Φ((M − Mc)/width)"),
}
_LISTS = ("steps", "regions")


class MissingView(View):
    def __init__(self, state: State) -> None:
        self.form, self.pages = Form("Missing events"), QTabWidget()
        super().__init__(self.form.beside(self.pages))
        self._state = state
        self._add_options(self.form)

        self.grid, self.traces, self.changes = (
            FigureGrid(state, 1),
            FigureGrid(state),
            FigureGrid(state),
        )
        numbers, remarks, study = Card("Estimates"), Card("Verdict"), Card("Simulate, hide and fit")
        self.table, self.notes = TextTable("Estimates", padding=14), label(wrap=True)
        numbers.body.addWidget(self.table)
        remarks.body.addWidget(self.notes)
        remarks.body.addStretch()
        self.runs = QSpinBox(minimum=2, maximum=10_000, value=40, singleStep=20)
        self.runs.setAccessibleName("Runs")
        self.start = button(
            "Study", lambda: state.analysis_requested.emit("bias", {"runs": self.runs.value()})
        )
        self.bias_note, self.bias_table = ElidedLabel("muted"), TextTable("Bias", padding=30)
        study.header.addStretch()
        for widget in (label("runs"), self.runs, self.start):
            study.header.addWidget(widget)
        study.body.addWidget(self.bias_note)
        study.body.addWidget(self.bias_table)
        below = across((numbers, 55), (remarks, 45))
        self.pages.addTab(down((self.grid, 62), (below, 38)), "Reconstruction")
        self.pages.addTab(self.traces, "Rounds")
        self.pages.addTab(down((study, 36), (self.changes, 64)), "Bias study")
        self.pages.currentChanged.connect(self._show)
        show_request(state, "bias", {"runs": self.runs})
        watch(self._show, state.picture, state.correcting, state.fit, state.view)
        watch(self._show_options, state.missing, state.correcting)
        watch(self._show_study, state.bias, state.correction)

    def _add_options(self, form: Form) -> None:
        self.switch = form.row("", QCheckBox("Correct the fit"))
        self.switch.clicked.connect(self._state.correcting.set)
        form.section("Estimate the detection")
        self.causes = form.choice("", _CAUSES, partial(self._edit, "missing"))
        self.causes.setAccessibleName("Causes")
        form.section("Or state it")
        for key, texts in _STATED.items():
            form.text(key, *texts, partial(self._edit, key))
        form.section("Reconstruction")
        form.seed_box(self._state.correction_seed.set).setValue(self._state.correction_seed.value)
        cap = "Stop if more events than this seem to be missing"
        form.text("max_missing", "Cap", "automatic", cap, partial(self._edit, "max_missing"))
        self.save = form.button(
            "Save one…", self._save, "The reconstructed events are marked in a column"
        )

    def _edit(self, key: str, text: str | None) -> None:
        changes: dict[str, Any] = {key: text.split(";") if text and key in _LISTS else text}
        changes |= {"missing": "auto"} if key in _STATED else {}
        self._state.error.set("")
        self._state.missing.set(replace(self._state.missing.value, **changes))

    def _save(self) -> None:
        if found := self._state.correction.value:

            def write(path: Path) -> str:
                pp.write_catalog(catalog := found.catalog(), path)
                return f"Saved to {path}. {catalog.notes[0]}"

            self._state.write_requested.emit("Save a reconstruction", "CSV (*.csv)", write)

    def _show_options(self) -> None:
        flags = self._state.missing.value
        self.switch.setChecked(self._state.correcting.value)
        self.causes.setCurrentIndex(self.causes.findData(flags.missing))
        self.causes.setEnabled(not any(getattr(flags, key) for key in _STATED))
        for key, field in self.form.fields.items():
            value = getattr(flags, key)
            field.show_value(";".join(value) if value and key in _LISTS else value)

    def _show(self) -> None:
        state, picture = self._state, self._state.picture.value
        if state.view.value != "Missing":  # It is redrawn every few rounds.
            return
        advice = "Reconstructing…" if state.correcting.value else "Tick Correct the fit."
        if not (state.fit.value and state.fit.value.model in MODELS):
            advice = "Fit ETAS first, in time or in space and time."
        found = picture.correction if picture else None
        self.table.show_rows([*result.COLUMNS.items()], found._rows(symbols=True) if found else [])
        self.notes.setText("\n".join(found.notes if found else ()))
        if self.pages.currentWidget() is self.traces:
            self.traces.show_figures(picture.traces if picture else (), advice)
        else:
            self.grid.show_figures(picture.figures if picture else (), advice)

    def _show_study(self) -> None:
        found, study = self._state.correction.value, self._state.bias.value
        self.save.setEnabled(found is not None)
        self.start.setEnabled(bool(found and found.detection))
        self.bias_note.setText(" ".join(study.notes) if study else "")
        self.bias_table.show_rows([*bias.COLUMNS.items()], study._rows() if study else [])
        advice = (
            "Study simulates the corrected fit, and shows what its detection does to a naive one."
        )
        self.changes.show_figures(study._figures() if study else [], advice)
