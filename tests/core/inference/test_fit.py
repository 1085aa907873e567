import numpy as np
import pytest

import pointproc as pp
from pointproc.inference.fit import pose
from pointproc.inference.surface import surface
from pointproc.models.registry import get_model
from pointproc.progress import Cancelled, finish, observed_by
from tests import direct
from tests.samples import ETAS, HAWKES, simulated


def test_poisson_has_its_closed_form():
    data = pp.Catalog(np.linspace(5, 1100, 32)).select(0, 1159)
    fit = pp.fit(data, "poisson", initial={"mu": 40})
    assert (fit.loglik, fit.aic) == pytest.approx((-146.8665, 295.733), abs=1e-3)  # Ozaki's values.
    assert fit.params["mu"] == pytest.approx(32 / 1159, rel=1e-4)
    assert fit.stderr["mu"] == pytest.approx(32**0.5 / 1159, rel=1e-4)
    assert fit.branching_ratio is None


@pytest.mark.parametrize("model", ["hawkes", "omori", "etas"])
def test_errors_and_correlations_match_a_numerical_hessian(ridgecrest, model):
    fit = pp.fit(ridgecrest, model)
    best = np.array(list(fit.params.values()))
    moves = np.diag(3e-4 * best)

    def at(move):
        return direct.loglik(ridgecrest, model, dict(zip(fit.params, best + move, strict=True)))

    bends = [[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in moves] for b in moves]
    covariance = moves @ np.linalg.inv(-np.array(bends) / 4) @ moves
    errors = np.sqrt(np.diag(covariance))
    assert list(fit.stderr.values()) == pytest.approx(errors, rel=5e-3)
    np.testing.assert_allclose(fit.correlation, covariance / np.outer(errors, errors), atol=5e-3)


@pytest.mark.parametrize(("model", "truth"), [("hawkes", HAWKES), ("etas", ETAS)])
def test_recovers_the_truth(model, truth):
    fit = pp.fit(simulated(model, 60_000), model)
    assert all(abs(fit.params[key] - truth[key]) < 3.5 * fit.stderr[key] for key in truth)
    etas_ratio = 0.02 * 0.01**-0.2 / 0.2 * np.log(10) / (np.log(10) - 1.2)
    assert fit.branching_ratio == pytest.approx(
        {"hawkes": 0.8, "etas": etas_ratio}[model], rel=0.06
    )
    assert "stable" in fit.verdict


@pytest.mark.parametrize("name", ETAS)
def test_fixing_a_parameter_at_its_estimate_changes_only_the_count(ridgecrest, name):
    free = pp.fit(ridgecrest, "etas")
    held = pp.fit(ridgecrest, "etas", fixed={name: free.params[name]})
    assert held.params == pytest.approx(free.params, rel=1e-3)
    assert held.aic == pytest.approx(free.aic - 2, abs=1e-5)
    assert held.fixed == (name,)
    assert np.isnan(held.stderr[name])
    assert {iterate.params[name] for iterate in held.iterates} == {free.params[name]}


@pytest.mark.parametrize(
    "initial",
    [
        {"mu": 1e4, "K": 100, "c": 50, "alpha": 0, "p": 3},
        {"mu": 1e-9, "K": 1e-12, "c": 1e-9, "alpha": 9, "p": 0.1},
        {"K": 0},
        {"p": 60},
        {"c": 1e-30},
        {"K": 1, "c": 1e-6, "p": 5},
    ],
)
def test_a_poor_start_is_followed_and_still_reaches_the_maximum(ridgecrest, initial):
    fit = pp.fit(ridgecrest, "etas", initial=initial)
    assert {key: fit.iterates[0].params[key] for key in initial} == pytest.approx(initial)
    assert fit.converged
    assert fit.loglik == pytest.approx(pp.fit(ridgecrest, "etas").loglik, abs=1e-5)
    assert np.all(
        np.diff([iterate.loglik for iterate in fit.iterates])
        >= -1e-13 * abs(fit.iterates[0].loglik)
    )


def test_a_plateau_is_left_and_not_called_a_maximum(ridgecrest):
    assert "local maximum" not in pp.fit(ridgecrest, "etas").verdict
    fit = pp.fit(ridgecrest, "etas", initial={"alpha": 30})
    assert sum(iterate.restart for iterate in fit.iterates) == 1
    assert "came to a halt" in fit.verdict
    assert fit.params["alpha"] < 2


def test_no_triggering_is_called_so_and_gets_no_invented_errors():
    fit = pp.fit(pp.Catalog(np.arange(1.0, 200)).select(0, 200), "hawkes")
    assert fit.converged
    assert fit.at_bound == ("alpha",)
    assert np.isnan([fit.stderr["alpha"], fit.stderr["beta"]]).all()
    assert fit.stderr["mu"] == pytest.approx(199**0.5 / 200, rel=1e-3)
    assert "no sign of triggering" in fit.verdict
    assert "do not determine beta" in fit.verdict


def test_alpha_without_a_finite_estimate_is_called_so():
    times = np.append(0, 0.01 * np.expm1(np.linspace(0.05, 8, 150)))  # Exactly Omori's law.
    data = pp.Catalog(times, np.append(6, np.resize([3, 3.4, 4], 150))).select(start=1e-4)
    fit = pp.fit(data, "etas")
    assert fit.converged
    assert fit.loglik == pytest.approx(pp.fit(data, "omori").loglik, abs=1e-5)
    assert "alpha has no finite estimate" in fit.verdict
    assert np.isnan([fit.stderr["alpha"], fit.stderr["K"]]).all()
    assert "no standard error for K" in fit.verdict
    assert fit.stderr["p"] > 0


