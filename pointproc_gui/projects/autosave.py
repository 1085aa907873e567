"""A copy of unsaved work, and the offer to take it back after a crash."""

import time
import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path

import platformdirs
from PySide6.QtCore import QLockFile, QTimer
from PySide6.QtWidgets import QFrame, QHBoxLayout

from pointproc import ProjectError
from pointproc.progress import observed_by
from pointproc.project.records import SUFFIX
from pointproc_gui.loading import LANES
from pointproc_gui.projects.saving import Projects
from pointproc_gui.state import State
from pointproc_gui.widgets.buttons import small_button
from pointproc_gui.widgets.labels import label
from pointproc_gui.worker import Lane, Urgency, Worker, once

_AUTOSAVE = Lane(Urgency.FILE)
INTERVAL = 10_000  # Milliseconds.


def autosave_folder() -> Path:
    return platformdirs.user_state_path("pointproc", appauthor=False) / "autosave"


def _lock(path: Path) -> QLockFile | None:
    """A running window holds the lock on its copy. That of a dead process can be taken."""
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock if lock.tryLock(0) else None


class Autosave(QFrame):
    """The widget is the offer. It needs no answer, and stands until it gets one."""

    def __init__(self, state: State, worker: Worker, projects: Projects) -> None:
        super().__init__()
        self.setObjectName("card")
        self._state, self._worker, self._projects = state, worker, projects
        self._path: Path | None = None
        self._locks: dict[Path, QLockFile] = {}
        self._offered: Path | None = None
        self._revision = 0
        self.message = label(wrap=True)
        self.restore = small_button("Restore", self._restore)
        self.discard = small_button("Discard", self._discard)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 3, 4, 3)
        layout.addWidget(self.message, 1)
        layout.addWidget(self.restore)
        layout.addWidget(self.discard)
        self.hide()
        self.timer = QTimer(self, interval=INTERVAL)
        self.timer.timeout.connect(self.save)
        state.unsaved.changed.connect(self._drop_if_saved)

    def start(self) -> None:
        path = autosave_folder() / f"{uuid.uuid4().hex}{SUFFIX}"
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
        if lock := _lock(path):
            self._path, self._locks[path] = path, lock
            self.timer.start()
            self._offer()
        else:
            self._state.notice.set(f"There is no autosave, as {path.parent} cannot be written.")

    def save(self, now: bool = False) -> None:
        """`now` is for when the worker has ended."""
        state, path, revision = self._state, self._path, self._projects.revision
        is_busy = state.dragging.value or self._worker.has_job(_AUTOSAVE)
        if not (path and state.unsaved.value) or (
            not now and (is_busy or revision == self._revision)
        ):
            return
        work, self._revision = self._projects.snapshot(), revision

        def write() -> str | None:
            from pointproc.project.writing import write

            try:
                with observed_by(lambda _: None):  # Unasked work shows no progress.
                    write(work, path, compressed=False)
            except ProjectError as error:
                return f"Autosave failed. {error}"
            return None

        if now:
            write()
        else:
            job, tell = once(write), state.notice.set
            self._worker.submit(_AUTOSAVE, job, tell, finish=lambda _: self._drop_if_saved())

    def end(self, keep: bool) -> None:
        self.timer.stop()
        self.save(now=True) if keep else self._remove(self._path)
        while self._locks:
            self._locks.popitem()[1].unlock()
        self._path = None

    def _drop_if_saved(self) -> None:
        if not self._state.unsaved.value:
            self._remove(self._path)

    def _remove(self, path: Path | None) -> None:
        with suppress(OSError):
            if path:
                path.unlink()

    def _offer(self) -> None:
        self._offered, left = None, []
        with suppress(OSError):
            left = sorted((p.stat().st_mtime, p) for p in autosave_folder().glob(f"*{SUFFIX}"))
        for written, path in reversed(left):
            if path not in self._locks and (lock := _lock(path)):
                self._offered, self._locks[path] = path, lock
                when = time.strftime("%Y-%m-%d at %H:%M", time.localtime(written))
                self.message.setText(f"Pointproc ended with unsaved work, last kept on {when}.")
                break
        self.setVisible(self._offered is not None)

    def _restore(self) -> None:
        def take_over(old: Path) -> None:
            with suppress(OSError):
                old.replace(self._path or old)
            self._locks.pop(old).unlock()
            self._offer()

        if old := self._offered:
            self._projects.open(old, recovered=partial(take_over, old))

    def _discard(self) -> None:
        if old := self._offered:
            self._worker.cancel(LANES["catalog"])
            self._remove(old)
            self._offer()
            self._locks.pop(old).unlock()
