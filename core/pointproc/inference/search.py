"""One path of iterates out of runs from several starting points."""

import math
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from pointproc.errors import ModelError
from pointproc.inference.coordinates import Coordinates
from pointproc.numerics.arrays import Vector
from pointproc.optimize.newton import newton
from pointproc.optimize.problem import Iterate, Optimizer, Outcome, Stopping
from pointproc.progress import checkpoint, finish

_SAME_HEIGHT = 1e-5  # In log L.
_PEAK_CURVATURE = 0.01
_SCOUTING_TOLERANCE = 1e-4  # Enough to tell which maximum a start leads to.


@dataclass(frozen=True)
class Search:
    """The best run's outcome, the log L at which each run ended, and those that are true peaks."""

    best: Outcome
    heights: tuple[float, ...]
    peaks: tuple[float, ...]


def search(
    problem: Coordinates,
    initial: Mapping[str, float],
    optimizer: Optimizer,
    stopping: Stopping,
    own: Iterable[Vector],
) -> Generator[Iterate, None, Search]:
    """Stream the run from the first start, then try the model's other starts quietly.

    Where one of those ends higher, the path jumps to its first iterate above the best so far, and
    follows it. So the path never descends, and it ends at the highest maximum found. Any optimiser
    but the default is chosen in order to see what it does, so it is left where it ends.
    """
    starts = islice(_starts(problem, initial, own), stopping.max_starts)
    best = yield from optimizer(problem, next(starts), stopping)
    outcomes, evaluations = [best], best.evaluations
    roughly = replace(stopping, tolerance=max(stopping.tolerance, _SCOUTING_TOLERANCE))
    for start in starts:
        checkpoint("Trying other starting values…")
        outcome, record = finish(newton(problem, start, roughly))[1], best.quadratic.value
        evaluations += outcome.evaluations
        is_higher = outcome.quadratic.value > record + max(_SAME_HEIGHT, 10 * stopping.tolerance)
        if is_higher and optimizer is newton:
            path, outcome = finish(optimizer(problem, start, stopping))
            for index, iterate in enumerate(step for step in path if step.loglik > record):
                total = evaluations + iterate.evaluations
                yield replace(iterate, evaluations=total, restart=index == 0)
            best, evaluations = outcome, evaluations + outcome.evaluations
        outcomes.append(outcome)
    peaks = tuple(outcome.quadratic.value for outcome in outcomes if _is_peak(problem, outcome))
    return Search(best, tuple(outcome.quadratic.value for outcome in outcomes), peaks)


def _is_peak(problem: Coordinates, outcome: Outcome) -> bool:
    """Whether log L falls away on every side. A run also ends where it is merely level."""
    inside = np.flatnonzero((problem.lower < outcome.point) & (outcome.point < problem.upper))
    curvatures = np.linalg.eigvalsh(-outcome.quadratic.hessian[inside[:, None], inside])
    return outcome.failure is None and bool(np.all(curvatures > _PEAK_CURVATURE))


def _starts(
    problem: Coordinates, initial: Mapping[str, float], own: Iterable[Vector]
) -> Iterator[Vector]:
    """The user's start, completed from the model's first, and then all the model's own.

    A start that is complete already, as from an earlier fit, does not wait for the model's own.
    Those can be costly: a model with an order first fits every lower order to find them.
    """
    tried: list[Vector] = []
    given, names = {**initial, **problem.held}, problem.model.names

    def completed_from(params: Vector) -> Vector:
        tried.append(point := problem.point_at(params, given))
        _require_finite(problem, point, given)
        problem.admit(point)
        return point

    if initial and all(name in given for name in names):
        yield completed_from(np.array([given[name] for name in names]))
    for params in own:
        if initial and not tried:
            yield completed_from(params)
        point = problem.point_at(params).clip(problem.lower, problem.upper)
        if any(math.dist(point, other) < 1e-6 for other in tried):
            continue
        if not problem.quadratic(point).finite:
            continue
        tried.append(point)
        yield point
    if not tried:
        _require_finite(problem, point, problem.fixed)


def _require_finite(problem: Coordinates, point: Vector, given: Mapping[str, float]) -> None:
    if np.isfinite(point).all() and problem.quadratic(point).finite:
        return
    idle = problem.model.left_out(given)  # A term that is left out is no cause.
    given = {name: value for name, value in given.items() if name not in idle}
    values = ", ".join(f"{name} = {value:g}" for name, value in given.items())
    if any(value == 0 for value in given.values()):
        cause = "the intensity is then 0 at an event that nothing triggers. "
        cause += "Allow a background, or start the window after the first event"
    else:
        cause = "the numbers then leave the range that a float can hold"
    raise ModelError(f"The fit cannot start from {values or 'any of its own values'}: {cause}.")
