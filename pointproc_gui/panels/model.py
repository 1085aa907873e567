"""The Model panel. Its form is built from what the model declares."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QWidget

from pointproc.models.contract import Model
from pointproc.models.registry import MODELS, get_model, option_names
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.fields import TextField
from pointproc_gui.widgets.labels import label, plain_tooltip, plain_unit, typeset


class ModelPanel(Card):
    def __init__(self, state: State) -> None:
        super().__init__("Model")
        self._state = state
        self.choice = QComboBox()
        self.choice.setAccessibleName("Model")
        for name, model in MODELS.items():
            self.choice.addItem(model.title, name)
        self.choice.activated.connect(self._on_choice)
        self.header.addSpacing(12)
        self.header.addWidget(self.choice, 1)
        self._formula = label(rich=True, wrap=True)
        self._formula.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._formula.setContentsMargins(0, 2, 0, 2)
        font = QFont(["Cambria", "STIX Two Text", "DejaVu Serif", "serif"])
        font.setPointSizeF(self.font().pointSizeF() * 1.25)
        self._formula.setFont(font)
        self._summary = label(style="muted", wrap=True)
        self.body.addWidget(self._formula)
        self.body.addWidget(self._summary)
        self.forms = {name: ParameterForm(state, get_model(name)) for name in MODELS}
        for form in self.forms.values():
            self.body.addWidget(form)
        self.body.addStretch()
        watch(self._show, state.inputs)

    def _on_choice(self) -> None:
        if (name := self.choice.currentData()) != self._state.inputs.value.model:
            self._state.edit(model=name, options={}, values={}, fixed=frozenset())

    def _show(self) -> None:
        model = MODELS[self._state.inputs.value.model]
        self.choice.setCurrentIndex(self.choice.findData(model.name))
        self._formula.setText(typeset(model.formula))
        self._summary.setText(model.summary)
        for name, form in self.forms.items():
            form.setVisible(name == model.name)
        self.forms[model.name].show_inputs()


class ParameterForm(QWidget):
    """For each parameter a starting value, whether it is fixed, and its unit; then the options."""

    def __init__(self, state: State, model: Model) -> None:
        super().__init__()
        self._state, self._model = state, model
        self.values: dict[str, TextField] = {}
        self.fixed: dict[str, QCheckBox] = {}
        self.options: dict[str, TextField] = {}
        self._units = {name: label(style="muted") for name in model.names}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        for column, title in enumerate(["start", "fix", "unit"], 1):
            grid.addWidget(label(title, "muted"), 0, column)
        for row, parameter in enumerate(model.parameters, 1):
            name = parameter.name
            field = self.values[name] = TextField(name, partial(self._on_value, name), "automatic")
            box = self.fixed[name] = QCheckBox()
            box.setAccessibleName(f"Fix {name}")
            box.clicked.connect(partial(self._on_fix, name))
            for column, widget in enumerate(
                [label(parameter.symbol), field, box, self._units[name]]
            ):
                widget.setToolTip(plain_tooltip(f"{name}: {parameter.meaning}"))
                grid.addWidget(widget, row, column)
        for name in option_names(model.name):
            title = name.replace("_", " ").capitalize()
            self.options[name] = TextField(title, partial(self._on_option, name), "automatic")
            grid.addWidget(label(title, "muted"), grid.rowCount(), 1, 1, 3)
            grid.addWidget(self.options[name], grid.rowCount(), 1, 1, 3)

    def show_inputs(self) -> None:
        inputs = self._state.inputs.value
        for parameter in self._model.parameters:
            self.values[parameter.name].show_value(inputs.values.get(parameter.name))
            self.fixed[parameter.name].setChecked(parameter.name in inputs.fixed)
            self._units[parameter.name].setText(plain_unit(parameter.unit_text(self._state.dated)))
        for name, field in self.options.items():
            field.show_value(inputs.options.get(name))

    def _on_value(self, name: str, text: str | None) -> None:
        inputs = self._state.inputs.value
        values = {key: value for key, value in {**inputs.values, name: text}.items() if value}
        self._state.edit(values=values, fixed=inputs.fixed & frozenset(values))

    def _on_option(self, name: str, text: str | None) -> None:
        options = {**self._state.inputs.value.options, name: text}
        self._state.edit(options={key: value for key, value in options.items() if value})

    def _on_fix(self, name: str, *_: object) -> None:
        """Without a typed value, a parameter is fixed where the plots show it."""
        state, run = self._state, self._state.run.value
        on = self.fixed[name].isChecked()
        self.values[name].commit()
        values, fixed = dict(state.inputs.value.values), state.inputs.value.fixed
        if on and name not in values:
            if run is None or run.inputs.model != self._model.name:
                self.fixed[name].setChecked(False)
                state.error.set(f"Type the value at which to fix {name} first.")
                return
            values[name] = f"{run.iterates[state.shown_step].params[name]:.6g}"
        state.edit(values=values, fixed=fixed | {name} if on else fixed - {name})
