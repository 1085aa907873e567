from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from pointproc.numerics.quadratic import Quadratic
from pointproc.optimize.newton import newton
from pointproc.optimize.problem import Stopping
from pointproc.progress import finish


@dataclass
class Toy:
    quadratic: object
    lower: object = -np.inf
    upper: object = np.inf

    def describe(self, point):
        return dict(enumerate(point))


def valley(x):
    return Quadratic(-optimize.rosen(x), -optimize.rosen_der(x), -optimize.rosen_hess(x))


def climb(problem, start, **stopping):
    return finish(newton(problem, np.array(start, float), Stopping(**stopping)))


@given(st.floats(-5, 5), st.floats(-5, 5))
def test_climbs_rosenbrocks_ridge_without_a_step_down(x, y):
    path, outcome = climb(Toy(valley), [x, y], tolerance=1e-12)
    assert outcome.failure is None
    assert outcome.point == pytest.approx([1, 1], abs=1e-4)
    assert np.all(np.diff([iterate.loglik for iterate in path]) > 0)


@given(st.integers(0, 10**6))
def test_a_box_gives_the_same_answer_as_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(7, 5)), 3 * rng.normal(size=7)

    def squares(x):
        return Quadratic(-np.sum((a @ x - b) ** 2) / 2, a.T @ (b - a @ x), -a.T @ a)

    start = rng.choice([0, 0.5, 1], 5)  # Often on a bound, which it must be able to leave.
    _, outcome = climb(Toy(squares, np.zeros(5), np.ones(5)), start, tolerance=1e-13)
    expected = optimize.lsq_linear(a, b, (0, 1), method="bvls", tol=1e-14)
    assert outcome.point == pytest.approx(expected.x, abs=1e-5)
    assert np.array_equal(np.isin(outcome.point, [0, 1]), expected.active_mask != 0)


def test_leaves_a_saddle_where_the_gradient_is_zero():
    def saddle(point):
        x, y = point
        slope, bend = [2 * x - 4 * x**3, -2 * y], [2 - 12 * x * x, -2]
        return Quadratic(x * x - x**4 - y * y, np.array(slope), np.diag(bend))

    assert climb(Toy(saddle), [0, 0])[1].quadratic.value == pytest.approx(0.25)


def test_stays_off_a_bound_where_the_function_is_minus_infinity():
    def cliff(point):
        x = max(point[0], 1e-100)
        value = 1e-4 * np.log(x) - x if point[0] else -np.inf
        return Quadratic(value, np.array([1e-4 / x - 1]), np.array([[-1e-4 / x**2]]))

    _, outcome = climb(Toy(cliff, np.zeros(1)), [5], tolerance=1e-14)
    assert outcome.point[0] == pytest.approx(1e-4, rel=1e-3)


def test_says_why_it_failed():
    path, outcome = climb(Toy(valley), [-3, 3], max_iterations=2)
    assert len(path) == 3
    assert "after 2 iterations" in outcome.failure
    misleading = Toy(lambda x: Quadratic(-abs(x[0]), np.ones(1), -np.eye(1)))
    assert "no step went uphill" in climb(misleading, [0])[1].failure