def test_equal_magnitudes_leave_alpha_undetermined(ridgecrest):
    fit = pp.fit(pp.Catalog(ridgecrest.times, np.full(ridgecrest.n_events, 3.0)), "etas")
    assert fit.converged
    assert np.isnan(fit.stderr["alpha"])
    assert "do not determine alpha" in fit.verdict


def test_a_fit_cut_short_says_so(ridgecrest):
    fit = pp.fit(ridgecrest, "etas", max_iterations=1)
    assert not fit.converged
    assert fit.verdict.startswith("Not converged")
    assert np.isnan(list(fit.stderr.values())).all()


def test_the_user_can_pick_the_main_shock(ridgecrest):
    assert "M 7.1" in pp.fit(ridgecrest, "omori").verdict
    times, params = pp.Catalog([1, 3, 4, 6]), {"mu": 0.5, "K": 2, "c": 1, "p": 1}
    expected = np.log([0.5, 0.5, 0.5 + 2 / 2, 0.5 + 2 / 4]).sum() - 0.5 * 5 - 2 * np.log(4)
    assert pp.loglik(times, "omori", params, main_shock=3) == pytest.approx(expected)


def test_a_fit_can_be_cancelled(ridgecrest):
    calls = []

    def impatient(progress):
        calls.append(progress)
        if len(calls) == 5:
            raise Cancelled

    with pytest.raises(Cancelled), observed_by(impatient):
        pp.fit(ridgecrest, "etas")
    assert len(calls) == 5


@pytest.mark.parametrize("names", [("K", "alpha"), ("mu", "K"), ("K", "p")])
def test_the_surface_is_the_likelihood(ridgecrest, names):
    fit = pp.fit(ridgecrest, "etas")
    found = finish(surface(pose(ridgecrest, get_model("etas")), fit, names))[1]
    near = np.argwhere(found.drops < 100)
    for index in near[:: len(near) // 12]:
        places = [(axis, axis.positions[i]) for axis, i in zip(found.axes, index, strict=True)]
        at = {axis.parameter.name: 10**x if axis.is_log else x for axis, x in places}
        drop = fit.loglik - direct.loglik(ridgecrest, "etas", fit.params | at)
        assert found.drops[tuple(index)] == pytest.approx(drop, rel=0.03, abs=0.2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "etsa"}, "Did you mean 'etas'"),
        ({"initial": {"c": -1}}, "c = -1 is impossible"),
        ({"initial": {"c": "soon"}}, "not a finite number"),
        ({"initial": {"mu": 0}}, "intensity is then 0"),
        ({"initial": {"alpha": 1e6}}, "cannot start"),
        ({"initial": [1, 2]}, "by name"),
        ({"fixed": {"mu": 0}}, "intensity is then 0"),
        ({"fixed": {"beta": 1}}, "Unknown etas parameter 'beta'"),
        ({"order": 2}, "no order"),
        ({"optimizer": "guess"}, "Unknown optimizer"),
        ({"tolerance": 0}, "tolerance"),
        ({"model": "omori", "main_shock": "2020-01-01"}, "none of its aftershocks"),
        ({"data": pp.Catalog([1, 2, 3], [3, 4, 5])}, "Too few events"),
        ({"data": pp.Catalog(np.arange(20))}, "needs magnitudes"),
        ({"data": pp.Catalog(np.arange(20)), "model": "omori"}, "needs magnitudes"),
        ({"data": pp.Catalog(np.arange(20), [np.nan, 3] * 10)}, "10 events without one"),
        ({"data": pp.Catalog(np.ones(20)), "model": "hawkes"}, "no length"),
        ({"data": pp.Catalog(np.ones(8)).select(0, 1), "model": "hawkes"}, "window's end"),
        ({"tolerance": None}, "tolerance"),
        ({"data": [1, 2, 3]}, "Expected a Catalog"),
    ],
)
def test_bad_input_is_named(ridgecrest, arguments, message):
    with pytest.raises(pp.PointprocError, match=message):
        pp.fit(**{"data": ridgecrest, "model": "etas"} | arguments)


def test_an_absurd_window_is_refused():
    with pytest.raises(pp.SelectionError, match=r"1e[+]300 long"):
        pp.fit(pp.Catalog(range(50)).select(end=1e300), "trend")


@pytest.mark.parametrize(
    ("model", "how", "names", "spans"),
    [
        ("self-correcting", {"initial": {"alpha": -1e300}}, ("rho", "alpha"), None),
        ("trend", {"fixed": {"a0": -1e300}}, ("a1",), [(-1, 20)]),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_surface_of_a_fit_stranded_far_away_has_a_grid(model, how, names, spans):
    data = pp.example_catalog().select(min_magnitude=4)
    fit = pp.fit(data, model, optimizer="newton" if spans else "powell", **how)
    found = finish(surface(pose(data, fit._model, how.get("fixed")), fit, names, spans))[1]
    assert all(axis.positions.size > 100 for axis in found.axes)
    assert np.isfinite(found.drops).all()
