"""Methods that have no Hessian, made into optimisers with the same verdict as Newton's.

Their own tests stop where progress is slow, which may be far from the top. So each stop is judged
by the true quadratic model, and a method that stopped short is started afresh from there.
"""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from pointproc.numerics.arrays import Vector
from pointproc.optimize.newton import remaining_gain
from pointproc.optimize.problem import Iterate, Optimizer, Outcome, Problem, Run, Stopping

_FRESH_STARTS = 8
_ATTAINABLE = 1e-5  # In log L. These methods creep the rest of the way.
_ON_BOUND = 1e-7
_WORST = -1e100


class Tally:
    """The problem, with a count of evaluations and a memory of the best point."""

    def __init__(self, problem: Problem, start: Vector, tolerance: float) -> None:
        self.lower, self.upper, self.tolerance = problem.lower, problem.upper, tolerance
        self._problem, self.evaluations = problem, 0
        self.point, self.best, self.norm = start, -math.inf, math.nan

    def value(self, point: Vector) -> float:
        """Beyond a bound it falls away from the value there, so a method needs no bounds."""
        inside = point.clip(self.lower, self.upper)
        value = max(self._note(inside, self._problem.value(inside), math.nan), _WORST)
        return value - 10 * float(abs(point - inside).sum())

    def slope(self, point: Vector) -> tuple[float, Vector]:
        here = self._problem.quadratic(point := point.clip(self.lower, self.upper))
        if not here.finite:
            # A wall that a line search can back away from by interpolation.
            return self._note(point, self.best - 1e3 - abs(self.best), math.nan), np.zeros(
                point.size
            )
        return self._note(point, here.value, math.hypot(*here.gradient)), here.gradient

    def _note(self, point: Vector, value: float, norm: float) -> float:
        self.evaluations += 1
        if value > self.best or (value == self.best and norm >= 0):
            self.point, self.best, self.norm = point, value, norm
        return value


# A method works on a tally from its best point, and yields after each of its iterations.
Method = Callable[[Tally], Generator[None, None, None]]


def judged(method: Method, patience: int = 1) -> Optimizer:
    """`patience` multiplies the iteration limit, for methods whose iterations are small."""

    def run(problem: Problem, start: Vector, stopping: Stopping) -> Run:
        tally = Tally(problem, start, stopping.tolerance)
        tally.value(start)
        last, budget, shown = start, patience * stopping.max_iterations, tally.best

        def iterate() -> Iterate:
            step, params = math.dist(last, tally.point), problem.describe(tally.point)
            return Iterate(
                params, tally.best, tally.norm, step, math.nan, tally.evaluations, math.nan
            )

        yield iterate()
        for _ in range(_FRESH_STARTS if start.size else 1):
            before = tally.best
            with closing(method(tally)) as steps:
                for _ in steps if budget > 0 and start.size else ():
                    if tally.best > shown:
                        yield iterate()
                        last, shown, budget = tally.point, tally.best, budget - 1
                    if budget <= 0:
                        break
            point = np.where(tally.point - problem.lower < _ON_BOUND, problem.lower, tally.point)
            point = np.where(problem.upper - point < _ON_BOUND, problem.upper, point)
            here = problem.quadratic(point)
            if here.value < tally.best - _ATTAINABLE / 10:
                point, here = tally.point, problem.quadratic(tally.point)
            gain, free = remaining_gain(problem, point, here)
            arrived = gain <= max(stopping.tolerance, _ATTAINABLE)
            if arrived or budget <= 0 or tally.best <= before:
                break
        tally.point, tally.best = point, here.value
        yield replace(iterate(), gradient_norm=math.hypot(*here.gradient[free]), gain=gain)
        failure = "it used up its iterations" if budget <= 0 else "it stopped short of the maximum"
        return Outcome(point, here, tally.evaluations, None if arrived else failure)

    return run
