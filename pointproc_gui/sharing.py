"""Results that leave the window: plots, tables, the report and the script."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

import pointproc as pp
from pointproc.io.replacing import write_bytes
from pointproc.numerics.jit import prepare_kernels
from pointproc.project import sections
from pointproc.project.report import stream_report
from pointproc.project.script import script
from pointproc_gui import jobs
from pointproc_gui.dialogs.paths import ask_where
from pointproc_gui.plots import export
from pointproc_gui.plots.plot import Plot
from pointproc_gui.state import MAIN_WORKSPACE, WITHOUT_A_FIT, Activity, State
from pointproc_gui.widgets.table import Table
from pointproc_gui.worker import Lane, Worker

_REPORTED = {
    MAIN_WORKSPACE: ("catalog", "fit", "comparison"),
    "Pattern": ("pattern",),
    "Waveform": ("waveform",),
}
_REPORTED_LANES = Lane.CORRECTION, Lane.FORECAST, Lane.COMPARE, Lane.AFTERSHOCKS, Lane.POSTERIOR
_MOST_COPIED = 100_000  # Rows.


class Sharing(QObject):
    def __init__(
        self, window: QWidget, state: State, worker: Worker, snapshot: Callable[[], pp.Project]
    ) -> None:
        super().__init__(window)
        self._window, self._state, self._worker, self._snapshot = window, state, worker, snapshot
        self.waiting_reports = 0
        state.write_requested.connect(self._ask_to_write)
        state.save_item_requested.connect(self.save_item)
        state.copy_item_requested.connect(self.copy_item)

    def items(self) -> list[tuple[str, Plot | Table]]:
        """The plots and tables on show."""
        plots = [(p.title.text(), p) for p in self._window.findChildren(Plot) if p.hint.isHidden()]
        tables = self._window.findChildren(Table)
        filled = [(f"{t.accessibleName()} (table)", t) for t in tables if t.n_rows]
        every: list[tuple[str, Plot | Table]] = [*plots, *filled]
        return [(name, item) for name, item in every if item.isVisible()]

    def save_item(self, item: Plot | Table) -> None:
        if isinstance(item, Table):
            text, name = item.delimited(","), item.accessibleName()
            if path := self._ask("Save the table", "CSV (*.csv)", name):
                self._write(path, lambda: text().encode("utf-8-sig"))  # So that Excel reads μ.
        elif path := self._ask("Save the plot", export.KINDS, item.title.text()):
            drawn = export.content(item, path.suffix.lower())
            self._write(path, lambda: drawn)

    def copy_item(self, item: Plot | Table) -> None:
        if not isinstance(item, Table):
            QGuiApplication.clipboard().setImage(export.image(item))
            self._state.notice.set("Copied the plot.")
        elif item.n_rows > _MOST_COPIED:
            self._state.error.set(
                "That is too many rows for the clipboard. Save the table instead."
            )
        else:
            self._copy(item.delimited("\t"), "Copied the table.")

    def copy_as_python(self) -> None:
        state, project = self._state, self._snapshot()
        if project.fit and state.view.value not in WITHOUT_A_FIT:
            project = replace(project, catalog=project.fit.data.catalog)
        data = {name: getattr(project, name) for name in ("catalog", "pattern", "waveform")}
        data["predictions"] = project._predictions
        known = {name: found.code for name, d in data.items() if (found := state.origin_of(d))}
        self._copy(lambda: script(project, known), "Copied a script for this view.")

    def write_report(self) -> None:
        """Of the workspace on show, once the results that are on their way are in."""
        kinds = _REPORTED.get(self._state.workspace, _REPORTED[MAIN_WORKSPACE])
        name = getattr(getattr(self._snapshot(), kinds[0]), "name", "")
        if path := self._ask("Write a report", "HTML (*.html *.htm)", Path(name or "report").stem):
            self.waiting_reports += 1
            self._report_when_ready(path, kinds)

    def _report_when_ready(self, path: Path, kinds: tuple[str, ...]) -> None:
        state, is_main = self._state, "fit" in kinds
        is_running = state.activity.value is Activity.RUNNING
        if is_main and (is_running or self._worker.has_job(*_REPORTED_LANES)):
            QTimer.singleShot(50, self, lambda: self._report_when_ready(path, kinds))
            return
        self.waiting_reports -= 1
        whole = self._snapshot()
        lacking: dict[str, Any] = {
            "catalog": None,
            "fit": None,
            "comparison": (),
            "pattern": None,
            "waveform": None,
        }
        project = replace(
            whole, **{key: value for key, value in lacking.items() if key not in kinds}
        )
        correction, forecast = state.correction.value, state.forecast.value
        drawn, outlook = state.posterior.value, state.aftershocks.value
        show_unreliable = state.show_unreliable.value

        def analysed() -> Iterator[sections.Section]:
            if drawn and drawn.is_final:
                yield sections.of_posterior(drawn.posterior)
            if correction:
                yield sections.of_correction(correction)
            if outlook and not outlook.is_draft:
                yield sections.of_aftershocks(outlook.forecast)
            if forecast:
                yield sections.of_forecast(forecast[0], show_unreliable)

        def job() -> Iterator[Any]:
            yield from prepare_kernels("fit" if is_main else f"{kinds[0]}s")
            yield from stream_report(project, path, more=[*analysed()] if is_main else [])
            yield f"Wrote the report to {path}."

        self._submit(job(), state.notice.set)

    def _ask(self, title: str, kinds: str, name: str) -> Path | None:
        return ask_where(self._window, self._state, title, kinds, name, only=True)[0]

    def _ask_to_write(self, title: str, kinds: str, write: Callable[[Path], str]) -> None:
        """`write` returns what to tell the user."""
        if path := ask_where(self._window, self._state, title, kinds)[0]:
            self._submit(jobs.once(lambda: write(path)), self._state.notice.set)

    def _write(self, path: Path, content: Callable[[], bytes]) -> None:
        def write() -> str:
            write_bytes(path, content())
            return f"Saved {path}."

        self._submit(jobs.once(write), self._state.notice.set)

    def _copy(self, make: Callable[[], str], notice: str) -> None:
        def deliver(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            self._state.notice.set(notice)

        self._worker.submit(Lane.COPY, jobs.once(make), deliver)

    def _submit(self, job: Iterator[Any], deliver: Callable[[str], None]) -> None:
        self._worker.submit(Lane.EXPORT, job, deliver, queue=True)
