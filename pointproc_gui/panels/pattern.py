"""The panels of the Pattern workspace."""

from functools import partial

from PySide6.QtWidgets import QWidget

import pointproc as pp
from pointproc.patterns.pattern import EXAMPLES
from pointproc.patterns.soft_core import POWERS
from pointproc.project.code import call
from pointproc.project.settings import PatternModel
from pointproc.text import counted, typeset
from pointproc_gui.origins import Origin
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.form import Form
from pointproc_gui.widgets.labels import ElidedLabel, label

_MODELS = {
    "poisson": ("Poisson", "λ(x, y) = λ", "Points are independent, and even."),
    "soft-core": ("Soft core", "f ∝ exp(−Σ (σ/r_{ij})^{k})", "Points repel within about σ."),
    "thomas": (
        "Thomas clusters",
        "g(r) = 1 + e^{−r²/4σ²}/4πκσ²",
        "Unseen parents at rate κ each have about μ points, spread by σ.",
    ),
}
_POWERS = {None: "by AIC"} | {f"{k:g}": f"{k:g}".replace("inf", "hard core") for k in POWERS}
_METHODS = {None: "Palm likelihood", "contrast": "minimum contrast"}


def pattern_panels(state: State) -> list[QWidget]:
    return [PointsPanel(state), PatternModelPanel(state)]


class PointsPanel(Form):
    def __init__(self, state: State) -> None:
        super().__init__("Points", None)
        self._state = state
        self.name, self.about = (
            self.row("", ElidedLabel()),
            self.row("", label("", "muted", wrap=True)),
        )
        tip = "xmin, xmax, ymin, ymax of the rectangle that was surveyed"
        self.text("window", "Window", "xmin, xmax, ymin, ymax", tip, self._reframe)
        self.button("Open a table of x and y…", state.open_requested.emit)
        self.epicentres = self.button("Use the selected epicentres", self._take_epicentres)
        self.examples = {
            kind: self.button(f"Example: simulated {kind}", partial(self._open_example, kind))
            for kind in EXAMPLES
        }
        watch(self._show, state.pattern, state.selection)

    def _open_example(self, kind: str) -> None:
        make, origin = partial(pp.example_pattern, kind), call("pp.example_pattern", kind)
        self._state.pattern_requested.emit(make, EXAMPLES[kind], Origin(origin))

    def _take_epicentres(self) -> None:
        if data := self._state.selection.value:
            self._state.pattern_requested.emit(
                partial(pp.Pattern.from_epicentres, data), "thomas", None
            )

    def _reframe(self, window: str | None) -> None:
        if (pattern := self._state.pattern.value) is not None:
            self._state.pattern_requested.emit(partial(pattern._in, window), None, None)

    def _show(self) -> None:
        pattern, data = self._state.pattern.value, self._state.selection.value
        self.epicentres.setEnabled(bool(data and data.catalog.latitudes is not None))
        if pattern is not None:
            self.name.setText(pattern.name)
            self.about.setText(" ".join([f"{counted(len(pattern), 'point')}.", *pattern.notes]))
            self.fields["window"].show_value(", ".join(f"{edge:.10g}" for edge in pattern.window))
            self.fields["window"].setCursorPosition(0)


class PatternModelPanel(Form):
    def __init__(self, state: State) -> None:
        super().__init__("Model", None)
        self._state, chosen = state, partial(state.choose, state.pattern_model)
        self.model = self.choice(
            "", {key: texts[0] for key, texts in _MODELS.items()}, self._choose
        )
        self.model.setAccessibleName("Model")
        self.formula = self.row("", label(rich=True))
        self.meaning = self.row("", label("", "muted", wrap=True))
        self.power = self.choice("Power k", _POWERS, partial(chosen, "power"))
        self.method = self.choice("Method", _METHODS, partial(chosen, "method"))
        self.seed = self.seed_box(state.pattern_seed.set)
        self.fit, self.stop = self.add_actions(state, "Fit")
        watch(self._show, state.pattern_model, state.pattern_seed)

    def _choose(self, name: str) -> None:
        self._state.error.set("")
        self._state.pattern_model.set(PatternModel(name))

    def _show(self) -> None:
        model = self._state.pattern_model.value
        self.formula.setText(f"<center><big>{typeset(_MODELS[model.name][1])}</big></center>")
        self.meaning.setText(_MODELS[model.name][2])
        for box, key in (
            (self.model, model.name),
            (self.power, model.power),
            (self.method, model.method),
        ):
            box.setCurrentIndex(max(box.findData(key), 0))
        self.rows.setRowVisible(self.power, model.name == "soft-core")
        self.rows.setRowVisible(self.method, model.name == "thomas")
        self.seed.setValue(self._state.pattern_seed.value)
