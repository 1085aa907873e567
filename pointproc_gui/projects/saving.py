"""Saving and opening projects, and asking before unsaved work is lost."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from pointproc import PointprocError, ProjectError
from pointproc.analyses.code import call
from pointproc.analyses.registry import ANALYSES, lineage
from pointproc.optimize.registry import get_optimizer
from pointproc.project.origins import Origin
from pointproc.project.records import SUFFIX
from pointproc.project.results import Results
from pointproc.project.tree import UNKNOWN, Node
from pointproc.project.viewing import Viewing
from pointproc.project.work import Work
from pointproc_gui import loading
from pointproc_gui.dialogs.paths import ask_where
from pointproc_gui.live import jobs
from pointproc_gui.live.controller import Controller
from pointproc_gui.projects.layout import Arrangement
from pointproc_gui.state import State
from pointproc_gui.values import Value
from pointproc_gui.worker import Lane, Urgency, once

Then = Callable[[], object]

_Button = QMessageBox.StandardButton
_SAVE = Lane(Urgency.FILE)
_VIEWING = [each.name for each in fields(Viewing) if each.name not in ("layout", "view")]


class Projects(QObject):
    used = Signal(object)  # The path of one that was opened or saved.
    opened = Signal()

    def __init__(
        self, window: QWidget, state: State, controller: Controller, arrangement: Arrangement
    ) -> None:
        super().__init__(window)
        self._window, self._state, self._worker = window, state, state.worker
        self._controller, self._arrangement = controller, arrangement
        self.revision = 0  # Counts the changes.
        self.saved_data: dict[Node, Origin] = {}  # How a script reads each from the project's file.
        self._openings = 0
        self._after_saving: Then | None = None
        self._costly: set[Node] = set()
        for change in (state.tree.changed, state.fit_requested):
            change.connect(self._on_change)
        state.revision.changed.connect(self._on_results)

    def snapshot(self) -> Work:
        """An example that opened unasked is left out, unless it is on show or was worked on."""
        state, tree = self._state, self._state.tree.value
        for kind in {"pattern", "waveform"} - {lineage(state.analysis.value)[-1]}:
            names = [name for name in ANALYSES if kind in lineage(name)]
            is_untouched = all(tree.options_of(name) == ANALYSES[name].options() for name in names)
            for node in tree.named(kind).values():
                has_results = any(
                    each.rests_on(node) for each in {*tree.names, *tree.held} - {node}
                )
                if node.options.is_unasked_example and is_untouched and not has_results:
                    tree = tree.delete(node)
        values = {name: self._value(name).value for name in _VIEWING}
        viewing = Viewing(self._arrangement.capture(), state.view, **values)
        return Work(tree, Results(state.results), viewing)

    def save(self, then: Then | None = None, anew: bool = False) -> None:
        state, path = self._state, self._state.project_path.value
        if anew or path is None:
            name = path.stem if path else next(iter(state.tree.value.names.values()), "untitled")
            kinds = f"Pointproc project (*{SUFFIX})"
            path, _ = ask_where(self._window, state, "Save the project", kinds, name, only=True)
        if path is None:
            return
        work, revision, opening = self.snapshot(), self.revision, self._openings

        def write_it() -> None:
            from pointproc.project.writing import write  # Arrow is slow to load.

            write(work, path)

        def finish(error: Exception | None) -> None:
            waiting, self._after_saving = self._after_saving, None
            if error is None:
                if opening == self._openings:  # Otherwise the window has gone on to other work.
                    self._adopt_path(path, work)
                    state.unsaved.set(self.revision != revision)
                state.notice.set(f"Saved the project to {path}.")
                for action in filter(None, (then, waiting)):
                    action()

        self._worker.submit(_SAVE, once(write_it), lambda _: None, finish=finish, interrupt=False)

    def before_leaving(self, then: Then) -> None:
        """Do `then`, once the work in hand is saved or given up."""
        if self._worker.has_job(_SAVE):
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

    def new(self) -> None:
        self.before_leaving(partial(self._restore, Work(viewing=Viewing(view="Catalog")), None))

    def open(self, path: Path, recovered: Then | None = None) -> None:
        """An autosaved one stays unsaved work, and `recovered` is called once it is in."""

        def adopt(opened: tuple[Work, jobs.FitUpdate | None]) -> None:
            self._restore(*opened)
            self._state.unsaved.set(recovered is not None)
            recovered() if recovered else self._adopt_path(path, opened[0])

        lane = loading.LANES["catalog"]
        self.before_leaving(lambda: self._worker.submit(lane, _read(path), adopt))

    def _restore(self, work: Work, last_fit: jobs.FitUpdate | None) -> None:
        state, viewing = self._state, work.viewing
        self._worker.cancel(loading.LANES["pattern"], loading.LANES["waveform"])
        self._openings += 1
        with state.incidentally():
            state.results, state.newest, self.saved_data = work.results, {}, {}
            self._costly = self._costly_results(work)
            self._controller.restore(work.tree, last_fit)
            self._arrangement.restore(viewing.layout)
            state.show_view(viewing.view)
            free = {each.name for each in last_fit.run.problem.parameters} if last_fit else set()
            axes = viewing.surface_axes
            has_axes = free >= set(axes) and 0 < len(axes) == min(len(free), 2)
            for name in _VIEWING:  # Saved axes may be those of a fit that had not ended.
                if has_axes or not name.startswith("surface"):
                    self._value(name).set(getattr(viewing, name))
        self.revision += 1
        state.project_path.set(None)
        state.unsaved.set(False)
        self.opened.emit()
        if unknown := [work.label(node) for node in work.listed() if node.kind == UNKNOWN]:
            state.error.set(
                f"This release cannot show {', '.join(unknown)}, which a later one saved. "
                "It stays in the project, and is saved again with it."
            )

    def _value(self, name: str) -> Value[Any]:
        owner = self._state.live if hasattr(self._state.live, name) else self._state
        return getattr(owner, name)  # type: ignore[no-any-return]

    def _adopt_path(self, path: Path, work: Work) -> None:
        project = call("pp.read_project", str(path := path.absolute()))
        members = {node: f".{kind}" for kind, node in work.tree.current.items()}
        members |= {
            node: f".catalogs[{name!r}]" for name, node in work.tree.named("catalog").items()
        }
        self.saved_data = {node: Origin.in_file(project + m, path) for node, m in members.items()}
        self._state.project_path.set(path)
        self.used.emit(path)

    def _on_change(self) -> None:
        if not self._state.is_incidental:
            self.revision += 1
            self._state.unsaved.set(True)

    def _on_results(self) -> None:
        """A fit or a study arrives later than its cause, and perhaps after a save."""
        state, before = self._state, self._costly
        self._costly = self._costly_results(state.work)
        if self._costly - before and (state.unsaved.value or state.project_path.value):
            self._on_change()

    @staticmethod
    def _costly_results(work: Work) -> set[Node]:
        return {node for node in work.results if node.kind == "fit"} | {*work.tree.held}


def _read(path: Path) -> Iterator[tuple[Work, jobs.FitUpdate | None] | None]:
    """Whatever can fail is done here, so that a bad project leaves the window as it was."""
    from pointproc.project.reading import read  # Arrow is slow to load.

    work, update = read(path), None
    last = work.latest("fit", work.wanted("catalog"))
    try:
        for node in filter(None, [*work.listed(), *map(work.wanted, ANALYSES)]):
            work.label(node)
        get_optimizer(work.tree.options_of("fit").optimizer)
        work.tree.options_of("simulation").scenario.parameters  # noqa: B018 - It checks them.
        for update in jobs.recall(last, work.results.value_of(last), None) if last else ():  # noqa: B007
            yield None
    except (TypeError, KeyError, PointprocError) as error:
        raise ProjectError(f"The project's settings are damaged: {error}") from None
    yield work, update
