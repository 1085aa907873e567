"""The worker and the timers, moved on by a test and not by the clock, so that a run repeats."""

import concurrent.futures
import math
import threading
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QEventLoop, QTimer, QTimerEvent
from PySide6.QtWidgets import QApplication

from pointproc.numerics import jit, replicates
from pointproc.progress import finish
from pointproc_gui import worker as worker_module
from tests.gui.conftest import PATIENCE


class Turns:
    """A turn takes the worker from one checkpoint or yield to the next. Between turns it is held,
    so the user finds jobs waiting, half done and in the middle of a step."""

    def __init__(self, window, monkeypatch):
        for stage in sorted({kernel.stage for kernel in jit.KERNELS}):
            finish(jit.prepare_kernels(stage))  # Compiling takes turns by the clock.
        self._window, self._worker, self._left = window, window.worker, 0
        self._go, self._held = threading.Semaphore(0), threading.Semaphore(0)
        observed_by, next_job = worker_module.observed_by, self._worker._next_job

        @contextmanager
        def metered(observe):
            with observed_by(lambda progress: (self._take(), observe(progress))):
                yield

        def metered_next_job():
            self._take()
            while self._left < math.inf and not self._has_work():
                self._left = 0
                self._take()
            return next_job()

        def later(interval, parent, action):
            timer = QTimer(parent, singleShot=True, interval=interval, timeout=action)
            timer.timeout.connect(timer.deleteLater)
            timer.start()

        monkeypatch.setattr(worker_module, "observed_by", metered)
        monkeypatch.setattr(worker_module, "_PROGRESS_INTERVAL", -math.inf)
        monkeypatch.setattr(self._worker, "_next_job", metered_next_job)
        monkeypatch.setattr(replicates, "wait", lambda futures, _: concurrent.futures.wait(futures))
        monkeypatch.setattr(QTimer, "singleShot", later)
        # The idle worker is still in the real `_next_job`. An empty job brings it round.
        self._worker.submit(worker_module.Lane(worker_module.Urgency.DRAW), iter(()), print)
        self._wait()

    def give(self, turns):
        """Then handle the events that they posted, but no timer's."""
        self._left = turns
        self._go.release()
        self._wait()
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.X11ExcludeTimers)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # As an event loop would.

    def ring_timers(self):
        for timer in self._window.findChildren(QTimer):
            if timer.isActive():
                QApplication.sendEvent(timer, QTimerEvent(timer.timerId()))

    def set_free(self):
        self._left = math.inf
        self._go.release()

    def _has_work(self):
        return any(job.cancelled or not job.waiting for job in self._worker._queue)

    def _take(self):
        while self._left <= 0:
            self._held.release()
            self._go.acquire()
        self._left -= 1

    def _wait(self):
        assert self._held.acquire(timeout=PATIENCE / 1000), "a job passes no checkpoint"
