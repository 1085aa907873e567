"""The two classic methods that SciPy lacks."""

from collections.abc import Generator

import numpy as np
import scipy

from pointproc.numerics.arrays import Vector
from pointproc.optimize.judged import Tally


def dfp(tally: Tally) -> Generator[None, None, None]:
    """Davidon, Fletcher and Powell: B ← B + ssᵀ/sᵀy − Byyᵀ B/yᵀBy, with a careful line search."""
    point = tally.point
    value, gradient = tally.slope(point)
    inverse = np.eye(point.size) / max(float(np.linalg.norm(gradient)), 1)
    while True:
        low, high = point <= tally.lower, point >= tally.upper
        free = ~((low & (gradient <= 0)) | (high & (gradient >= 0)))
        direction = free * (inverse @ (free * gradient))
        if direction @ gradient <= tally.tolerance / 100:
            return
        _line_search(tally, point, direction)
        if tally.best <= value:
            return
        moved, (value, new_gradient) = tally.point - point, tally.slope(tally.point)
        change, point, gradient = free * (gradient - new_gradient), tally.point, new_gradient
        if moved @ change > 0:
            image = inverse @ change
            inverse += np.outer(moved, moved) / (moved @ change) - np.outer(image, image) / (
                change @ image
            )
        yield


def _line_search(tally: Tally, point: Vector, direction: Vector) -> None:
    def loss(length: float) -> float:
        return -tally.value((point + length * direction).clip(tally.lower, tally.upper))

    reach, start = 1.0, -tally.best
    while (end := loss(reach)) > start and reach > 1e-12:
        reach /= 4
    while (further := loss(3 * reach)) < end and reach < 1e6:
        reach, end = 3 * reach, further
    options = {"xatol": reach / 50}
    scipy.optimize.minimize_scalar(loss, bounds=(0, 3 * reach), method="bounded", options=options)


def rosenbrock(tally: Tally) -> Generator[None, None, None]:
    """Try each axis in turn: triple a step that gains, and halve and reverse one that loses.

    Once every axis has both gained and lost, turn the first along the progress made.
    """
    size = tally.point.size
    axes, steps = np.eye(size), np.full(size, 0.1)
    while abs(steps).max() > 1e-8:
        progress, gained, lost = np.zeros(size), np.zeros(size, bool), np.zeros(size, bool)
        before = tally.best
        while not (lost | (abs(steps) < 1e-9)).all():
            for index in range(size):
                best = tally.best
                tally.value(tally.point + steps[index] * axes[index])
                if tally.best > best:
                    progress[index] += steps[index]
                    steps[index], gained[index] = 3 * steps[index], True
                else:
                    steps[index], lost[index] = -steps[index] / 2, lost[index] or gained[index]
        yield
        if tally.best - before < tally.tolerance / 100:
            return
        partial_sums = (progress[:, None] * axes)[::-1].cumsum(axis=0)[::-1]
        turned, upper = np.linalg.qr(partial_sums.T)
        axes = (turned * np.where(np.diag(upper) < 0, -1, 1)).T
        steps = np.full(size, float(np.linalg.norm(progress)) / 3)
