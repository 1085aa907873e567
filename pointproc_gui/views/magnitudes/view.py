"""The Magnitudes view: its layout, and the estimates with a button to adopt each completeness."""

import math
from functools import partial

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
from pointproc_gui.widgets.table import TextTable

_COMPLETENESS = {**METHODS, "median": "Their median"}
_HEADERS = [("method", ""), ("estimate", ""), ("", "")]
_LAW = {"b_value": "b, maximum likelihood", "b_positive": "b-positive", "bin": "Bin width"}


class MagnitudeEstimates(Card):
    def __init__(self, state: State) -> None:
        super().__init__("Completeness and b-value")
        self._state = state
        self.adopt = {
            key: small_button("Use as threshold", partial(self._adopt, key))
            for key in _COMPLETENESS
        }
        self._notes = label(style="muted", wrap=True)
        self.table = TextTable("Completeness and b-value", padding=16)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self._notes)
        watch(self._show, state.magnitudes)
        for row, button in enumerate(self.adopt.values()):
            button.setMinimumWidth(button.sizeHint().width())
            self.table.setIndexWidget(self.table.items.index(row, 2), button)
        self._show()

    def _completeness(self, key: str) -> float:
        study = self._state.magnitudes.value
        return study.law.completeness_by.get(key, study.law.completeness) if study else math.nan

    def _adopt(self, key: str) -> None:
        self._state.edit_selection(min_magnitude=self._completeness(key))

    def _show(self) -> None:
        study = self._state.magnitudes.value
        texts, bases = dict.fromkeys(_COMPLETENESS | _LAW, "–"), {}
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
                    bases[key] = f"{b.n_events:,} {unit}, M ≥ {b.min_magnitude:g}"
                    texts[key] = f"{b.value:.3f} ± {b.stderr:.3f}"
        titles = _COMPLETENESS | _LAW
        self.table.show_rows(
            _HEADERS, [[titles[k], text, bases.get(k, "")] for k, text in texts.items()]
        )
        self._notes.setVisible(not study or bool(study.law.notes))
        self._notes.setText(" ".join(study.law.notes) if study else NO_MAGNITUDES)


class MagnitudesView(View):
    def __init__(self, state: State) -> None:
        self.frequencies, self.stability = FrequencyPlot(state), StabilityPlot(state)
        self.estimates, self.through_time = MagnitudeEstimates(state), CompletenessPlot(state)
        top = across((self.frequencies, 55), (down((self.estimates, 55), (self.stability, 45)), 45))
        super().__init__(down((top, 70), (self.through_time, 30)))
