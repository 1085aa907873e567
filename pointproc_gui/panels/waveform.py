"""The panels of the Waveform workspace."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

import pointproc as pp
from pointproc.catalog.times import iso_text
from pointproc_gui.origins import Origin
from pointproc_gui.state import State, Value, watch
from pointproc_gui.widgets.form import Form
from pointproc_gui.widgets.labels import ElidedLabel, label

_METHODS = {"segments": "stationary segments", "varying": "varying autoregression"}


def waveform_panels(state: State) -> list[QWidget]:
    return [RecordPanel(state), WaveformOptions(state)]


class RecordPanel(Form):
    def __init__(self, state: State) -> None:
        super().__init__("Seismogram", None)
        self._state = state
        self.name, self.about = (
            self.row("", ElidedLabel()),
            self.row("", label("", "muted", wrap=True)),
        )
        self.button("Open a table, miniSEED or SAC…", state.open_requested.emit)
        tip = "Samples a second, for the next table that you open if it has no times"
        self.text("rate", "Rate (Hz)", "from the file", tip, state.stated_rate.set)
        open_example = partial(
            state.waveform_requested.emit, pp.example_waveform, Origin("pp.example_waveform()")
        )
        self.example = self.button("Example: a simulated earthquake", open_example)
        watch(self._show, state.waveform)

    def _show(self) -> None:
        if (record := self._state.waveform.value) is not None:
            start = "" if record.start is None else f", from {iso_text(record.start)}"
            about = f"{record.duration:,.6g} s at {record.rate:g} Hz{start}."
            self.name.setText(record.name)
            self.about.setText(" ".join([about, *record.notes]))


class WaveformOptions(Form):
    def __init__(self, state: State) -> None:
        super().__init__("Arrivals", None)
        self._state = state
        self._sources: dict[str, Value[Any]] = {}
        for key in "ps":
            tip = "From and to, in seconds. Or drag the shaded range."
            self._option(state.pick_ranges, key, f"{key.upper()} range", tip)
        self.section("Spectrum and extraction")
        self.component = self.choice("Component", {}, state.component.set)
        self.method = self.choice(
            "Spectrum", _METHODS, partial(state.choose, state.spectrum_choice, "method")
        )
        self._option(state.spectrum_choice, "block", "Block", "Samples between possible changes")
        self._option(
            state.extraction_choice, "quiet", "Quiet", "Seconds of background, as in 0, 12"
        )
        self._option(state.extraction_choice, "span", "Span", "Seconds to split, as in 0, 60")
        self.run, self.stop = self.add_actions(state, "Run")
        watch(self._show, *self._sources.values(), state.waveform, state.component)

    def _option(self, value: Value[Any], key: str, title: str, tip: str) -> None:
        self._sources[key] = value
        self.text(key, title, "automatic", tip, partial(self._state.choose, value, key))

    def _show(self) -> None:
        state, record = self._state, self._state.waveform.value
        for key, source in self._sources.items():
            self.fields[key].show_value(getattr(source.value, key))
        self.component.clear()
        for number, name in enumerate(record.components if record else (), 1):
            self.component.addItem(name, number)
        self.component.setCurrentIndex(state.component.value - 1)
        self.method.setCurrentIndex(self.method.findData(state.spectrum_choice.value.method))
