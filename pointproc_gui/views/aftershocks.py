"""The Aftershocks view: every choice behind the forecast, and the forecast beside what happened."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QHBoxLayout, QWidget

from pointproc import AftershockForecast, Figure
from pointproc.aftershocks import wording
from pointproc.aftershocks.generic import SETTINGS
from pointproc.aftershocks.history import age_text
from pointproc.aftershocks.options import RUNS
from pointproc.catalog.times import rough_time_text
from pointproc.project.settings import AftershockChoice
from pointproc_gui.plots.figure_plot import FigurePlot
from pointproc_gui.plots.sequence_plot import SequencePlot
from pointproc_gui.state import State, watch
from pointproc_gui.widgets.buttons import button
from pointproc_gui.widgets.card import Card
from pointproc_gui.widgets.form import Form
from pointproc_gui.widgets.labels import ElidedLabel, label
from pointproc_gui.widgets.splitter import View, across, down
from pointproc_gui.widgets.table import TextTable

_EXPORTS = {
    "Save a bulletin…": ("One page in plain words", "PDF (*.pdf);;HTML (*.html *.htm)"),
    "Save for the USGS…": ("In the format of its forecast.json", "JSON (*.json)"),
    "Save for pyCSEP…": ("The simulated catalogs", "pyCSEP CSV (*.csv)"),
}
_RECOVERY = "G, H: after an event of magnitude M, the completeness is M − G − H log₁₀(days)"


class AftershocksView(View):
    def __init__(self, state: State) -> None:
        self._state, self.form = state, Form("Sequence", 32)
        self.sequence, self.fan, self.map = (
            SequencePlot(state),
            FigurePlot(state),
            FigurePlot(state),
        )
        self.chances = Card("Chance of at least one, and the number: median (95% range)")
        plots = across((down((self.sequence, 46), (self.fan, 54)), 58), (self.map, 42))
        super().__init__(down((self.form.beside(plots), 69), (self.chances, 31)))
        self.table = TextTable("Aftershock forecast", padding=14)
        self.status, self.notes = ElidedLabel("muted"), label(wrap=True)
        self.notes.setFont(self.fan.small_font())
        self.chances.header.addWidget(self.status, 1)
        self.chances.body.addWidget(self.table, 1)
        self.chances.body.addWidget(self.notes)
        self._fill_form()
        watch(self._show, state.aftershocks, state.aftershock_choice, state.inputs)

    def _fill_form(self) -> None:
        form, choose = self.form, partial(self._state.choose, self._state.aftershock_choice)

        def text(key: str, title: str, tip: str) -> None:
            form.text(key, title, "", tip, partial(choose, key))

        text(
            "main_shock",
            "Main shock",
            "Its time. By default, the event whose aftershocks matter most",
        )
        text("at", "Issued", "Nothing later is used. By default, the Data panel's end")
        self.summary = form.row("", label(style="muted", wrap=True))
        text("horizon", "Horizon", "Days, or a length such as 1 month")
        text("radius", "Radius, km", "Of the zone around the epicentre")
        titles = {name: setting.title for name, setting in SETTINGS.items()}
        self.setting = form.choice("Priors", titles, partial(choose, "setting"))
        text("completeness", "Complete from", "The catalog's usual magnitude of completeness")
        text("recovery", "Recovery", _RECOVERY)
        text("max_magnitude", "Largest M", "No simulated event is larger")
        text("runs", "Runs", "The number of simulations")
        self.seed = form.seed_box(partial(choose, "seed"))
        form.row("", pair := QWidget())
        row = QHBoxLayout(pair)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(button("Reset", self._reset, "Let the forecast find every choice again"))
        row.addWidget(button("Forecast", self._state.rerun_requested.emit, "Again, after Stop"))
        self.exports = {
            title: form.button(title, partial(self._save, title, kinds), tip)
            for title, (tip, kinds) in _EXPORTS.items()
        }

    def _reset(self) -> None:
        self._state.error.set("")
        self._state.aftershock_choice.edit(**vars(AftershockChoice()))

    def _save(self, title: str, kinds: str) -> None:
        def write(path: Path) -> str:
            found.write(path)
            return f"Saved {path}."

        if shown := self._state.aftershocks.value:
            found = shown.forecast
            self._state.write_requested.emit(title.removesuffix("…"), kinds, write)

    def _show(self) -> None:
        state, shown = self._state, self._state.aftershocks.value
        choice, found = state.aftershock_choice.value, shown and shown.forecast
        automatic = _found_choices(found, state.dated) if found else {}
        for key, field in self.form.fields.items():
            field.show_value(getattr(choice, key))
            field.setPlaceholderText(automatic.get(key, "automatic"))
            if not field.hasFocus():
                field.setCursorPosition(0)
        self.setting.setCurrentIndex(self.setting.findData(choice.setting))
        self.seed.setValue(choice.seed)
        is_final = bool(shown and shown.choice == choice and not shown.is_draft)
        for each in self.exports.values():
            each.setEnabled(is_final)
        self.status.setText("  draft…" if shown and not is_final else "")
        self.summary.setText(_summary(found) if found else "")
        self.notes.setText(" ".join(found.notes) if found else "")
        header, *rows = _table(found) if found else [[]]
        self.table.show_rows([(title, wording.GRID_NOTE) for title in header], rows)
        for plot, name in ((self.fan, "fan"), (self.map, "map")):
            if plot.figure is not (figure := shown.figures[name] if shown else Figure("")):
                plot.show_figure(figure)
        if not shown:
            self.sequence.show_figure(Figure("", note=self._advice()))

    def _advice(self) -> str:
        if (catalog := self._state.inputs.value.catalog) is None:
            return "Open a catalog with File → Open (Ctrl+O)."
        if catalog.magnitudes is None:
            return "An aftershock forecast needs magnitudes, and this catalog has none."
        return "The forecast appears here. It needs no fit. After Stop, press Forecast."


def _table(found: AftershockForecast) -> list[list[str]]:
    """Two columns for each period: the chance, and the number."""
    header, *rows = wording.grid_rows(found)
    lines = [[header[0], *(f"{period}\nnumber" for period in header[1:])], *rows]
    return [
        [first, *(part for cell in cells for part in cell.partition("\n")[::2])]
        for first, *cells in lines
    ]


def _found_choices(found: AftershockForecast, dated: bool) -> dict[str, str]:
    """As they would be typed."""
    return {
        "main_shock": rough_time_text(found.main_shock.time, dated, 2e-5),
        "at": rough_time_text(found.start, dated, 2e-5),
        "horizon": wording.period_text(found._runs.horizon),
        "radius": f"{found.radius:g}",
        "completeness": f"{found.completeness:g}",
        "recovery": f"{found.recovery[0]:.2f}, {found.recovery[1]:g}",
        "max_magnitude": f"{found._sequence.law.largest:g}",
        "runs": str(RUNS),
    }


def _summary(found: AftershockForecast) -> str:
    main = found.main_shock
    age = age_text(found.start - main.time)
    return (
        f"{age} after the M {main.magnitude:g}"
        + f" at {wording.place_text(main)}" * main.is_located
    )
