"""Events against time: by magnitude, or where there is none, by the wait since the last event."""

from dataclasses import dataclass

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.cloud import Cloud, cloud
from pointproc.catalog.magnitudes import bin_width
from pointproc.numerics.arrays import Span

_CELLS = (700, 90)


@dataclass(frozen=True)
class Timeline:
    """`extent` and `heights` span all the events. The cloud holds those in view.

    `magnitude_step` is the grain of the magnitudes. If it is None, y is log₁₀ of the wait.
    """

    extent: Span
    heights: Span
    cloud: Cloud
    magnitude_step: float | None
    has_unknown: bool  # Whether the lowest row holds events without a magnitude.


def timeline(data: Selection, span: Span | None) -> Timeline:
    magnitudes, step = data.magnitudes, None
    if magnitudes is not None and (known := np.isfinite(magnitudes)).any():
        step = max(bin_width(magnitudes[known]), 0.01)
        y = np.where(known, magnitudes, np.nanmin(magnitudes) - 0.3)  # In a row of their own.
    else:
        waits = np.diff(data.times, prepend=data.start)
        y = np.log10(waits.clip(waits.min(where=waits > 0, initial=data.duration or 1.0)))
    extent = (data.start, data.end) if data.duration else (data.start - 1, data.end + 1)
    heights = (float(y.min()), float(y.max()))
    # Rounded magnitudes get one row of cells each, or the grid would show stripes.
    grain = max(step or 0, (heights[1] - heights[0]) / _CELLS[1], 0.01)
    grain = step * np.ceil(grain / step - 1e-9) if step else grain
    rows, bottom = int((heights[1] - heights[0]) / grain + 1.5), heights[0] - (step or grain) / 2
    spans = (span or extent, (bottom, bottom + rows * grain))
    return Timeline(
        extent,
        heights,
        cloud(data.times, y, magnitudes, spans, (_CELLS[0], rows)),
        step,
        step is not None and not known.all(),
    )
