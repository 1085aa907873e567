"""A record as the picker takes it: without glitches, and with very short gaps bridged."""

from dataclasses import dataclass

import numpy as np
import scipy

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.progress import checkpoint
from pointproc.text import counted
from pointproc.waveforms.waveform import FEWEST, Waveform, runs

_BRIDGED = 5  # Samples.
_SIDE = 25  # Samples on each side of a glitch, that show the usual roughness.
_BLOCK = 1 << 16  # Small enough to stay in the processor's cache.
_GLITCH = 50.0  # In that roughness, squared.


@dataclass(frozen=True, eq=False)
class Record:
    """`pieces` are the stretches without a gap, and `steps` each component's rounding."""

    samples: Matrix
    rate: float
    pieces: list[tuple[int, int]]
    steps: Vector
    notes: tuple[str, ...]

    @property
    def short(self) -> int:
        """The samples over which shaking is averaged."""
        return max(round(self.rate / 2), 40)


def rounding_step(row: Vector) -> float:
    """Of a digitiser's counts. It is next to 0 for values that were never rounded."""
    some = row[:: row.size // 20_000 + 1]
    gaps = np.diff(np.unique(some[np.isfinite(some)]))
    return float(gaps.min()) if gaps.size else 0.0


def cleaned(waveform: Waveform) -> Record:
    samples, glitches = waveform._without_fills(), 0
    steps = np.array([rounding_step(row) for row in waveform.samples])
    for row, step in zip(samples, steps, strict=True):
        checkpoint()
        for first, last in runs(np.isnan(row)):
            if last - first <= _BRIDGED and first > 0 and last < row.size:
                row[first:last] = np.linspace(row[first - 1], row[last], last - first + 2)[1:-1]
        for first in range(0, row.size - 2 * _SIDE, _BLOCK):
            glitches += _despike(row[first : first + _BLOCK + 4 * _SIDE], step)
    pieces = runs(np.asarray(np.isfinite(samples).all(axis=0)), FEWEST)
    notes = (f"Passed over {counted(glitches, 'glitch', 'glitches')} of one sample.",) * bool(
        glitches
    )
    return Record(samples, waveform.rate, pieces, steps, notes)


def _despike(row: Vector, step: float) -> int:
    """A glitch stands far off its neighbours, and unlike an onset has calm on both sides."""
    offsets = np.nan_to_num(row[1:-1] - (row[:-2] + row[2:]) / 2)
    squares, reach = offsets**2, _SIDE // 2 + 3
    usual = scipy.ndimage.uniform_filter1d(squares, _SIDE)
    around = np.maximum(np.roll(usual, reach), np.roll(usual, -reach))
    (found,) = np.nonzero(squares > _GLITCH * np.maximum(around, step**2 / 4))
    found = found[
        squares[found] > 2 * np.maximum(squares[found - 1], squares[(found + 1) % squares.size])
    ]
    row[found + 1] -= offsets[found]
    return int(found.size)
