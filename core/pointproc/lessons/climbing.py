"""Four optimisers on one likelihood."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import contourpy
import numpy as np

from pointproc.catalog.catalog import Catalog
from pointproc.inference.coordinates import Coordinates
from pointproc.inference.fit import Fit, pose, stream_fit
from pointproc.lessons.scene import Scene, runs
from pointproc.models.hawkes import Hawkes
from pointproc.numerics.figure import Figure, Series
from pointproc.optimize.problem import Stopping
from pointproc.optimize.registry import OPTIMIZERS
from pointproc.progress import finish

_TRUTH = {"mu": 0.5, "alpha": 0.8, "beta": 1.0}
_ROLES = {"newton": "1", "newton-plain": "model", "dfp": "other", "powell": "data"}
_SIDE = 4.0
_CELLS = 90


@cache
def _landscape() -> tuple[Coordinates, float, Series]:
    data = Catalog(runs("hawkes", _TRUTH, 100, 1, 3)[0].times).select(0, 100)
    problem, at = pose(data, Hawkes(), {"mu": 0.5}), (np.arange(_CELLS) + 0.5) * _SIDE / _CELLS
    top = finish(stream_fit(problem))[1].loglik
    values = [[problem.likelihood.value(np.array([0.5, a, b])) for b in at] for a in at]
    levels = contourpy.contour_generator(
        at, at, top - np.array(values).T, line_type="ChunkCombinedNan"
    )
    lines: Any = [levels.lines(drop)[0][0] for drop in (0.5, 2, 5, 10, 20, 50, 100, 300)]
    x, y = np.vstack([part for line in lines for part in (line, [[np.nan] * 2])]).T
    return problem, top, Series("log L, 0.5 to 300 below its top", x, y, role="guide")


@lru_cache(64)
def _race(alpha: float, beta: float) -> dict[str, Fit]:
    start, stopping = {"alpha": alpha, "beta": beta}, Stopping(1e-6, 15, max_starts=1)
    return {name: finish(stream_fit(_landscape()[0], start, name, stopping))[1] for name in _ROLES}


def climbing(alpha: float, beta: float, step: float) -> Iterator[Scene]:
    _, top, contours = _landscape()
    paths, gaps, outcomes = [contours], [], []
    for name, fit in _race(alpha, beta).items():
        title, role, so_far = OPTIMIZERS[name].title, _ROLES[name], fit.iterates[: int(step) + 1]
        x, y = (
            np.array([each.params[key] for each in so_far]).clip(-50, 50)
            for key in ("alpha", "beta")
        )
        paths += [Series("", x, y, role=role), Series("", x, y, "dots", role)]
        spent = np.array([max(each.evaluations, 1) for each in so_far], float)
        left = (top - np.array([each.loglik for each in so_far])).clip(1e-8, 1e6)
        gaps += [Series(title, spent, left, role=role), Series("", spent, left, "dots", role)]
        if len(so_far) < len(fit.iterates):
            outcomes.append(f"{title}: on its way")
        else:
            arrived = top - fit.loglik < 1e-3
            outcomes.append(f"{title}: {'there' if arrived else 'lost'} after {fit.iterations}")
    figures = (
        Figure(
            "The likelihood, at μ = 0.5",
            "α",
            "β",
            tuple(paths),
            extent=((0, _SIDE), (0, _SIDE)),
        ),
        Figure(
            "The race", "Evaluations of log L", "log L still to gain", tuple(gaps), "", "log", "log"
        ),
    )
    yield Scene(figures, ". ".join(outcomes) + ".")
