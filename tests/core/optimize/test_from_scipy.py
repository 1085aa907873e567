import itertools
import threading

import numpy as np
import pytest

from pointproc.numerics.quadratic import Quadratic
from pointproc.optimize import from_scipy
from pointproc.optimize.from_scipy import bfgs
from pointproc.optimize.judged import judged
from pointproc.optimize.problem import Stopping
from pointproc.progress import finish


class Plateau:
    """A slope so far down that rounding makes its values level."""

    lower, upper, evaluations = np.array([-np.inf]), np.array([np.inf]), 0

    def value(self, point):
        self.evaluations += 1
        assert self.evaluations < 2000
        return 55 * point[0] - 1e300

    def quadratic(self, point):
        return Quadratic(self.value(point), np.array([55.0]), np.zeros((1, 1)))

    def describe(self, point):
        return {"x": point[0]}


def test_bfgs_gives_up_on_a_plateau():
    outcome = finish(judged(bfgs)(Plateau(), np.zeros(1), Stopping()))[1]
    assert outcome.failure == "it stopped short of the maximum"


def test_stopping_nelder_mead_in_mid_step_leaves_no_thread():
    calls = itertools.count()

    def loss(point):
        if next(calls) == 10:
            raise KeyboardInterrupt
        return point @ point

    with pytest.raises(KeyboardInterrupt):
        list(from_scipy._minimize(loss, np.ones(2), method="Nelder-Mead"))
    assert "pointproc-scipy" not in [thread.name for thread in threading.enumerate()]
