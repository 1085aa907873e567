"""Opening, importing, downloading and saving catalogs, and the list of recent files."""

import json
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

import pointproc as pp
from pointproc.catalog.audit import KINDS
from pointproc.cli.options import ReadFlags, SelectionFlags
from pointproc.io.files import EXAMPLE_THRESHOLD
from pointproc.project.code import call, mending, typed
from pointproc.project.project import is_project
from pointproc_gui import jobs
from pointproc_gui.controller import Controller
from pointproc_gui.dialogs.download import DownloadDialog
from pointproc_gui.dialogs.importing import ImportDialog
from pointproc_gui.dialogs.paths import ask_where
from pointproc_gui.keeping.projects import Projects
from pointproc_gui.origins import Origin
from pointproc_gui.state import State
from pointproc_gui.worker import Lane, Worker

_MOST_RECENT = 8
_OF_NO_CATALOG = {"recovery", "sampler"}  # Requests whose results outlast it.
_WRITERS = {
    "CSV (*.csv)": ("csv", ".csv"),
    "QuakeML (*.xml)": ("quakeml", ".xml"),
    "ZMAP, without identifiers or text (*.zmap)": ("zmap", ".zmap"),
    "pyCSEP CSV (*.csv)": ("csep", ".csv"),
}


class Files(QObject):
    def __init__(
        self,
        window: QWidget,
        state: State,
        worker: Worker,
        controller: Controller,
        projects: Projects,
    ) -> None:
        super().__init__(window)
        self._window, self._state, self._projects = window, state, projects
        self._worker, self._controller = worker, controller
        self._settings = QSettings(
            QSettings.Format.IniFormat, QSettings.Scope.UserScope, "pointproc", "pointproc"
        )
        self._source: tuple[Path, ReadFlags] | None = None
        self.import_dialog: ImportDialog | None = None
        self.download_dialog: DownloadDialog | None = None
        state.open_requested.connect(self.ask_to_open)
        state.import_requested.connect(self.import_again)
        state.save_requested.connect(self.ask_to_save)
        state.adoption_requested.connect(self._adopt)
        projects.used.connect(lambda path: self._remember(path, ReadFlags()))

    def open_any(self, path: Path) -> None:
        """A project, or else the kind of data that the workspace on show takes."""
        state, where = self._state, str(path.absolute())
        if state.workspace == "Pattern" and not is_project(path):
            state.pattern_requested.emit(
                lambda: pp.read_pattern(path),
                None,
                Origin.in_file(call("pp.read_pattern", where), path),
            )
        elif state.workspace == "Waveform" and not is_project(path):
            rate = typed(state.stated_rate.value)
            origin = Origin.in_file(call("pp.read_waveform", where, rate=rate), path)
            state.waveform_requested.emit(lambda: pp.read_waveform(path, rate), origin)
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
                self._on_catalog(Origin.in_file(_reading(path, flags), path))
                self._source = (path, flags)
                self._remember(path, flags)
            elif hasattr(error, "guess"):
                self._state.error.set(f"{path.name}: {getattr(error, 'cause', error)}")
                self._ask_how(path, flags, selection, model)

        if is_project(path) and not model and selection in (None, SelectionFlags()):
            self._source = None
            self._projects.open(path)
        else:
            self._start_afresh(lambda: flags.read(path), selection, model, finish)

    def open_example(self, selection: SelectionFlags | None = None, model: str = "etas") -> None:
        def finish(error: Exception | None) -> None:
            self._on_catalog(Origin("pp.example_catalog()"))

        opening = selection or SelectionFlags(min_magnitude=EXAMPLE_THRESHOLD)
        self._start_afresh(pp.example_catalog, opening, model, finish)

    def _start_afresh(self, *how: Any, **inputs: Any) -> None:
        """Another catalog ends a project. Only a mere selection and fit go without asking."""
        state, start = self._state, partial(self._controller.open, *how, **inputs)
        catalog = state.inputs.value.catalog
        is_at_hand = catalog is None or state.origin_of(catalog) or catalog in state.simulations
        has_results = state.comparison.value or state.requests.value.keys() - _OF_NO_CATALOG
        if state.project_path.value or has_results or not is_at_hand:
            self._projects.before_leaving(start)
        else:
            start()

    def _on_catalog(self, origin: Origin | None) -> None:
        state, self._source = self._state, None
        state.project_path.set(None)
        others = (state.pattern.value, state.waveform.value)
        if origin is None:
            state.edited.emit()
            return
        state.origins[state.inputs.value.catalog] = origin
        if all(data is None or data in state.greetings for data in others):
            state.unsaved.set(False)

    def ask_to_open(self) -> None:
        if path := self._ask_for_path():
            self.open_any(path)

    def ask_to_import(self) -> None:
        if path := self._ask_for_path():
            self._ask_how(path, ReadFlags())

    def import_again(self) -> None:
        if self._source:
            self._ask_how(*self._source)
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
        path, kind = ask_where(self._window, self._state, title, ";;".join(_WRITERS))
        if path is None:
            return
        format, suffix = _WRITERS.get(kind, (None, ".csv"))
        # An ending that the user typed outranks the kind that the dialog happened to show.
        format = format if path.suffix.lower() == suffix else None

        def save() -> str:
            events = data.to_catalog() if only_selection and data else catalog
            pp.write_catalog(events, path, format=format)
            return f"Saved {len(events):,} events to {path}."

        self._worker.submit(Lane.SAVE, jobs.once(save), self._state.notice.set, queue=True)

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
        self._start_afresh(lambda: catalog, finish=lambda _: self._on_catalog(None), **inputs or {})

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


def _reading(path: Path, flags: ReadFlags) -> str:
    """The Python that reads a catalog as these flags do."""
    where = str(path.absolute())
    options = {key: value or None for key, value in vars(flags.options()).items()}
    code = f"{call('pp.read_project', where)}.catalog"
    code = code if is_project(path) else call("pp.read_catalog", where, **options)
    kinds = {kind.strip() for kind in (flags.mend or "").split(",")}
    return code + "".join(mending(kind) for kind in KINDS if kind in kinds)
