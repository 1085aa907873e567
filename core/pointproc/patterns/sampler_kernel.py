"""Markov chains on points in a rectangle that has a corner at the origin."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from pointproc.numerics.arrays import Buffer, Matrix, Sheet, Vector
from pointproc.numerics.jit import helper, kernel
from pointproc.numerics.vector_math import exp, log

HARD = 1e6  # As a power, it stands for a hard core.

_STEEPEST = 200.0  # The log of a pair's greatest energy, which keeps the sums finite.
_CONTACT = 0.08  # In σ. The pairs this near to a hard core tell the density at it.


@helper
def _energy(
    x: Vector, y: Vector, skip: int, at_x: float, at_y: float, sigma: float, power: float
) -> float:
    """Σ (σ/r)^power over all points but `skip`. The usual, even powers are quicker by squaring."""
    total, scale, half = 0.0, 1 / sigma**2, int(power / 2)
    if 2 * half == power and half < 16:
        for j in range(x.size):
            square = ((x[j] - at_x) ** 2 + (y[j] - at_y) ** 2) * scale
            factor, term = 1 / max(square, 1e-18), 1.0
            for bit in range(4):
                term *= factor if half >> bit & 1 else 1.0
                factor *= factor
            total += min(term, math.exp(_STEEPEST)) if j != skip else 0.0
        return total
    for j in range(x.size):
        square = ((x[j] - at_x) ** 2 + (y[j] - at_y) ** 2) * scale + 1e-200
        total += exp(min(-power / 2 * log(square), _STEEPEST)) if j != skip else 0.0
    return total


@kernel
def metropolis(
    rng: Generator,
    points: Sheet,
    sides: Vector,
    sigma: float,
    power: float,
    step: float,
    sweeps: int,
) -> Matrix:
    """Move the points under exp(−Σ (σ/r)^power). Most moves are within `step`; some go anywhere.

    For each sweep it returns −d ln Z/d ln σ as that state shows it, and the share of moves
    accepted.
    """
    x, y, found = points[0], points[1], np.zeros((2, sweeps))
    for sweep in range(sweeps):
        for i in range(x.size):
            if rng.random() < 0.25:
                new_x, new_y = sides[0] * rng.random(), sides[1] * rng.random()
            else:
                new_x, new_y = (
                    x[i] + step * (2 * rng.random() - 1),
                    y[i] + step * (2 * rng.random() - 1),
                )
            if 0 <= new_x <= sides[0] and 0 <= new_y <= sides[1]:
                room = rng.standard_exponential()
                after = _energy(x, y, i, new_x, new_y, sigma, power)
                if after < room or after < room + _energy(x, y, i, x[i], y[i], sigma, power):
                    x[i], y[i] = new_x, new_y
                    found[1, sweep] += 1 / x.size
        for i in range(1, x.size):
            if power < HARD:
                found[0, sweep] += power * _energy(x[:i], y[:i], -1, x[i], y[i], sigma, power)
                continue
            for j in range(i):
                gap = (math.sqrt((x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2) / sigma - 1) / _CONTACT
                found[0, sweep] += (4 - 6 * gap) / _CONTACT if gap < 1 else 0.0
    return found


@helper
def _bell(points: Matrix, x: float, y: float, sigma: float, out: Buffer) -> float:
    """A parent's density of offspring at each point, but for the constant factor; and its sum."""
    xs, ys, total, steepness = points[0], points[1], 0.0, -0.5 / sigma**2
    for i in range(out.size):
        out[i] = exp(steepness * ((xs[i] - x) ** 2 + (ys[i] - y) ** 2))
        total += out[i]
    return total


@helper
def _share_inside(x: float, y: float, sides: Vector, sigma: float) -> float:
    unit = 1 / (sigma * math.sqrt(2))
    across = math.erf((sides[0] - x) * unit) + math.erf(x * unit)
    return across * (math.erf((sides[1] - y) * unit) + math.erf(y * unit)) / 4


@kernel
def move_parents(
    rng: Generator,
    points: Matrix,
    sides: Vector,
    law: Vector,
    parents: Sheet,
    count: int,
    steps: int,
) -> tuple[int, float]:
    """Births, deaths and moves of a Thomas process's parents, given its points. `law` is κ, μ, σ
    and the margin around the window. Returns their number, and the log of the posterior density.

    Half of the births are proposed near a point, where they are wanted.
    """
    kappa, mu, sigma, margin = law[0], law[1], law[2], law[3]
    size = points.shape[1]
    width, height = sides[0] + 2 * margin, sides[1] + 2 * margin
    sums, old, new = np.zeros(size), np.empty(size), np.empty(size)
    for k in range(count):
        _bell(points, parents[k, 0], parents[k, 1], sigma, old)
        for i in range(size):
            sums[i] += old[i]
    for _ in range(steps):
        kind, k, ratio = int(3 * rng.random()), int(count * rng.random()), 0.0
        is_birth, is_death = kind == 0, kind == 1
        if (is_birth and count == len(parents)) or (not is_birth and count == 0):
            continue
        if not is_birth:
            x, y = (
                parents[k, 0] + 0.5 * sigma * rng.standard_normal(),
                parents[k, 1] + 0.5 * sigma * rng.standard_normal(),
            )
        elif rng.random() < 0.5:
            x, y = width * rng.random() - margin, height * rng.random() - margin
        else:
            i = int(size * rng.random())
            x, y = (
                points[0, i] + sigma * rng.standard_normal(),
                points[1, i] + sigma * rng.standard_normal(),
            )
        if not (is_death or (-margin < x < sides[0] + margin and -margin < y < sides[1] + margin)):
            continue
        near = 0.0
        if not is_birth:
            near = _bell(points, parents[k, 0], parents[k, 1], sigma, old)
            ratio += mu * _share_inside(parents[k, 0], parents[k, 1], sides, sigma)
        if not is_death:
            near = _bell(points, x, y, sigma, new)
            ratio -= mu * _share_inside(x, y, sides, sigma)
        proposal = 0.5 / (width * height) + 0.5 * near / (size * 2 * math.pi * sigma**2)
        if is_birth:
            ratio += math.log(kappa / ((count + 1) * proposal))
        elif is_death:
            ratio -= math.log(kappa / (count * proposal))
        for i in range(size):
            rest = sums[i] - (0.0 if is_birth else old[i])
            # What is left of a sum after its main term is rounding, and counts as nothing.
            new[i] = (
                (rest if rest > 1e-11 * sums[i] else 0.0) + (0.0 if is_death else new[i]) + 1e-290
            )
            ratio += log(new[i]) - log(sums[i] + 1e-290)
        if ratio > -rng.standard_exponential():
            sums, new = new, sums
            k, count = (count, count + 1) if is_birth else (k, count - is_death)
            parents[k, 0], parents[k, 1] = (
                (parents[count, 0], parents[count, 1]) if is_death else (x, y)
            )
    density = count * math.log(kappa)
    for k in range(count):
        density -= mu * _share_inside(parents[k, 0], parents[k, 1], sides, sigma)
    for i in range(size):
        density += log(sums[i] + 1e-290)
    return count, density
