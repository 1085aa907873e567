"""Any number of events as something a screen can draw at once."""

from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Span, Vector

_MOST_DOTS = 6000
_DOTS_OVER_DENSITY = 400


@dataclass(frozen=True)
class Cloud:
    """The events to draw as dots, largest last; and if they are not all, a grid that counts all."""

    rows: Indices
    x: Vector
    y: Vector
    magnitudes: Vector
    counts: Matrix | None
    spans: tuple[Span, Span]
    smallest: float  # Magnitudes up to this get the smallest dot.


def cloud(
    x: Vector,
    y: Vector,
    magnitudes: Vector | None,
    spans: tuple[Span, Span],
    cells: tuple[int, int],
) -> Cloud:
    """The points within `spans`, with a grid of `cells` (across, up) if there are too many."""
    (left, right), (bottom, top) = spans
    rows = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    sizes = np.full(rows.size, np.nan) if magnitudes is None else magnitudes[rows]
    counts = None
    sample = np.empty(0) if magnitudes is None else magnitudes[:: magnitudes.size // 1000 + 1]
    known = sample[np.isfinite(sample)]
    smallest = float(np.quantile(known, 0.2)) if known.size else np.nan
    if rows.size > _MOST_DOTS:
        column = ((x[rows] - left) * (cells[0] / (right - left))).astype(int).clip(max=cells[0] - 1)
        level = (
            ((y[rows] - bottom) * (cells[1] / (top - bottom))).astype(int).clip(max=cells[1] - 1)
        )
        flat = np.bincount(column * cells[1] + level, minlength=cells[0] * cells[1])
        counts = flat.reshape(cells).astype(float)
        cut = -np.partition(-sizes, _DOTS_OVER_DENSITY)[_DOTS_OVER_DENSITY]
        large = sizes > cut if np.isfinite(cut) else np.isfinite(sizes)
        rows, sizes, smallest = rows[large], sizes[large], float(cut)
    order = np.argsort(np.nan_to_num(sizes, nan=-99.0), kind="stable")
    return Cloud(rows[order], x[rows[order]], y[rows[order]], sizes[order], counts, spans, smallest)
