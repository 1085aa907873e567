"""Opening, importing, downloading and saving catalogs, and the list of recent files."""

import json
import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

import pointproc as pp
from pointproc.cli.options import ReadFlags, SelectionFlags
from pointproc.io.files import EXAMPLE_THRESHOLD
from pointproc_gui import jobs
from pointproc_gui.choices import ExtractionChoice, PatternModel, PickRanges
from pointproc_gui.controller import Controller
from pointproc_gui.dialogs.download import DownloadDialog
from pointproc_gui.dialogs.importing import ImportDialog
from pointproc_gui.state import State
from pointproc_gui.worker import Lane, Worker

_MOST_RECENT = 8
_WRITERS = {
    "CSV (*.csv)": ("csv", ".csv"),
    "QuakeML (*.xml)": ("quakeml", ".xml"),
    "ZMAP, without identifiers or text (*.zmap)": ("zmap", ".zmap"),
    "pyCSEP CSV (*.csv)": ("csep", ".csv"),
}


class Files(QObject):
    def __init__(
        self, window: QWidget, state: State, worker: Worker, controller: Controller
    ) -> None:
        super().__init__(window)
        self._window, self._state = window, state
        self._worker, self._controller = worker, controller
        self._settings = QSettings(
            QSettings.Format.IniFormat, QSettings.Scope.UserScope, "pointproc", "pointproc"
        )
        self._origin: tuple[Path, ReadFlags] | None = None
        self.import_dialog: ImportDialog | None = None
        self.download_dialog: DownloadDialog | None = None
        state.open_requested.connect(self.ask_to_open)
        state.import_requested.connect(self.import_again)
        state.save_requested.connect(self.ask_to_save)
        state.write_requested.connect(self._ask_to_write)
        state.adoption_requested.connect(self._adopt)
        state.pattern_requested.connect(self._open_pattern)
        state.waveform_requested.connect(self._open_waveform)

    def open_any(self, path: Path) -> None:
        """As the kind of data that the workspace on show takes."""
        state = self._state
        if state.workspace == "Pattern":
            self._open_pattern(lambda: pp.read_pattern(path), None)
        elif state.workspace == "Waveform":
            rate = state.stated_rate.value
            self._open_waveform(lambda: pp.read_waveform(path, rate))  # type: ignore[arg-type]
        else:
            self.open(path)

    def open(
        self,
        path: Path,
        reading: ReadFlags | None = None,
        selection: SelectionFlags | None = None,
        model: str | None = None,
    ) -> None:
        """Read a file. If the user's word could settle what stops that, ask for it."""
        flags = reading or ReadFlags()

        def finish(error: Exception | None) -> None:
            if error is None:
                self._origin = (path, flags)
                self._remember(path, flags)
            elif hasattr(error, "guess"):
                self._state.error.set(f"{path.name}: {getattr(error, 'cause', error)}")
                self._ask_how(path, flags, selection, model)

        self._controller.open(lambda: flags.read(path), selection, model, finish)

    def open_example(self, selection: SelectionFlags | None = None, model: str = "etas") -> None:
        self._origin = None
        opening = selection or SelectionFlags(min_magnitude=EXAMPLE_THRESHOLD)
        self._controller.open(pp.example_catalog, opening, model)

    def ask_to_open(self) -> None:
        if path := self._ask_for_path():
            self.open_any(path)

    def ask_to_import(self) -> None:
        if path := self._ask_for_path():
            self._ask_how(path, ReadFlags())

    def import_again(self) -> None:
        if self._origin:
            self._ask_how(*self._origin)
        else:
            self.ask_to_import()

    def ask_to_download(self) -> None:
        if self.download_dialog is None:
            self.download_dialog = DownloadDialog(self._window, self._state, self._worker)
            self.download_dialog.downloaded.connect(self._adopt)
        self.download_dialog.open()

    def ask_to_save(self, only_selection: bool = False) -> None:
        catalog, data = self._state.inputs.value.catalog, self._state.selection.value
        if catalog is None or (only_selection and data is None):
            return
        title = "Save the selection" if only_selection else "Save the catalog"
        path, kind = self._ask_where(title, ";;".join(_WRITERS))
        if path is None:
            return
        format, suffix = _WRITERS.get(kind, (None, ".csv"))
        # An ending that the user typed outranks the kind that the dialog happened to show.
        format = format if path.suffix.lower() == suffix else None

        def save() -> str:
            events = data.to_catalog() if only_selection and data else catalog
            pp.write_catalog(events, path, format=format)
            return f"Saved {len(events):,} events to {path}."

        self._worker.submit(Lane.SAVE, jobs.once(save), self._state.notice.set, interrupt=False)

    def recent(self) -> list[tuple[Path, ReadFlags]]:
        """Newest first, each with the options that it was read by."""
        known = {field.name for field in fields(ReadFlags)}
        try:
            entries = json.loads(str(self._settings.value("recent", "[]")))
            return [
                (Path(path), ReadFlags(**{key: flags[key] for key in known & flags.keys()}))
                for path, flags in entries
            ]
        except (ValueError, TypeError, AttributeError):
            return []

    def _remember(self, path: Path, flags: ReadFlags) -> None:
        path = path.absolute()
        entries = [(path, flags), *(entry for entry in self.recent() if entry[0] != path)]
        stored = [(str(path), vars(flags)) for path, flags in entries[:_MOST_RECENT]]
        self._settings.setValue("recent", json.dumps(stored))

    def _adopt(self, catalog: pp.Catalog, inputs: dict[str, Any] | None = None) -> None:
        self._origin = None
        self._controller.open(lambda: catalog, **inputs or {})

    def _open_pattern(self, make: Callable[[], pp.Pattern], model: str | None) -> None:
        def adopt(pattern: pp.Pattern) -> None:
            state.error.set("")
            state.pattern.set(None)
            if model:
                state.pattern_model.set(PatternModel(model))
            state.pattern.set(pattern)

        state = self._state
        self._worker.submit(Lane.POINTS, jobs.once(make), adopt)

    def _open_waveform(self, make: Callable[[], pp.Waveform]) -> None:
        def adopt(waveform: pp.Waveform) -> None:
            state.error.set("")
            state.waveform.set(None)
            state.component.set(1)
            state.trace_span.set(None)
            state.pick_ranges.set(PickRanges())
            state.extraction_choice.set(ExtractionChoice())
            state.waveform.set(waveform)

        state = self._state
        self._worker.submit(Lane.RECORD, jobs.once(make), adopt)

    def _ask_where(self, title: str, kinds: str) -> tuple[Path | None, str]:
        """A name without an ending gets that of the chosen kind."""
        name, kind = QFileDialog.getSaveFileName(self._window, title, "", kinds)
        if not name:
            return None, kind
        ending = re.search(r"\*(\.\w+)", kind + kinds)
        path = Path(name if Path(name).suffix or not ending else name + ending[1])
        if path != Path(name) and path.exists():  # The dialog has not asked about this name.
            self._state.error.set(f"{path} exists. Type that whole name to replace it.")
            return None, kind
        return path, kind

    def _ask_to_write(self, title: str, kinds: str, write: Callable[[Path], str]) -> None:
        """`write` returns what to tell the user."""
        if path := self._ask_where(title, kinds)[0]:
            job = jobs.once(lambda: write(path))
            self._worker.submit(Lane.EXPORT, job, self._state.notice.set, interrupt=False)

    def _ask_for_path(self) -> Path | None:
        folder = next((str(path.parent) for path, _ in self.recent()), "")
        name, _ = QFileDialog.getOpenFileName(self._window, "Open", folder)
        return Path(name) if name else None

    def _ask_how(
        self,
        path: Path,
        flags: ReadFlags,
        selection: SelectionFlags | None = None,
        model: str | None = None,
    ) -> None:
        if self.import_dialog:
            self.import_dialog.reject()
            self.import_dialog.deleteLater()
        dialog = self.import_dialog = ImportDialog(
            self._window, self._state, self._worker, path, flags
        )
        dialog.accepted.connect(lambda: self.open(path, dialog.flags, selection, model))
        dialog.open()
