"""The one background thread, which runs every job.

A job is a generator. At each yield the worker turns to whichever job is most urgent, so a slow one
never holds up a quick one for long. Each lane holds one job, and the newest request wins.
"""

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QThread, Signal

from pointproc import PointprocError
from pointproc.analyses.contract import NotApplicable
from pointproc.progress import Cancelled, Progress, observed_by

T = TypeVar("T")

_log = logging.getLogger(__name__)
_PROGRESS_INTERVAL = 0.1
_STACK = 16 << 20  # Bytes. macOS gives a thread 512 KB, too little for LLVM and LAPACK.
_NICENESS = 5  # So that painting comes first when the kernels fill every core.


class Urgency(IntEnum):
    """The most urgent comes first."""

    DRAW = auto()  # What a plot needs to follow the hand.
    FILE = auto()
    FIT = auto()
    CURVES = auto()
    SURFACE = auto()
    RESULT = auto()
    STUDY = auto()  # Long work that was asked for by its button.
    EXPORT = auto()


@dataclass(frozen=True, eq=False)
class Lane:
    """Each part of the window makes its own. Stop ends the jobs of those that `stop`."""

    urgency: Urgency
    stops: bool = False


class Gate:
    """A job yields this to wait until it holds a permit."""


@dataclass(eq=False)
class _Job:
    lane: Lane
    steps: Iterator[Any]
    deliver: Callable[[Any], None]
    finish: Callable[[Exception | None], None] | None
    report: Callable[[Progress], None] | None
    permits: float
    newest: Any = None
    started: bool = False
    at_gate: bool = False
    cancelled: bool = False

    @property
    def waiting(self) -> bool:
        return self.at_gate and self.permits <= 0


class Worker(QThread):
    """Its methods are for the GUI thread, on which all callbacks and signals also arrive."""

    failed = Signal(str)
    progressed = Signal(object)  # A Progress, or None when that work is over.
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.setStackSize(_STACK)
        self._wake = threading.Condition()
        self._queue: list[_Job] = []  # Shared, under the lock.
        self._open: list[_Job] = []  # The GUI thread's own: jobs whose end it has not yet seen.
        self._closing = False
        self._reported_at = 0.0
        self._reporter: _Job | None = None
        self._posted.connect(self._call)

    def submit(
        self,
        lane: Lane,
        steps: Iterator[T | Gate | None],
        deliver: Callable[[T], None],
        *,
        finish: Callable[[Exception | None], None] | None = None,
        report: Callable[[Progress], None] | None = None,
        permits: float = math.inf,
        interrupt: bool = True,
        queue: bool = False,
    ) -> None:
        """Run `steps`, and hand what it yields to `deliver`. A cancelled job delivers nothing more.

        An item replaces any that the GUI thread has not got to yet, so each must stand alone.

        Without `interrupt`, a job already under way in the lane ends first. A drag needs that: its
        requests come faster than any of them could finish. With `queue`, all earlier ones do.
        """
        job = _Job(lane, steps, deliver, finish, report, permits)
        with self._wake:
            for other in self._open:
                is_displaced = interrupt or not other.started or other.at_gate
                if other.lane == lane and is_displaced and not queue:
                    other.cancelled = True
            self._open.append(job)
            self._queue.append(job)
            self._wake.notify()

    def cancel(self, *lanes: Lane) -> None:
        with self._wake:
            for job in self._open:
                job.cancelled |= job.lane in lanes
            self._wake.notify()

    def stop(self) -> None:
        self.cancel(*(job.lane for job in self._open if job.lane.stops))

    def permit(self, lane: Lane, permits: float, add: bool = False) -> None:
        """Let the lane's job through this many gates, or with `add` this many more."""
        with self._wake:
            for job in self._open:
                if job.lane == lane:
                    job.permits = permits + (job.permits if add else 0)
            self._wake.notify()

    def has_job(self, *lanes: Lane) -> bool:
        return any(job.lane in lanes and not job.cancelled for job in self._open)

    @property
    def idle(self) -> bool:
        """Whether every job has ended and been delivered."""
        return not self._open

    def close(self) -> None:
        """Cancel everything, and join the thread."""
        self._closing = True
        self.cancel(*(job.lane for job in self._open))
        self.wait()

    def run(self) -> None:
        if sys.platform == "linux":  # There this affects one thread, and those that it starts.
            os.nice(_NICENESS)
        while job := self._next_job():
            try:
                self._advance(job)
            except (StopIteration, Cancelled):
                self._end(job, None)
            except Exception as error:
                if not isinstance(error, PointprocError):
                    _log.exception("A job failed")
                self._end(job, error)

    def _next_job(self) -> _Job | None:
        with self._wake:
            while self._queue or not self._closing:
                ready = [job for job in self._queue if job.cancelled or not job.waiting]
                if ready:
                    job = min(ready, key=lambda job: (not job.cancelled, job.lane.urgency))
                    job.permits -= job.at_gate
                    job.started, job.at_gate = True, False
                    return job
                self._wake.wait()
            return None

    def _advance(self, job: _Job) -> None:
        def observe(progress: Progress | None) -> None:
            if job.cancelled or self._closing:
                raise Cancelled
            if progress and time.monotonic() > self._reported_at + _PROGRESS_INTERVAL:
                self._reported_at = time.monotonic()
                self._posted.emit(lambda: self._report(job, progress))

        observe(None)
        with observed_by(observe):
            item = next(job.steps)
        if isinstance(item, Gate):
            job.at_gate = True
        elif item is not None:
            with self._wake:
                unread, job.newest = job.newest, item
            if unread is None:
                self._posted.emit(lambda: self._deliver(job))

    def _end(self, job: _Job, error: Exception | None) -> None:
        getattr(job.steps, "close", lambda: None)()
        with self._wake:
            self._queue.remove(job)
        self._posted.emit(lambda: self._ended(job, error))

    def _call(self, action: Callable[[], object]) -> None:
        action()

    def _deliver(self, job: _Job) -> None:
        with self._wake:
            item, job.newest = job.newest, None
        if not job.cancelled:
            job.deliver(item)

    def _report(self, job: _Job, progress: Progress) -> None:
        self._reporter = job
        if job.report:
            job.report(progress)
        self.progressed.emit(progress)

    def _ended(self, job: _Job, error: Exception | None) -> None:
        self._open.remove(job)
        if self._reporter is job:
            self._reporter = None
            self.progressed.emit(None)
        if job.cancelled:
            return
        if error and not isinstance(error, NotApplicable):
            self.failed.emit(describe(error))
        if job.finish:
            job.finish(error)


def once(function: Callable[[], T]) -> Iterator[T]:
    """A plain call as a job."""
    yield function()


def describe(error: BaseException) -> str:
    if isinstance(error, PointprocError):
        return str(error)
    return (
        f"Something went wrong inside Pointproc ({type(error).__name__}: {error}). "
        "The details are in the log; see Help → About."
    )
