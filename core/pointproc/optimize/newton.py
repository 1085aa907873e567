"""Newton's method, safeguarded by a trust region and held in a box by an active set."""

import math
from dataclasses import dataclass

import numpy as np

from pointproc.numerics.arrays import Mask, Vector
from pointproc.numerics.quadratic import Quadratic
from pointproc.optimize.problem import Iterate, Outcome, Problem, Run, Stopping
from pointproc.optimize.trust_region_kernel import ball_step

_FIRST_RADIUS = 1.5
_SMALLEST_RADIUS = 1e-12
_APPROACH = 0.9  # The share of the way to a bound that one step may go,
_NEAR = 0.01  # unless the bound is this near.
_ROUNDING = 2e-14  # Relative to the value. Smaller gains cannot be told from noise.
_STALLED_GAIN = 1e-5  # A search that stalls with less than this to gain has arrived all the same.


@dataclass(frozen=True)
class _Step:
    move: Vector
    damping: float
    gain: float


def newton(problem: Problem, start: Vector, stopping: Stopping) -> Run:
    """Climb from `start`, where the function must be finite, and yield every accepted point.

    Each step maximises the quadratic model g·d + ½ dᵀHd within a radius, so it goes uphill also
    where the function is not concave. The radius follows how well the model predicted the last
    step. The run has converged when no step of length 1 is predicted to gain the tolerance, which
    near a regular maximum is Newton's ½ gᵀ(−H)⁻¹g.
    """
    point, here = start, problem.quadratic(start)
    radius, evaluations, length, damping = _FIRST_RADIUS, 1, 0.0, 0.0
    for iteration in range(stopping.max_iterations + 1):
        down, up = leeway(problem.lower - point), leeway(problem.upper - point)
        free = _free_axes(here, down, up)
        step = _best_step(here, free, down, up, radius)
        gain = step.gain
        if gain < _STALLED_GAIN and step.damping:  # Do not let a small radius pass for arrival.
            gain = _best_step(here, free, down, up, 1.0).gain
        norm = math.hypot(*here.gradient[free])
        yield Iterate(problem.describe(point), here.value, norm, length, damping, evaluations, gain)
        noise = _ROUNDING * abs(here.value)
        if gain <= max(stopping.tolerance, min(noise, _STALLED_GAIN)):
            return Outcome(point, here, evaluations)
        if iteration == stopping.max_iterations:
            break

        while True:
            trial = _landing(problem, point, step.move)
            there = problem.quadratic(trial)
            evaluations += 1
            length, damping = math.hypot(*step.move), step.damping
            quality = (there.value - here.value) / step.gain if there.finite and step.gain else -1
            if step.gain < noise and there.finite and there.value >= here.value - noise:
                quality = 1  # The values cannot judge so small a gain, but the derivatives can.
            if quality >= 1e-4:
                break
            landed = (step.move != 0) & ((trial == problem.lower) | (trial == problem.upper))
            if landed.any():  # A bound is often a cliff: stop short before doubting the radius.
                down, up = (np.where(landed, _APPROACH * side, side) for side in (down, up))
            elif (radius := length / 3) < _SMALLEST_RADIUS:
                failure = None if gain < _STALLED_GAIN else "no step went uphill"
                return Outcome(point, here, evaluations, failure)
            step = _best_step(here, free, down, up, radius)
        point, here = trial, there
        if quality < 0.25:
            radius = length / 2
        elif quality > 0.7:
            radius = max(radius, 2 * length)
    failure = f"it was still climbing after {stopping.max_iterations} iterations"
    return Outcome(point, here, evaluations, failure)


def remaining_gain(problem: Problem, point: Vector, here: Quadratic) -> tuple[float, Mask]:
    """The most that a step of length 1 is predicted to gain, and the axes not held by a bound."""
    down, up = problem.lower - point, problem.upper - point
    free = _free_axes(here, down, up)
    return _best_step(here, free, down, up, 1.0).gain, free


def _free_axes(here: Quadratic, down: Vector, up: Vector) -> Mask:
    return np.asarray(~(((down == 0) & (here.gradient <= 0)) | ((up == 0) & (here.gradient >= 0))))


def leeway(distances: Vector) -> Vector:
    """How far a step may go towards bounds at these distances.

    On a bound some axes can lose all effect, and the search would be stuck there. Closing in over a
    few steps lets those axes find a way off first.
    """
    return np.where(abs(distances) > _NEAR, _APPROACH * distances, distances)


def _landing(problem: Problem, point: Vector, move: Vector) -> Vector:
    """point + move, exactly on any bound that the move was cut to."""
    trial = np.where(move <= problem.lower - point, problem.lower, point + move)
    return np.where(move >= problem.upper - point, problem.upper, trial)


def _best_step(model: Quadratic, free: Mask, down: Vector, up: Vector, radius: float) -> _Step:
    """A step within `radius` and down ≤ move ≤ up that gains the most under the model.

    Walk towards the best step in the ball until a bound is met, hold that axis there, and go on
    with the others. The best point on that walk wins.
    """
    gradient, hessian = model.gradient, model.hessian
    move = np.zeros(gradient.size)
    best = _Step(move, 0.0, 0.0)
    axes = np.flatnonzero(free)
    while axes.size:
        target = move.copy()
        target[axes] = 0
        room = radius**2 - target @ target
        if room <= 0:
            break
        curvatures, directions = np.linalg.eigh(-hessian[axes[:, None], axes])
        slopes = (gradient + hessian @ target)[axes] @ directions
        along, damping = ball_step(slopes, curvatures, math.sqrt(room))
        target[axes] = directions @ along
        allowed = target.clip(down, up)
        crossing = np.flatnonzero(allowed != target)
        if crossing.size:
            reach = (allowed - move)[crossing] / (target - move)[crossing]
            first = crossing[reach.argmin()]
            target = (move + reach.min() * (target - move)).clip(down, up)
            target[first] = allowed[first]
        move = target
        gain = float(move @ (gradient + hessian @ move / 2))
        if gain > best.gain:
            best = _Step(move, damping, gain)
        if not crossing.size:
            break
        axes = axes[axes != first]
    if best.gain == 0 and free.any() and radius > _SMALLEST_RADIUS and gradient[free].any():
        # A long step can lose where a short one, which follows the gradient, cannot.
        return _best_step(model, free, down, up, radius / 8)
    return best
