"""The panel that opens a pattern."""

from functools import partial

import pointproc as pp
from pointproc.analyses.code import call
from pointproc.analyses.patterns import PatternFitOptions
from pointproc.analyses.selection import Selecting
from pointproc.patterns.pattern import EXAMPLES
from pointproc.project.origins import Origin
from pointproc.project.tree import Data
from pointproc.text import counted
from pointproc_gui.loading import derive, load
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.widgets.form import Form
from pointproc_gui.widgets.labels import label


class PointsPanel(Form):
    def __init__(self, state: State) -> None:
        super().__init__("Points")
        self.header.addStretch()
        self._state = state
        self.about = self.row("", label("", "muted", wrap=True))
        tip = "xmin, xmax, ymin, ymax of the rectangle that was surveyed"
        self.text("window", "Window", "xmin, xmax, ymin, ymax", tip, self._reframe)
        self.button("Open a table of x and y…", state.open_requested.emit)
        self.epicentres = self.button(Selecting.products[0].label, self._take_epicentres)
        self.examples = {
            kind: self.button(f"Example: simulated {kind}", partial(self._open_example, kind))
            for kind in EXAMPLES
        }
        watch(self._show, state.tree, state.live.selection)

    def _open_example(self, kind: str) -> None:
        origin, model = Origin(call("pp.example_pattern", kind)), PatternFitOptions(EXAMPLES[kind])
        options = {"pattern-fit": model}
        load(self._state, "pattern", lambda: Data(pp.example_pattern(kind), origin), options)

    def _take_epicentres(self) -> None:
        node = self._state.work.wanted("selection")
        if node and (data := self._state.results.value_of(node)):
            derive(self._state, node, Selecting.products[0], data)

    def _reframe(self, window: str | None) -> None:
        if (points := self._state.tree.value.content("pattern")) is not None:
            load(
                self._state,
                "pattern",
                lambda: Data(points._in(window)),
                self._state.tree.value.options,
            )

    def _show(self) -> None:
        pattern, catalog = self._state.tree.value.content("pattern"), self._state.catalog
        self.epicentres.setEnabled(catalog is not None and catalog.latitudes is not None)
        if pattern is not None:
            self.about.setText(" ".join([f"{counted(len(pattern), 'point')}.", *pattern.notes]))
            self.fields["window"].show_value(", ".join(f"{edge:.10g}" for edge in pattern.window))
            self.fields["window"].setCursorPosition(0)
