"""What is peculiar to single models."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import pointproc as pp
from pointproc.inference.fit import pose
from pointproc.models.registry import get_model
from tests import direct
from tests.interval_coverage import simulate_and_fit
from tests.samples import awkward, simulated

STEP = {"a": 0.5, "b": 2, "rho": 1}


def test_the_step_models_law():
    law, q = pp.step_law(0.5, 2), optimize.brentq(lambda q: np.log(q) - 2 * (q - 1), 0.01, 0.9)
    assert law.probabilities[abs(law.states) <= 2] == pytest.approx(
        [0.074, 0.230, 0.531, 0.108, 0.022], abs=1.5e-3
    )
    assert law.probabilities[law.states >= 0][:6] == pytest.approx(
        2 * (1 - q) / 3 * q ** np.arange(6)
    )
    np.testing.assert_allclose(law.information, np.diag([1 / 0.75, 0.5 / 3]))

    fit = pp.fit(
        pp.simulate("self-correcting-step", STEP, end=20_000, seed=1).select(0, 20_000),
        "self-correcting-step",
        fixed={"rho": 1},
    )
    figure = pp.diagnose(fit)["model"]
    assert figure["observed"].y[abs(figure["observed"].x) <= 2] == pytest.approx(
        law.probabilities[abs(law.states) <= 2], abs=0.012
    )
    grid = np.arange(0.03, 20_000, 0.1)
    assert np.mean(grid > fit.data.times.searchsorted(grid)) == pytest.approx(
        law.time_share, abs=0.01
    )
    assert fit.iterations == 0


def test_the_step_estimates_have_their_asymptotic_variance():
    estimates = [
        list(simulate_and_fit("self-correcting-step", seed).params.values())[:2]
        for seed in range(300)
    ]
    assert 500 * np.var(estimates, axis=0) == pytest.approx([0.75, 6], rel=0.2)


def test_the_mean_rate_counts_as_a_parameter():
    data = pp.simulate("self-correcting-step", STEP, end=300, seed=1).select(0, 300)
    fit = pp.fit(data, "self-correcting-step")
    assert (fit.params["rho"], fit.n_params) == (data.n_events / 300, 3)
    assert np.isnan(fit.stderr["rho"])


@pytest.mark.parametrize("model", ["hawkes-laguerre", "hawkes-sum", "trend", "periodic"])
def test_a_higher_order_never_fits_worse(ridgecrest, model):
    fits = [pp.fit(ridgecrest, model, order=order) for order in range(1, 5)]
    assert all(fit.converged for fit in fits)
    assert np.all(np.diff([fit.loglik for fit in fits]) > -1e-4)
    assert fits[2].loglik == pytest.approx(
        direct.loglik(ridgecrest, model, fits[2].params), abs=1e-5
    )
    assert pp.loglik(ridgecrest, model, fits[2].params) == pytest.approx(fits[2].loglik)


@pytest.mark.parametrize("order", range(1, 6))
def test_a_laguerre_response_is_nowhere_negative(order):
    fit = pp.fit(simulated("etas", 600), "hawkes-laguerre", order=order)
    lags = np.append(0, np.geomspace(1e-4, 1e4, 5000)) / fit.params["beta"]
    terms = np.array([fit.params[f"a{k}"] * lags**k for k in range(order + 1)])
    assert np.all(terms.sum(axis=0) >= -1e-9 * abs(terms).sum(axis=0))
    assert fit.converged
    assert 0 < fit.branching_ratio < 1


@given(st.integers(1, 5), st.integers(0, 1000))
def test_the_laguerre_chart_reaches_every_allowed_response(order, seed):
    problem = pose(awkward(40), get_model("hawkes-laguerre", order=order))
    params = problem.params_at(
        np.array([0.5, 0.3, 0.7, *np.random.default_rng(seed).normal(size=order)])
    )
    assert problem.model.branching_ratio(params, None)[0] == pytest.approx(0.7)
    np.testing.assert_allclose(problem.params_at(problem.point_at(params)), params, atol=1e-5)


@pytest.mark.parametrize(("title", "order"), [("trend", 2), ("hawkes-sum", 2), ("periodic", 1)])
def test_aic_finds_the_order(title, order):
    """Most of the time: by chance it takes a higher one about one time in ten."""
    fits = [pp.fit(simulate_and_fit(title, seed).data, title, order="auto") for seed in range(11)]
    assert min(fit.order for fit in fits) == np.median([fit.order for fit in fits]) == order
    assert all(f"AIC chose order {fit.order}" in fit.verdict for fit in fits)


def test_equal_decay_rates_get_no_invented_errors():
    fit = pp.fit(simulated("hawkes", 500), "hawkes-sum", fixed={"beta1": 1, "beta2": 1})
    assert np.isnan([fit.stderr["alpha1"], fit.stderr["alpha2"]]).all()
    assert fit.stderr["mu"] > 0
    assert "cannot be told apart" in fit.verdict


def test_gamma_is_1_unless_freed(ridgecrest):
    usual, freed = (pp.fit(ridgecrest, "hawkes-marked", initial=i) for i in (None, {"gamma": 1}))
    assert (usual.params["gamma"], usual.n_params, freed.n_params) == (1, 3, 4)
    assert freed.loglik > usual.loglik
    assert "b-value" in usual.verdict


def test_rounded_times_are_not_a_period():
    days = np.floor(pp.simulate("poisson", {"mu": 0.3}, end=1000, seed=1).times)
    assert pp.fit(pp.Catalog(days), "periodic").params["period"] >= 2


def test_benioff_strain_bends_where_the_rate_accelerates():
    times = simulate_and_fit("amr", 0).data.times
    fit = pp.fit(pp.Catalog(times, np.full(times.size, 4.0)).select(0, 100), "amr")
    figure = pp.diagnose(fit)["model"]
    assert figure["observed"].y[-1] == times.size
    assert float(figure.note.split()[3]) < 0.3


def test_the_stress_curve_is_the_log_of_the_rate():
    fit = simulate_and_fit("stress-release", 0)
    before_events = pp.diagnose(fit)["model"]["stress"].y[1:-1:2]
    rates = direct.intensity(fit.data, fit.model, fit.params, fit.data.times)
    assert fit.params["a"] + fit.params["b"] * before_events == pytest.approx(np.log(rates))


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("trend", {"order": 99}, "from 0 to 7"),
        ("trend", {"order": 1.5}, "whole number"),
        ("hawkes", {"order": "auto"}, "no order"),
        ("amr", {"fixed": {"tf": 1}}, "must exceed"),
        ("hawkes-laguerre", {"initial": {"a1": -1e6}}, "at least 0"),
        ("hawkes-laguerre", {"order": 2, "initial": {"a1": -1e6}}, "nowhere be negative"),
        ("self-correcting-step", {"initial": {"a": 2}}, "at most 1"),
    ],
)
def test_bad_input_is_named(ridgecrest, model, arguments, message):
    with pytest.raises(pp.ModelError, match=message):
        pp.fit(ridgecrest, model, **arguments)


def test_a_vanishing_laguerre_coefficient_is_as_good_as_none():
    params = {"mu": 1, "beta": 2, "a0": 0.5, "a1": 0.3, "a2": 0.1}
    tiny, none = (
        pp.simulate("hawkes-laguerre", params | {"a3": a3}, end=20, seed=1).times
        for a3 in (1e-320, 0)
    )
    assert tiny == pytest.approx(none)
