import json

import numpy as np
import pytest
from scipy import optimize

import pointproc as pp
from pointproc.progress import Cancelled, observed_by
from tests import direct
from tests.interval_coverage import CASES, coverage, simulate_and_fit
from tests.samples import ETAS, HAWKES, simulated


@pytest.mark.parametrize("title", CASES)
def test_wald_intervals_cover_the_truth(title):
    assert np.mean(list(coverage(title, "wald", 30).values())) >= 0.85


@pytest.mark.parametrize("title", ["hawkes, Ozaki's first", "hawkes, Ozaki's second"])
def test_profile_intervals_cover_the_truth(title):
    assert np.mean(list(coverage(title, "profile", 25).values())) >= 0.85


def test_a_poisson_profile_has_its_closed_form():
    fit = pp.fit(pp.Catalog(range(12)).select(0, 20), "poisson")

    def beyond(mu):
        return 12 * np.log(0.6 / mu) + 20 * mu - 12 - 1.9207

    expected = [optimize.brentq(beyond, *ends) for ends in ((0.01, 0.6), (0.6, 5))]
    assert pp.profile(fit, "mu").interval == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("name", ETAS)
def test_the_ends_of_a_profile_are_where_refits_drop_by_1_92(ridgecrest, name):
    fit = pp.fit(ridgecrest, "etas")
    for end in pp.profile(fit, name).interval:
        drop = fit.loglik - pp.fit(ridgecrest, "etas", fixed={name: end}).loglik
        assert drop == pytest.approx(1.92, abs=0.12)


def test_a_profile_that_never_drops_is_open():
    fit = pp.fit(pp.Catalog(np.arange(1.0, 200)).select(0, 200), "hawkes")
    assert pp.profile(fit, "beta").interval == (0, np.inf)
    assert np.isnan(pp.wald_intervals(fit)["branching_ratio"]).all()


@pytest.mark.parametrize("title", ["hawkes-marked", "omori", "trend", "self-correcting-step"])
def test_the_bootstrap_agrees_with_wald_where_both_hold(title):
    fit = simulate_and_fit(title, 0)
    resampled = pp.bootstrap(fit, 200, seed=1)
    for name, (low, high) in pp.wald_intervals(fit).items():
        assert resampled.samples[name].std() == pytest.approx((high - low) / 3.92, rel=0.4)


def test_the_bootstrap_keeps_a_main_shock_that_opens_the_window(ridgecrest):
    fit = pp.fit(ridgecrest, "etas")
    low, high = pp.bootstrap(fit, 40, seed=1).intervals["alpha"]
    assert 0.5 < low < fit.params["alpha"] < high < 3


def test_scans_repeat_the_fit(ridgecrest):
    fit = pp.fit(ridgecrest, "etas")
    scan = pp.threshold_scan(fit)
    assert scan.positions[0] == 2.5
    assert scan.fits[5].loglik == pytest.approx(fit.loglik, abs=1e-5)
    moving = pp.window_scan(fit, 200, windows=3)
    assert [(f.n_events, f.data.n_history) for f in moving.fits] == [
        (200, 0),
        (200, 126),
        (200, 252),
    ]


def test_a_change_is_found_where_it_is():
    calm = pp.simulate("hawkes", HAWKES | {"alpha": 0.2}, end=800, seed=1).times
    busy = pp.simulate("hawkes", HAWKES, start=800, end=1000, seed=2).times
    catalog = pp.Catalog([*calm, *busy])
    found = pp.change_point_scan(whole := pp.fit(catalog, "hawkes"), 40)
    assert found.time == pytest.approx(800, abs=40)
    assert found.verdict.startswith("A change")
    halves = (
        (catalog.select(end=found.time), found.before),
        (catalog.select(found.time), found.after),
    )
    gain = sum(direct.loglik(data, "hawkes", params) for data, params in halves) - whole.loglik
    assert found.delta_aic.min() == pytest.approx(found.penalty - 2 * gain)


def test_the_penalty_allows_for_the_search():
    fits = (simulate_and_fit("poisson", seed) for seed in range(60))
    found = [pp.change_point_scan(fit, 30) for fit in fits]
    best = np.array([scan.penalty - scan.delta_aic.min() for scan in found])
    assert best.mean() == pytest.approx(found[0].penalty / 2, rel=0.2)
    assert np.mean(best > 2) > 0.7  # Plain AIC would see a change that is not there,
    assert np.mean(best > found[0].penalty) < 0.15  # and this seldom does.


@pytest.mark.parametrize(
    "job",
    [
        lambda fit: pp.bootstrap(fit, 100_000 // 20),
        lambda fit: pp.compare(fit.data),
        lambda fit: pp.profile(fit, "c"),
        lambda fit: pp.fit(fit.data, "etas", optimizer="powell"),
        pp.change_point_scan,
        pp.threshold_scan,
    ],
)
def test_every_long_job_can_be_cancelled(job):
    fit, calls = pp.fit(simulated("etas", 1000), "etas"), []

    def impatient(progress):
        calls.append(progress)
        if len(calls) >= 10:
            raise Cancelled

    with pytest.raises(Cancelled), observed_by(impatient):
        job(fit)
    assert len(calls) == 10


def test_intervals_on_the_command_line(command, tmp_path):
    pp.write_catalog(simulated("hawkes", 300), path := tmp_path / "a.csv")
    flags = ["--intervals", "wald,profile,bootstrap", "--runs", 20, "--seed", 3, "--json"]
    found = json.loads(command("fit", path, "--model", "hawkes", *flags)[1])["intervals"]
    fit = pp.fit(pp.read_catalog(path), "hawkes")
    assert found["bootstrap"]["branching_ratio"] == list(
        pp.bootstrap(fit, 20, 3).intervals["branching_ratio"]
    )
    assert found["profile"]["beta"] == list(pp.profile(fit, "beta").interval)


def test_a_laguerre_coefficient_on_its_bound_has_a_profile_but_no_error(shared):
    data = pp.read_catalog(shared / "catalogs/tohoku_1885_1980.csv").select()
    fit = pp.fit(data, "hawkes-laguerre")
    assert fit.at_bound == ("a1",) and np.isnan(fit.stderr["a1"])
    assert pp.profile(fit, "a1").interval[0] == 0
    for end in pp.profile(fit, "a0").interval:
        held = pp.fit(data, "hawkes-laguerre", fixed={"a0": end})
        assert fit.loglik - held.loglik == pytest.approx(1.92, abs=0.05)


def test_what_follows_a_runaway_has_no_error():
    fit = pp.fit(pp.simulate("trend", {"a0": 0, "a1": 0.02}, end=200, seed=0), "amr")
    assert "gamma has no finite estimate" in fit.verdict and np.isnan(fit.stderr["tf"])


def test_a_true_bound_is_no_runaway(ridgecrest):
    fit = pp.fit(ridgecrest, "self-correcting-step")
    assert "is on its bound of 1" in fit.verdict and "infinity" not in fit.verdict


def test_the_automatic_order_is_the_best_of_all(shared):
    data = pp.read_catalog(shared / "catalogs/north_china.csv").select()
    least = min(pp.fit(data, "trend", order=order).aic for order in range(1, 7))
    assert pp.fit(data, "trend", order="auto").aic == pytest.approx(least)


def test_scans_take_arrays_and_refuse_what_is_no_count(ridgecrest):
    fit = pp.fit(ridgecrest, "hawkes")
    assert pp.threshold_scan(fit, np.array([3, 3.5])).positions.tolist() == [3, 3.5]
    with pytest.raises(pp.PointprocError, match="whole numbers"):
        pp.window_scan(fit, float("nan"))
