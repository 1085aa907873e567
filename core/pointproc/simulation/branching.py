"""Simulation by branching: every event is an immigrant or the offspring of an earlier one."""

import numpy as np

from pointproc.models.process import Triggering
from pointproc.numerics.arrays import Sheet, Span
from pointproc.simulation.branching_kernel import branch, wake_past
from pointproc.simulation.events import Events, gather
from pointproc.simulation.marks import Marks
from pointproc.simulation.offspring import Offspring


class BranchingRuns:
    """The past is summed once. A run then meets only those earlier events that have offspring.

    Events come in time order, so a run that is cut is exact up to there. Only offspring inside the
    window are drawn, so an infinite branching ratio is no obstacle.
    """

    def __init__(self, process: Triggering, past: Events, window: Span) -> None:
        self._background, self._window = float(process.background), window
        offspring = Offspring.of(process.response)
        self._offspring, self._terms = offspring.arguments, offspring.scales.size
        lags = window[0] - past.times
        rates, means = offspring.after(lags, past.marks, window[1] - window[0])
        times = np.repeat(-lags, self._terms)
        self._past = np.array([times, rates.ravel(), means.ravel(), means.cumsum()])

    def __call__(self, rng: np.random.Generator, marks: Marks, limit: int) -> Events:
        (start, end), heap = self._window, np.empty((self._past.shape[1] + 1024 * self._terms, 4))
        size = wake_past(rng, *self._offspring, self._past, end - start, heap)
        first = rng.standard_exponential() / self._background if self._background else end - start
        cursor = np.array([size, 0, min(first, end - start)], float)
        process = self._background, *self._offspring, marks.numbers

        def fill(out: Sheet) -> tuple[int, bool]:
            nonlocal heap
            if (needed := int(cursor[0]) + self._terms * out.shape[1]) > len(heap):
                queued, heap = heap[: int(cursor[0])], np.empty((2 * needed, 4))
                heap[: len(queued)] = queued
            return branch(rng, *process, heap, cursor, end - start, out)

        rows, cut = gather(fill, 3, limit)
        return Events.from_rows(rows, start, self._window, cut)
