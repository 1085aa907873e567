"""The column of options beside a view's results."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QPushButton,
    QSpinBox,
    QWidget,
)

from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.fields import TextField
from pointproc_gui.widgets.labels import label
from pointproc_gui.widgets.splitter import GAP

W = TypeVar("W", bound=QWidget)

_RUN_FIELDS = {
    "b_value": ("b-value", "estimated", "Of the simulated magnitudes"),
    "largest_magnitude": ("Largest M", "automatic", "No simulated event is larger"),
    "max_events": ("Cap", "automatic", "A run stops at this many events"),
    "scheduler": ("Cluster", "none", "A Dask scheduler's address, for all simulations"),
}


class Form(Card):
    def __init__(self, title: str, characters: int | None = 26) -> None:
        super().__init__(title)
        if characters:
            self.setFixedWidth(characters * self.fontMetrics().horizontalAdvance("n"))
        self.fields: dict[str, TextField] = {}
        self.rows = QFormLayout()
        self.rows.setVerticalSpacing(4)
        self.body.addLayout(self.rows)
        self.body.addStretch()

    def row(self, title: str, widget: W, tip: str = "") -> W:
        widget.setAccessibleName(title or widget.accessibleName())
        widget.setToolTip(tip or widget.toolTip())
        if title:
            self.rows.addRow(label(title), widget)
        else:
            self.rows.addRow(widget)
        return widget

    def text(
        self,
        key: str,
        title: str,
        hint: str,
        tip: str,
        commit: Callable[[str | None], None] = bool,  # type: ignore[assignment]
    ) -> TextField:
        self.fields[key] = self.row(title, TextField(title, commit, hint), tip)
        return self.fields[key]

    def typed(self, key: str) -> str | None:
        return self.fields[key].text().strip() or None

    def button(self, text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
        return self.row("", button(text, action, tip))

    def choice(
        self, title: str, options: Mapping[Any, str], commit: Callable[[Any], None]
    ) -> QComboBox:
        box = self.row(title, QComboBox())
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for key, text in options.items():
            box.addItem(text, key)
        box.activated.connect(lambda: commit(box.currentData()))
        return box

    def seed_box(self, commit: Callable[[int], None]) -> QSpinBox:
        box = self.row("Seed", QSpinBox(maximum=999_999))
        box.setKeyboardTracking(False)
        box.valueChanged.connect(commit)
        return box

    def section(self, title: str) -> None:
        heading = label(title, "heading")
        heading.setContentsMargins(0, 10, 0, 0)
        self.rows.addRow(heading)

    def add_actions(self, state: State, title: str) -> tuple[QPushButton, QPushButton]:
        """At the bottom: a button that starts the work again, and one that stops it."""
        go, stop = (
            button(title, state.rerun_requested.emit),
            button("Stop", state.stop_requested.emit),
        )
        go.setObjectName("primary")
        self.body.addLayout(row := QHBoxLayout())
        row.addWidget(go)
        row.addWidget(stop)
        watch(lambda: stop.setEnabled(state.progress.value is not None), state.progress)
        return go, stop

    def beside(self, results: QWidget) -> QWidget:
        layout = QHBoxLayout(page := QWidget())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(GAP)
        layout.addWidget(self)
        layout.addWidget(results, 1)
        return page


def show_request(state: State, name: str, widgets: Mapping[str, QWidget]) -> None:
    """Keep these widgets on the options of an analysis, which a project may have started."""
    shown: list[Any] = [None]

    def show() -> None:
        if (options := state.requests.value.get(name)) is None or options is shown[0]:
            return
        shown[0] = options
        for key, value in {**options, **options.get("params", {})}.items():
            if isinstance(widget := widgets.get(key), QSpinBox):
                with QSignalBlocker(widget):
                    widget.setValue(int(value or 0))
            elif isinstance(widget, QComboBox):
                widget.setCurrentIndex(widget.findData(value))
            elif isinstance(widget, TextField):
                widget.show_value(value if isinstance(value, str) else None)

    watch(show, state.requests)


class RunsForm(Form):
    """With the settings that all continuations of a fit share."""

    def __init__(self, state: State, title: str) -> None:
        super().__init__(title)
        self._state = state
        self.uncertain = QCheckBox("Parameter uncertainty")

    def add_runs(self, usual: int) -> None:
        self.section("Simulations")
        self.text("runs", "Runs", f"{usual}", "", partial(self._edit, "runs"))
        self.seed = self.seed_box(partial(self._edit, "seed"))
        for key, texts in _RUN_FIELDS.items():
            self.text(key, *texts, partial(self._edit, key))
        self.row("", self.uncertain, "Vary the parameters between runs, as far as the data allow")
        self.uncertain.clicked.connect(lambda on: self._edit("plug_in", not on))
        watch(self._show_runs, self._state.runs)

    def _edit(self, key: str, value: Any) -> None:
        self._state.choose(self._state.runs, key, value)

    def _show_runs(self) -> None:
        flags = self._state.runs.value
        for key in ("runs", *_RUN_FIELDS):
            self.fields[key].show_value(getattr(flags, key))
        self.seed.setValue(flags.seed or 0)
        self.uncertain.setChecked(not flags.plug_in)
