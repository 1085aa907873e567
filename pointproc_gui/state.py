"""What the whole window shares: the tree of results, the view on show, and the theme."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from pointproc import Catalog
from pointproc.analyses.contract import WORKSPACES, Hints
from pointproc.analyses.page import Offer
from pointproc.analyses.registry import ANALYSES
from pointproc.numerics.arrays import Span
from pointproc.progress import Progress
from pointproc.project.results import Outcome, Results
from pointproc.project.tree import Node, Tree
from pointproc.project.work import Work
from pointproc_gui.live_fit import LiveFit
from pointproc_gui.theme import LIGHT, Theme
from pointproc_gui.values import Value, watch
from pointproc_gui.worker import Worker

MAIN_WORKSPACE = next(iter(WORKSPACES))

_CALM_INTERVAL = 300  # Milliseconds.


@dataclass(frozen=True)
class Status:
    """Of a result that is not in: how far it is, or why there is none."""

    is_running: bool = False
    progress: Progress | None = None
    reason: str = ""
    can_retry: bool = False


class State(QObject):
    """The signals are requests, which another part of the window carries out."""

    open_requested = Signal()
    import_requested = Signal()
    save_requested = Signal()
    write_requested = Signal(object, object)  # An Export, and the result to write.
    save_item_requested = Signal(object)  # A plot or a table.
    copy_item_requested = Signal(object)
    fit_requested = Signal()
    step_requested = Signal()
    stop_requested = Signal()
    run_requested = Signal(str)  # An analysis, by its button or again after Stop.

    def __init__(self, parent: QObject, worker: Worker) -> None:
        super().__init__(parent)
        self.worker, self.live = worker, LiveFit(self)
        self.tree = Value(self, Tree())
        self.results = Results()
        self.statuses: dict[Node, Status] = {}
        self.newest: dict[str, tuple[Node, Outcome]] = {}  # By analysis; it may be a draft.
        self.hints: dict[str, Hints] = {}  # By analysis.
        self.revision = Value(self, 0)  # It counts the changes to the four above.

        self.analysis = Value(self, "fit")  # The one on show.
        self.theme = Value[Theme](self, LIGHT)
        self.dragging = Value(self, False)
        self.presenting = Value(self, False)
        self.trace_span = Value[Span | None](self, None)
        self.stated_rate = Value[str | None](self, None)  # For a seismogram without times.
        self.map_view = Value[tuple[Span, Span] | None](self, None)
        self.row_order = Value(self, ("time", False))  # The column, and whether it descends.

        self.project_path = Value[Path | None](self, None)
        self.unsaved = Value(self, False)
        self.is_incidental = False
        self.progress = Value[Progress | None](self, None)
        self.notice = Value(self, "")
        self.error = Value(self, "")
        self.tree.changed.connect(self._on_tree)
        self.outdated = Value(self, False)  # Whether the live fit was made from other choices.
        for value in (self.live.node, self.live.run, self.live.refit, self.dragging, self.error):
            value.changed.connect(self._judge_live_fit)

    @property
    def work(self) -> Work:
        return Work(self.tree.value, self.results)

    @property
    def catalog(self) -> Catalog | None:
        return self.tree.value.content("catalog")  # type: ignore[no-any-return]

    @property
    def dated(self) -> bool:
        return self.catalog is not None and self.catalog.dated

    @property
    def view(self) -> str:
        return ANALYSES[self.analysis.value].view_title

    @property
    def workspace(self) -> str:
        step = ANALYSES[self.analysis.value].step
        return next(name for name, steps in WORKSPACES.items() if step in steps)

    def options(self, name: str) -> Any:
        return self.tree.value.options_of(name)

    def edit(self, name: str, **changes: Any) -> None:
        self.tree.set(self.work.edit(name, **changes))

    def show_view(self, title: str) -> None:
        if title != self.view:
            names = (name for name, each in ANALYSES.items() if each.view_title == title)
            self.analysis.set(next(names, self.analysis.value))

    def accept(self, offer: Offer) -> None:
        tree = self.tree.value
        for name, changes in offer.changes.items():
            tree = tree.edit(name, **changes)
        self.tree.set(tree)
        self.show_view(offer.view or self.view)
        if "fit" in offer.changes:
            self.fit_requested.emit()

    def store(self, node: Node, outcome: Outcome) -> None:
        self.results.use(node, outcome)
        self.results.forget_oldest(node.kind, {*self.work.listed()})
        self.announce()

    def watch_calmly(self, slot: Callable[[], None], *values: Value[Any]) -> None:
        """Like `watch`, but only a few times a second in a drag, whose frames it would slow."""
        timer = QTimer(self, singleShot=True, interval=_CALM_INTERVAL)
        timer.timeout.connect(slot)

        def call() -> None:
            if not self.dragging.value:
                timer.stop()
                slot()
            elif not timer.isActive():
                timer.start()

        watch(call, *values, self.dragging)

    def announce(self) -> None:
        self.revision.set(self.revision.value + 1)

    @contextmanager
    def incidentally(self) -> Iterator[None]:
        """What changes meanwhile is no work of the user's: nothing to undo, and nothing to save."""
        before, self.is_incidental = self.is_incidental, True
        try:
            yield
        finally:
            self.is_incidental = before

    def _judge_live_fit(self) -> None:
        """A refit that chases a drag is always a little behind, and counts as current."""
        run, following = self.live.run.value, self.dragging.value and self.live.refit.value
        differs = run is not None and run.node != self.live.node.value
        self.outdated.set(differs and (not following or bool(self.error.value)))

    def _on_tree(self) -> None:
        if not self.dragging.value:  # An error about the old choices no longer holds.
            self.error.set("")
        tree = self.tree.value
        self.results.pinned |= {each for node in (*tree.names, *tree.held) for each in node.chain()}
        if (node := self.work.wanted("fit")) != self.live.node.value:
            self.live.node.set(node)
