"""Simulated events, and the loop that collects them from a kernel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Sheet, Span, Vector
from pointproc.progress import checkpoint
from pointproc.space.frame import Frame

FOREVER = 1e30  # The length of a run that stops only at a count. Kernels cannot take infinity.
BACKGROUND = -1
EARLIER = -2

_FIRST_BLOCK = 1024
_LARGEST_BLOCK = 32_768


@dataclass(frozen=True, eq=False)
class Events:
    """Times in order, and magnitudes above the reference.

    Branching also knows each event's parent: a row here, BACKGROUND, or EARLIER − i for row i of
    the past. `cut` says that the run stopped before its end, at its limit.
    """

    times: Vector
    marks: Vector
    parents: Indices | None = None
    cut: bool = False
    places: Matrix | None = None  # Rows of x and y on a frame's plane.

    def within(self, frame: Frame | None) -> "Events":
        """Those in a region. Of their parents, only whether they had one is kept."""
        if frame is None or self.places is None or self.parents is None:
            return self
        kept = frame.holds(self.places)
        parents = np.where(self.parents[kept] == BACKGROUND, BACKGROUND, EARLIER)
        return Events(self.times[kept], self.marks[kept], parents, self.cut, self.places[:, kept])

    @classmethod
    def from_rows(cls, rows: Sheet, origin: float, window: Span, cut: bool) -> "Events":
        """From times since the origin, marks and perhaps parents. It takes the rows over."""
        rows[0] += origin
        parents = rows[2].astype(np.intp) if len(rows) > 2 else None
        return cls(rows[0].clip(*window, out=rows[0]), rows[1], parents, cut)


NO_EVENTS = Events(np.empty(0), np.empty(0))


def gather(fill: Callable[[Sheet], tuple[int, bool]], rows: int, limit: int) -> tuple[Sheet, bool]:
    """Let `fill` write blocks with a column for each event, until it is done or at the `limit`.

    It returns how many it wrote and whether it is done. The result says whether it was cut short.
    """
    block = np.empty((rows, min(_FIRST_BLOCK, limit)))
    total, done = fill(block)
    if done or total == limit:
        checkpoint()
        return block[:, :total], not done
    # Memory that is never written costs nothing, and one block that is reused stays in the cache.
    every = np.empty((rows, limit))
    every[:, :total] = block[:, :total]
    while not done and total < limit:
        checkpoint()
        if (room := min(4 * block.shape[1], _LARGEST_BLOCK, limit - total)) != block.shape[1]:
            block = np.empty((rows, room))
        count, done = fill(block)
        every[:, total : total + count], total = block[:, :count], total + count
    return every[:, :total], not done
