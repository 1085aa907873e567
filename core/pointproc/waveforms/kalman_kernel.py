"""Kalman's filter and smoother for y = r + s + w, with r and s autoregressions and w white.

The state stacks the last values of r and then, from `split` on, those of s. `phi` has their
coefficients in the same places.
"""

from __future__ import annotations

import math

import numpy as np

from pointproc.numerics.arrays import Matrix, Sheet, Vector
from pointproc.numerics.jit import helper, kernel


@helper
def _forward(rows: Matrix, phi: Vector, split: int, out: Sheet) -> None:
    """out = (T rows)ᵀ. Done twice, it gives T P Tᵀ."""
    for j in range(rows.shape[1]):
        first = second = 0.0
        for i in range(split):
            first += phi[i] * rows[i, j]
        for i in range(split, phi.size):
            second += phi[i] * rows[i, j]
        for i in range(1, phi.size):
            out[j, i] = rows[i - 1, j]
        out[j, 0], out[j, split] = first, second


@helper
def _backward(rows: Matrix, phi: Vector, split: int, out: Sheet) -> None:
    """out = (Tᵀ rows)ᵀ."""
    for j in range(rows.shape[1]):
        for i in range(phi.size):
            shifted = rows[i + 1, j] if i + 1 != split and i + 1 != phi.size else 0.0
            out[j, i] = phi[i] * rows[0 if i < split else split, j] + shifted


@kernel
def decompose(
    y: Vector,
    known: Vector,
    phi: Vector,
    split: int,
    noises: Vector,
    drive: Vector,
    start: Matrix,
    smooth: bool,
) -> tuple[float, Matrix]:
    """log L of the `known` samples. `noises` are the variances that drive r and of w, `drive` those
    of s, and `start` is the covariance of the state before the first sample.

    If `smooth`, the rows are the means of r and s, the variances of r, s and r + s, and ∂ log
    L/∂drive.
    """
    size, count = phi.size, y.size if smooth else 0
    covariance, work, mean, moved = (
        start.copy(),
        np.empty((size, size)),
        np.zeros((size, 1)),
        np.empty((1, size)),
    )
    columns, steps, gain, loglik = (
        np.empty((count, 2, size)),
        np.empty((count, 4)),
        np.empty(size),
        0.0,
    )
    for t in range(y.size):
        _forward(mean, phi, split, moved)
        _forward(covariance, phi, split, work)
        _forward(work, phi, split, covariance)
        covariance[0, 0] += noises[0]
        covariance[split, split] += drive[t]
        for i in range(size):
            gain[i] = covariance[0, i] + covariance[split, i]
        variance = max(gain[0] + gain[split] + noises[1], 1e-200)
        error, weight = y[t] - moved[0, 0] - moved[0, split], known[t] / variance
        loglik -= (known[t] * math.log(2 * math.pi * variance) + error * error * weight) / 2
        if smooth:
            steps[t, 0], steps[t, 1], steps[t, 2], steps[t, 3] = (
                moved[0, 0],
                moved[0, split],
                error,
                weight,
            )
            for i in range(size):
                columns[t, 0, i], columns[t, 1, i] = covariance[0, i], covariance[split, i]
        for i in range(size):
            mean[i, 0] = moved[0, i] + gain[i] * error * weight
            for j in range(size):
                covariance[i, j] -= gain[i] * gain[j] * weight

    # Backward, with the score of the state and its information (de Jong, 1989).
    found, score, information, pull = (
        np.empty((6, count)),
        np.zeros((size, 1)),
        np.zeros((size, size)),
        np.empty(size),
    )
    for t in range(count - 1, -1, -1):
        _backward(score, phi, split, moved)
        _backward(information, phi, split, work)
        _backward(work, phi, split, information)
        left, bend = steps[t, 2] * steps[t, 3], steps[t, 3]
        for i in range(size):
            gain[i] = (columns[t, 0, i] + columns[t, 1, i]) * steps[t, 3]
            score[i, 0] = moved[0, i]
            left -= gain[i] * moved[0, i]
        for i in range(size):
            pull[i] = 0.0
            for j in range(size):
                pull[i] += information[i, j] * gain[j]
            bend += gain[i] * pull[i]
        for k in (0, split):
            score[k, 0] += left
            for i in range(size):
                information[k, i] -= pull[i]
                information[i, k] -= pull[i]
            information[k, 0] += bend
            information[k, split] += bend
        r, s, r_r, s_s, r_s = (
            steps[t, 0],
            steps[t, 1],
            columns[t, 0, 0],
            columns[t, 1, split],
            columns[t, 0, split],
        )
        for i in range(size):
            r, s = r + columns[t, 0, i] * score[i, 0], s + columns[t, 1, i] * score[i, 0]
            by_r = by_s = 0.0
            for j in range(size):
                by_r += information[i, j] * columns[t, 0, j]
                by_s += information[i, j] * columns[t, 1, j]
            r_r, s_s, r_s = (
                r_r - columns[t, 0, i] * by_r,
                s_s - columns[t, 1, i] * by_s,
                r_s - columns[t, 0, i] * by_s,
            )
        found[0, t], found[1, t], found[2, t], found[3, t], found[4, t] = (
            r,
            s,
            r_r,
            s_s,
            r_r + s_s + 2 * r_s,
        )
        found[5, t] = (score[split, 0] ** 2 - information[split, split]) / 2
    return loglik, found
