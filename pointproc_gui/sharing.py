"""Results that leave the window: plots, tables, the report and the script."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

import pointproc as pp
from pointproc.numerics.jit import prepare_kernels
from pointproc.project import sections
from pointproc.project.report import stream_report, write_bytes
from pointproc.project.script import script
from pointproc_gui import jobs
from pointproc_gui.dialogs.paths import ask_where
from pointproc_gui.plots import export
from pointproc_gui.plots.plot import Plot
from pointproc_gui.state import State
from pointproc_gui.widgets.table import Table
from pointproc_gui.worker import Lane, Worker

_WITHOUT_A_FIT = ("Catalog", "Magnitudes", "Compare")
_MOST_COPIED = 100_000  # Rows.


class Sharing(QObject):
    def __init__(
        self, window: QWidget, state: State, worker: Worker, snapshot: Callable[[], pp.Project]
    ) -> None:
        super().__init__(window)
        self._window, self._state, self._worker, self._snapshot = window, state, worker, snapshot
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
        if project.fit and state.view.value not in _WITHOUT_A_FIT:
            project = replace(project, catalog=project.fit.data.catalog)
        data = {name: getattr(project, name) for name in ("catalog", "pattern", "waveform")}
        data["predictions"] = project._predictions
        known = {
            name: state.origins[d]
            for name, d in data.items()
            if d is not None and d in state.origins
        }
        self._copy(lambda: script(project, known), "Copied a script for this view.")

    def write_report(self) -> None:
        """Of the workspace on show."""
        state, whole = self._state, self._snapshot()
        kept = {"Pattern": ("pattern",), "Waveform": ("waveform",)}.get(state.workspace)
        parts = {name: getattr(whole, name) for name in kept or ("catalog", "fit", "comparison")}
        project = pp.Project(**parts, _settings=whole._settings)
        correction, forecast = (
            (None, None) if kept else (state.correction.value, state.forecast.value)
        )
        name = getattr(next(iter(parts.values())), "name", "")

        def job(path: Path) -> Iterator[Any]:
            if kept:
                yield from prepare_kernels(f"{kept[0]}s")
            more = [sections.of_correction(correction)] if correction else []
            more += [sections.of_forecast(forecast[0])] if forecast else []
            yield from stream_report(project, path, more=more)
            yield f"Wrote the report to {path}."

        if path := self._ask("Write a report", "HTML (*.html *.htm)", Path(name or "report").stem):
            self._submit(job(path), state.notice.set)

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
