"""The panel that opens a seismogram."""

import pointproc as pp
from pointproc.catalog.times import iso_text
from pointproc.project.origins import Origin
from pointproc.project.tree import Data
from pointproc_gui.loading import load
from pointproc_gui.state import State
from pointproc_gui.values import watch
from pointproc_gui.widgets.form import Form
from pointproc_gui.widgets.labels import label


class RecordPanel(Form):
    def __init__(self, state: State) -> None:
        super().__init__("Seismogram")
        self.header.addStretch()
        self._state = state
        self.about = self.row("", label("", "muted", wrap=True))
        self.button("Open a table, miniSEED or SAC…", state.open_requested.emit)
        tip = "Samples a second, for the next table that you open if it has no times"
        self.text("rate", "Rate, Hz", "from the file", tip, state.stated_rate.set)
        self.example = self.button("Example: a simulated earthquake", self._open_example)
        watch(self._show, state.tree)

    def _open_example(self) -> None:
        origin = Origin("pp.example_waveform()")
        load(self._state, "waveform", lambda: Data(pp.example_waveform(), origin))

    def _show(self) -> None:
        if (record := self._state.tree.value.content("waveform")) is not None:
            start = "" if record.start is None else f", from {iso_text(record.start)}"
            about = f"{record.duration:,.6g} s at {record.rate:g} Hz{start}."
            self.about.setText(" ".join([about, *record.notes]))
