"""The Magnitudes view: its layout, and the estimates with a button to adopt each completeness."""

import math
from functools import partial

from PySide6.QtWidgets import QGridLayout

from pointproc.catalog.completeness import METHODS
from pointproc_gui.state import State, watch
from pointproc_gui.views.magnitudes.plots import (
    NO_MAGNITUDES,
    CompletenessPlot,
    FrequencyPlot,
    StabilityPlot,
)
from pointproc_gui.widgets.buttons import small_button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import View, across, down

_COMPLETENESS = {**METHODS, "median": "Their median"}
_LAW = {"b_value": "b, maximum likelihood", "b_positive": "b-positive", "bin": "Bin width"}


class MagnitudeEstimates(Card):
    def __init__(self, state: State) -> None:
        super().__init__("Completeness")
        self._state = state
        self.values = {key: label() for key in (*_COMPLETENESS, *_LAW)}
        self.adopt = {
            key: small_button("Use as threshold", partial(self._adopt, key))
            for key in _COMPLETENESS
        }
        self._notes = label(style="muted", wrap=True)
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        grid.setHorizontalSpacing(14)
        for key, title in (_COMPLETENESS | _LAW).items():
            if key == "b_value":
                grid.addWidget(label("Gutenberg–Richter law", "heading"), grid.rowCount(), 0, 1, 3)
            grid.addWidget(label(title), row := grid.rowCount(), 0)
            grid.addWidget(self.values[key], row, 1, 1, 1 if key in self.adopt else 2)
            if key in self.adopt:
                grid.addWidget(self.adopt[key], row, 2)
        self.body.addLayout(grid)
        self.body.addWidget(self._notes)
        self.body.addStretch()
        watch(self._show, state.magnitudes)

    def _completeness(self, key: str) -> float:
        study = self._state.magnitudes.value
        return study.law.completeness_by.get(key, study.law.completeness) if study else math.nan

    def _adopt(self, key: str) -> None:
        self._state.edit_selection(min_magnitude=self._completeness(key))

    def _show(self) -> None:
        study = self._state.magnitudes.value
        texts = dict.fromkeys(self.values, "–")
        for key, button in self.adopt.items():
            value = self._completeness(key)
            button.setEnabled(not math.isnan(value))
            if study:
                texts[key] = (
                    "not found"
                    if math.isnan(value)
                    else f"M {value:.1f}"
                    if value == round(value, 1)
                    else f"M {value:g}"
                )
        if study:
            texts["bin"] = f"{study.law.bin_width:g}" if study.law.bin_width else "not rounded"
            for key, unit in (("b_value", "events"), ("b_positive", "rises")):
                if not math.isnan((b := getattr(study.law, key)).value):
                    basis = f"{b.n_events:,} {unit}, M ≥ {b.min_magnitude:g}"
                    texts[key] = f"{b.value:.3f} ± {b.stderr:.3f}   ({basis})"
        for key, text in texts.items():
            self.values[key].setText(text)
        self._notes.setText(" ".join(study.law.notes) if study else NO_MAGNITUDES)


class MagnitudesView(View):
    def __init__(self, state: State) -> None:
        self.frequencies, self.stability = FrequencyPlot(state), StabilityPlot(state)
        self.estimates, self.through_time = MagnitudeEstimates(state), CompletenessPlot(state)
        top = across((self.frequencies, 55), (down((self.estimates, 1), (self.stability, 1)), 45))
        super().__init__(down((top, 70), (self.through_time, 30)))
