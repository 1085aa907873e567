"""Fourier sums of event times at many frequencies, in near-linear time."""

import math

import numpy as np
import scipy

from pointproc.numerics.arrays import Vector
from pointproc.progress import checkpoint


def power_by_cycles(shares: Vector, most: int, per_cycle: int = 1, terms: int = 1) -> Vector:
    """|Σ e^(2πi f s)|²/n at f = 0, 1/per_cycle, … up to `most`, for times s between 0 and 1.

    Events go into at least four bins to the shortest cycle, and each further term of the Taylor
    series about the bins' centres costs one more FFT. One term loses up to a fifth of a peak at
    the top frequency; five lose under 1%.
    """
    bins = scipy.fft.next_fast_len(4 * most, real=True)
    nearest = np.round(shares * bins)
    offsets, count = shares * bins - nearest, most * per_cycle + 1
    turn = (-2j * np.pi / (bins * per_cycle) * np.arange(count)).astype(np.complex64)
    total = np.zeros(count, np.complex64)
    for term in range(terms):
        checkpoint()
        grid = np.zeros(bins * per_cycle, np.float32)
        np.add.at(grid, nearest.astype(int) % grid.size, (offsets**term).astype(np.float32))
        sums = scipy.fft.rfft(grid, overwrite_x=True)[:count]
        total += sums * turn**term / math.factorial(term) if term else sums
    return np.asarray(abs(total).astype(float) ** 2 / shares.size)
