"""What to simulate: the model, a slider for each parameter, and how to run it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QComboBox, QFormLayout, QFrame, QScrollArea, QWidget

import pointproc as pp
from pointproc.catalog.times import time_text
from pointproc.checks import finite_number, whole_number
from pointproc.cli.options import SelectionFlags
from pointproc.diagnostics.simulated import Scenario
from pointproc.inference.recovery import model_to_fit
from pointproc.models.contract import Parameter
from pointproc.models.registry import MODELS, option_names
from pointproc.simulation.simulate import MOST_EVENTS
from pointproc.text import typeset
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.form import Form
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.slider import ParameterSlider

_LAW = (
    Parameter("b_value", "b-value", "", "Slope of the Gutenberg–Richter law", positive=True),
    Parameter("min_magnitude", "min M", "", "The threshold and reference magnitude", lower=-10),
    Parameter("max_magnitude", "max M", "", "No event is larger", lower=-10),
)


class Controls(Form):
    def __init__(self, state: State) -> None:
        super().__init__("Simulate", characters=32)
        self._state = state
        self.sliders: dict[str, ParameterSlider] = {}
        self._shown: tuple[Parameter, ...] = ()
        self.model = QComboBox(maxVisibleItems=len(MODELS))
        self.model.setAccessibleName("Model to simulate")
        for name, model in MODELS.items():
            self.model.addItem(model.title, name)
        self.model.activated.connect(lambda: self._set(Scenario.example(self.model.currentData())))
        self.header.addWidget(self.model, 1)
        self._area = QScrollArea(widgetResizable=True)
        self._area.setFrameShape(QFrame.Shape.NoFrame)
        self.body.insertWidget(1, self._area, 100)

        self.text("end", "Length", "", "The run starts at time 0", self._on_end)
        self.method = self.row("Method", QComboBox())
        self.method.activated.connect(lambda: self._edit(method=self.method.currentData()))
        self.seed = self.seed_box(lambda seed: self._edit(seed=seed))
        self.text("cap", "Cap", "", "A run stops at this many events", self._on_cap)
        self.copy = self.button("Copy the fit's parameters", self._copy_fit)
        self.use = self.button("Use as data", self._use, "Fit this run, with the truth marked")
        self.use.setObjectName("primary")
        watch(self._show, state.scenario)
        watch(self._enable, state.fit, state.preview)

    def _set(self, scenario: Scenario) -> None:
        if scenario != self._state.scenario.value:
            self._state.error.set("")
            self._state.scenario.set(scenario)

    def _edit(self, **changes: Any) -> None:
        self._set(replace(self._state.scenario.value, **changes))

    def _try(self, change: Callable[[], dict[str, Any]]) -> None:
        """A value that is no number is refused at once, and the field shows the old one again."""
        try:
            self._edit(**change())
        except pp.PointprocError as error:
            self._state.error.set(str(error))
        self._show()

    def _on_value(self, parameter: Parameter, text: str) -> None:
        values = self._state.scenario.value.values
        self._try(lambda: {"values": {**values, parameter.name: parameter.checked(text)}})

    def _on_end(self, text: str | None) -> None:
        self._try(lambda: {"end": finite_number(text, "The length")})

    def _on_cap(self, text: str | None) -> None:
        self._try(lambda: {"max_events": whole_number(text, "The cap", 1, MOST_EVENTS)})

    def _copy_fit(self) -> None:
        if self._state.fit.value:
            self._set(Scenario.like(self._state.fit.value))

    def _use(self) -> None:
        if not (preview := self._state.preview.value):
            return
        truth = preview.scenario.truth
        model = model_to_fit(truth)
        held = {name: repr(truth.values[name]) for name in model.usual_values}
        region = " ".join(f"{lon:g},{lat:g}" for lon, lat in truth.region or ()) or None
        inputs = {
            "model": model.name,
            "selection": SelectionFlags(
                "0", time_text(preview.end, False), truth.reference, region
            ),
            "options": {key: str(getattr(model, key)) for key in option_names(model.name)},
            "values": held,
            "fixed": frozenset(held),
        }
        self._state.simulations[preview.catalog] = truth
        self._state.adoption_requested.emit(preview.catalog, inputs)

    def _enable(self) -> None:
        preview = self._state.preview.value
        self.copy.setEnabled(self._state.fit.value is not None)
        self.use.setEnabled(bool(preview and len(preview.catalog)))

    def _show(self) -> None:
        scenario = self._state.scenario.value
        parameters = (*scenario.parameters, *(p for p in _LAW if p.name in scenario.values))
        if parameters != self._shown:
            self._build(parameters, scenario.methods)
        for name, slider in self.sliders.items():
            slider.show_value(scenario.values[name])
        self.model.setCurrentIndex(self.model.findData(scenario.model))
        self.method.setCurrentIndex(max(self.method.findData(scenario.method), 0))
        self.seed.setValue(scenario.seed)
        self.fields["end"].show_value(f"{scenario.end:.6g}")
        self.fields["cap"].show_value(str(scenario.max_events))

    def _build(self, parameters: tuple[Parameter, ...], methods: tuple[str, ...]) -> None:
        self._shown, self.sliders = parameters, {}
        rows = QFormLayout(page := QWidget())
        page.setObjectName("page")
        rows.setContentsMargins(0, 4, 0, 0)
        rows.setVerticalSpacing(4)
        rows.addRow(
            label(typeset(MODELS[self._state.scenario.value.model].formula), rich=True, wrap=True)
        )
        for parameter in parameters:
            slider = ParameterSlider(parameter, partial(self._on_value, parameter))
            rows.addRow(label(parameter.symbol), slider)
            self.sliders[parameter.name] = slider
        self._area.setWidget(page)
        self.method.clear()
        for method in methods:
            self.method.addItem(method, method)
