"""Quick fits from known good starts, for the analyses that need hundreds of them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice

import numpy as np

from pointproc.errors import ModelError
from pointproc.inference.coordinates import Coordinates
from pointproc.numerics.arrays import Vector
from pointproc.optimize.newton import newton
from pointproc.optimize.problem import Outcome, Stopping
from pointproc.progress import finish

_STOPPING = Stopping(1e-6, 100)


def refit(
    problem: Coordinates,
    guesses: Iterable[Mapping[str, float]],
    own: int = 1,
    stopping: Stopping = _STOPPING,
) -> Outcome:
    """Newton's method from the best of the guesses and of the model's `own` first starts."""
    starts = [problem.model.vector(guess) for guess in guesses]
    points: list[tuple[float, Vector]] = []
    for start in (*starts, *islice(problem.likelihood.starts(), own)):
        with suppress(ModelError):  # A guess from other data can be impossible for these.
            point = problem.point_at(start).clip(problem.lower, problem.upper)
            if np.isfinite(point).all():
                points.append((problem.value(point), point))
    for _, point in sorted(points, key=lambda pair: -pair[0]):
        if problem.quadratic(point).finite:
            return finish(newton(problem, point, stopping))[1]
    raise ModelError("No starting point has a likelihood above 0.")
