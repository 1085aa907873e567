"""SciPy's methods as generators.

SciPy calls its objective and never yields, so it runs in a thread of its own and passes each call
back. The evaluations stay on the caller's thread, where they can be cancelled.
"""

import threading
from collections.abc import Callable, Generator
from contextlib import closing
from queue import SimpleQueue
from typing import Any

import numpy as np
import scipy

from pointproc.numerics.arrays import Vector
from pointproc.optimize.judged import Tally
from pointproc.optimize.newton import leeway

_ITERATED, _FINISHED = object(), object()
_NO_LIMIT = 10**6
_BOX = 3.0  # Half its width, in the optimiser's coordinates.


class _AbandonedError(Exception):
    pass


def bfgs(tally: Tally) -> Generator[None, None, None]:
    """In its form for bounds, L-BFGS-B, with more memory than any model has parameters."""

    def loss(point: Vector) -> tuple[float, Vector]:
        value, gradient = tally.slope(point)
        return -value, -gradient

    options = {"maxcor": 40, "ftol": 1e-15, "gtol": tally.tolerance**0.5 / 10, "maxls": 40}
    # It leaps to the far bounds, where the surface is flat. So it gets a box, which moves with it.
    while True:
        centre, before = tally.point, tally.best
        limits = (centre + leeway(side - centre) for side in (tally.lower, tally.upper))
        box = scipy.optimize.Bounds(*(side.clip(centre - _BOX, centre + _BOX) for side in limits))
        steps = _minimize(loss, centre, method="L-BFGS-B", jac=True, bounds=box, options=options)
        with closing(steps):
            for _ in steps:
                yield
                # Without a gain, the box would wander over a plateau for ever.
                if tally.best > before and abs(tally.point - centre).max() > 0.999 * _BOX:
                    break
            else:
                return


def powell(tally: Tally) -> Generator[None, None, None]:
    relative = max(tally.tolerance / max(abs(tally.best), 1), 1e-15)
    options = {
        "xtol": 1e-4,
        "ftol": relative,
        "direc": 0.1 * np.eye(tally.point.size),
        "maxfev": _NO_LIMIT,
    }
    return _minimize(lambda x: -tally.value(x), tally.point, method="Powell", options=options)


def nelder_mead(tally: Tally) -> Generator[None, None, None]:
    size = tally.point.size
    options = {
        "initial_simplex": tally.point + 0.2 * np.eye(size + 1, size, -1),
        "fatol": max(tally.tolerance, 1e-14 * abs(tally.best)),
        "xatol": np.inf,
        "adaptive": size > 4,
        "maxfev": 2000 * size,
    }
    return _minimize(lambda x: -tally.value(x), tally.point, method="Nelder-Mead", options=options)


def _minimize(
    loss: Callable[[Vector], Any], start: Vector, **arguments: Any
) -> Generator[None, None, None]:
    calls: SimpleQueue[Any] = SimpleQueue()
    answers: SimpleQueue[Any] = SimpleQueue()

    def ask(question: Any) -> Any:
        calls.put(question)
        if (answer := answers.get()) is _FINISHED:
            answers.put(answer)  # SciPy before 1.16 calls back once more, from a `finally`.
            raise _AbandonedError
        return answer

    def work() -> None:
        try:
            with np.errstate(all="ignore"):
                scipy.optimize.minimize(
                    lambda x: ask(x.copy()), start, callback=lambda _: ask(_ITERATED), **arguments
                )
            calls.put(_FINISHED)
        except Exception as error:
            calls.put(error)

    # A daemon, or a generator that was never closed would keep Python from exiting.
    thread = threading.Thread(target=work, name="pointproc-scipy", daemon=True)
    thread.start()
    try:
        while (call := calls.get()) is not _FINISHED:
            if isinstance(call, Exception):
                raise call
            if call is _ITERATED:
                yield
            answers.put(None if call is _ITERATED else loss(call))
    finally:
        answers.put(_FINISHED)
        thread.join()
