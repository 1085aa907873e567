"""Saving and opening projects, and asking before unsaved work is lost."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

import pointproc as pp
from pointproc.project.code import call
from pointproc.project.project import SUFFIX
from pointproc_gui import jobs
from pointproc_gui.controller import Controller
from pointproc_gui.dialogs.paths import ask_where
from pointproc_gui.keeping.layout import Arrangement
from pointproc_gui.keeping.snapshot import VIEWING, WORK, Opened, snapshot, unpack
from pointproc_gui.origins import Origin
from pointproc_gui.state import State
from pointproc_gui.worker import Lane, Worker

Then = Callable[[], object]

_Button = QMessageBox.StandardButton


class Projects(QObject):
    used = Signal(object)  # The path of one that was opened or saved.

    def __init__(
        self,
        window: QWidget,
        state: State,
        worker: Worker,
        controller: Controller,
        arrangement: Arrangement,
    ) -> None:
        super().__init__(window)
        self._window, self._state, self._worker = window, state, worker
        self._controller, self._arrangement = controller, arrangement
        self.revision = 0  # Counts the changes.
        self._openings = 0
        state.opened.connect(self._on_opened)
        self._after_saving: Then | None = None
        for name in ("inputs", "runs", "missing", *WORK):
            getattr(state, name).changed.connect(self._on_change)
        for request in (state.edited, state.fit_requested, state.analysis_requested):
            request.connect(self._on_change)
        for result in (state.fit, state.comparison):  # These arrive later than their cause.
            result.changed.connect(partial(self._on_result, result))
        self._kept: tuple[object, ...] = ()

    def snapshot(self) -> pp.Project:
        return snapshot(self._state, self._arrangement.capture())

    def save(self, then: Then | None = None, anew: bool = False) -> None:
        state, path = self._state, self._state.project_path.value
        if anew or path is None:
            name = Path(path or getattr(state.inputs.value.catalog, "name", "") or "untitled").stem
            kinds = f"Pointproc project (*{SUFFIX})"
            path, _ = ask_where(self._window, state, "Save the project", kinds, name, only=True)
        if path is None:
            return
        project, revision, opening = self.snapshot(), self.revision, self._openings

        def finish(error: Exception | None) -> None:
            waiting, self._after_saving = self._after_saving, None
            if error is None:
                if opening == self._openings:  # Otherwise the window has gone on to other data.
                    self._adopt_path(path, project)
                    state.unsaved.set(self.revision != revision)
                state.notice.set(f"Saved the project to {path}.")
                for action in filter(None, (then, waiting)):
                    action()

        job = jobs.once(partial(project.save, path))
        self._worker.submit(Lane.PROJECT, job, lambda _: None, finish=finish, interrupt=False)

    def before_leaving(self, then: Then) -> None:
        """Do `then`, once the work in hand is saved or given up."""
        if self._worker.has_job(Lane.PROJECT):
            self._after_saving = partial(self.before_leaving, then)
            return
        answer, path = _Button.Discard, self._state.project_path.value
        if self._state.unsaved.value:
            text = "Save the changes to the project?" if path else "Save your work as a project?"
            buttons = _Button.Save | _Button.Discard | _Button.Cancel
            answer = QMessageBox.question(self._window, "Unsaved work", text, buttons, _Button.Save)
        if answer == _Button.Save:
            self.save(then)
        elif answer == _Button.Discard:
            then()

    def open(self, path: Path, recovered: Then | None = None) -> None:
        """An autosaved one stays unsaved work, and `recovered` is called once it is in."""

        def read() -> Iterator[Any]:
            yield from unpack(pp.read_project(path))

        def adopt(opened: Opened) -> None:
            self._restore(opened)
            self._state.project_path.set(None)
            self._state.unsaved.set(recovered is not None)
            recovered() if recovered else self._adopt_path(path, opened.project)

        self.before_leaving(lambda: self._worker.submit(Lane.FILE, read(), adopt))

    def _restore(self, opened: Opened) -> None:
        state, project, settings = self._state, opened.project, opened.settings
        self._kept = (project.fit, project.comparison)
        with state.loading():
            for data in (state.pattern, state.waveform, state.predictions, state.fit):
                data.set(None)
            for name, value in opened.values.items():
                getattr(state, name).set(value)
            if opened.truth and project.catalog is not None:
                state.simulations[project.catalog] = opened.truth
            self._controller.restore(opened.inputs, opened.run)
            state.comparison.set(project.comparison or None)
            state.pattern.set(project.pattern)
            state.waveform.set(project.waveform)
            state.predictions.set(project._predictions)
            self._arrangement.restore(settings.layout)
            for name in (name for name in VIEWING if name not in self._unfit(opened)):
                getattr(state, name).set(getattr(settings, name))
            state.resumption_requested.emit(settings.requests)
        self.revision += 1

    def _unfit(self, opened: Opened) -> Iterator[str]:
        """Saved ways of viewing that do not apply, as the axes of a fit that had not ended."""
        settings, run = opened.settings, opened.run
        free = {parameter.name for parameter in run.problem.parameters} if run else set()
        axes = settings.surface_axes
        if not (free >= set(axes) and 0 < len(axes) == min(len(free), 2)):
            yield from ("surface_axes", "surface_spans")
        if not self._arrangement.knows(settings.view):
            yield "view"

    def _adopt_path(self, path: Path, project: pp.Project) -> None:
        kept, path = self._state.kept, path.absolute()
        kept.clear()
        for name in ("catalog", "pattern", "waveform"):
            if (data := getattr(project, name)) is not None:
                kept[data] = Origin.in_file(f"{call('pp.read_project', str(path))}.{name}", path)
        self._kept = (project.fit, project.comparison)
        self._state.project_path.set(path)
        self.used.emit(path)

    def _on_opened(self) -> None:
        self._openings += 1

    def _on_change(self) -> None:
        if not self._state.is_loading:
            self.revision += 1
            self._state.unsaved.set(True)

    def _on_result(self, result: Any) -> None:
        is_new = result.value and not any(result.value is kept for kept in self._kept)
        if is_new and (self._state.unsaved.value or self._state.project_path.value):
            self._on_change()
