"""Simulated events, and the loop that collects them from a kernel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Indices, Sheet, Span, Vector
from pointproc.progress import checkpoint

FOREVER = 1e30  # The length of a run that stops only at a count. Kernels cannot take infinity.
BACKGROUND = -1
EARLIER = -2

_FIRST_BLOCK = 1024
_LARGEST_BLOCK = 131_072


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
    blocks, total, room, done = [], 0, _FIRST_BLOCK, False
    while not done and total < limit:
        checkpoint()
        block = np.empty((rows, min(room, limit - total)))
        count, done = fill(block)
        blocks.append(block[:, :count])
        total, room = total + count, min(4 * room, _LARGEST_BLOCK)
    return np.concatenate(blocks, axis=1), not done
