"""Newton's method as the textbook has it, to show how it fails."""

import math

import numpy as np

from pointproc.numerics.arrays import Vector
from pointproc.optimize.newton import remaining_gain
from pointproc.optimize.problem import Iterate, Outcome, Problem, Run, Stopping


def plain_newton(problem: Problem, start: Vector, stopping: Stopping) -> Run:
    """x ← x − H⁻¹g, cut back to the bounds. It heads for any level point, and may go downhill."""
    point, here, length = start, problem.quadratic(start), 0.0
    for evaluations in range(1, stopping.max_iterations + 2):
        gain, free = remaining_gain(problem, point, here)
        norm = math.hypot(*here.gradient[free])
        yield Iterate(problem.describe(point), here.value, norm, length, 0.0, evaluations, gain)
        if gain <= stopping.tolerance:
            return Outcome(point, here, evaluations)
        if evaluations > stopping.max_iterations:
            break
        move = np.zeros(point.size)
        try:
            move[free] = np.linalg.solve(-here.hessian[np.ix_(free, free)], here.gradient[free])
        except np.linalg.LinAlgError:
            return Outcome(point, here, evaluations, "the Hessian is singular")
        trial = (point + move).clip(problem.lower, problem.upper)
        if (length := math.dist(trial, point)) < 1e-10:
            return Outcome(point, here, evaluations, "it is stuck at a saddle or on a bound")
        if not (there := problem.quadratic(trial)).finite:
            return Outcome(point, here, evaluations + 1, "it stepped to where the likelihood is 0")
        point, here = trial, there
    failure = f"it was still wandering after {stopping.max_iterations} iterations"
    return Outcome(point, here, evaluations, failure)
