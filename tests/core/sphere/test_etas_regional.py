"""etas-regional against direct sums, quadrature and simulations."""

from dataclasses import replace

import numpy as np
import pytest
import scipy

import pointproc as pp
from pointproc.analyses.fit import FitOptions
from pointproc.catalog.region import EARTH_RADIUS
from pointproc.inference.coordinates import coordinates
from pointproc.models.registry import get_model
from pointproc.numerics import threads
from pointproc.simulation.marks import Marks
from pointproc.simulation.methods import prepare
from pointproc.simulation.simulate import past_of
from pointproc.space.frame import Frame
from pointproc.sphere import lattice, points, scene
from pointproc.sphere.sources import Sources
from tests import direct_regional as direct
from tests.core.models.test_contract import differences
from tests.direct_regional import OPTIONAL, REGION, RICH, TRUTH


@pytest.fixture(scope="module")
def fit():
    return pp.fit(direct.on_faults(800, 1).select(50, 700, 3, REGION), "etas-regional")


@pytest.fixture(scope="module")
def rich():
    return pp.fit(direct.on_faults(800, 1, RICH).select(50, 700, 3, REGION), "etas-regional")


@pytest.fixture(scope="module")
def small():
    """With a rupture that reaches over the region's edge."""
    rng = np.random.default_rng(0)
    along, times = rng.uniform(-0.4, 0.4, 70), np.sort(np.append(1 + rng.exponential(1, 69), 1))
    along[0], sizes = 0, np.append(7, 3 + rng.exponential(0.4, 69))
    places = {"longitudes": 10.1 + along, "latitudes": 41 + along / 2 + rng.normal(0, 0.02, 70)}
    values = TRUTH | OPTIONAL | {"D": 20}
    return pp.fit(
        pp.Catalog(times, sizes, **places).select(0, 9, 3, REGION), "etas-regional", fixed=values
    )


def test_a_fit_finds_the_truth(fit):
    assert fit.converged and set(fit._statuses) == set(fit.fixed) == set(OPTIONAL)
    assert fit.params["w"] == fit.params["kappa"] == 0 and "earns its place" in fit.verdict
    assert set(fit._statuses.values()) == {"left out"} and not FitOptions.of(fit).fixed
    assert all(abs(fit.params[name] - TRUTH[name]) < 3.5 * fit.stderr[name] for name in TRUTH)
    assert pp.loglik(fit.data, "etas-regional", fit.params) == pytest.approx(fit.loglik, abs=0.1)


def test_optional_terms_are_found_where_they_are_true(rich):
    assert rich.converged and not rich._statuses and "second kind" in rich.verdict
    assert all(abs(rich.params[name] - RICH[name]) < 3.5 * rich.stderr[name] for name in RICH)
    parents = np.asarray(rich.data.to_catalog().columns["parent"])
    assert pp.decluster(rich, 1).background_probability.sum() == pytest.approx(
        np.sum(parents == -1), rel=0.06
    )


def test_a_term_that_the_user_leaves_out_takes_its_parameters_along(rich):
    without = pp.fit(rich.data, "etas-regional", fixed={"w": 0})
    assert (
        without.converged and without.fixed == ("w", "tau2", "D2") and without.params["kappa"] > 0
    )


def test_a_run_has_the_intensity_that_its_own_events_give(rich):
    """Over 4,000 events of a continued run: time rescaling, and the score of every parameter."""
    model, params = rich._model, rich._model.vector(rich.params)
    past = past_of(model, rich.data, 700)
    run = prepare(model.process(params, 0), past, (700, 1700))(
        np.random.default_rng(2), Marks(np.log(10), 0, 4), 100_000
    )
    catalog = pp.Catalog(
        np.append(past.times, run.times),
        3 + np.append(past.marks, run.marks),
        **model.background.frame.to_globe(np.hstack([past.places, run.places])),
    )
    later = catalog.select(700, 1700, 3, REGION)
    likelihood = model.bind(later)
    gaps = np.diff(likelihood.curves(params, later.times)[1])
    assert scipy.stats.kstest(gaps, "expon").pvalue > 0.001
    found = likelihood.derivatives(params)
    assert (abs(found.gradient) < 4 * np.sqrt(-found.hessian.diagonal())).all()


def test_a_rupture_follows_its_aftershocks(small):
    ruptures = small._model.scene(small.data).sources.ruptures
    length = np.hypot(0.8 * 84, 0.4 * 111)
    assert ruptures[ruptures[:, 0] == 0][-1, 8] == pytest.approx(length, rel=0.15)


def test_the_intensity_is_the_direct_sum(small):
    lon, lat = np.random.default_rng(1).uniform((10, 40.6), (10.7, 41.4), (30, 2)).T
    steady = pp.intensity(small, 0.5, longitudes=lon, latitudes=lat)
    for time in (1.01, 1.3, small.data.times[8], 8.0):
        found = pp.intensity(small, time, longitudes=lon, latitudes=lat) - steady
        np.testing.assert_allclose(found, direct.triggered(small, time, lon, lat), rtol=1e-5)


def test_the_rate_in_the_region_is_the_integral_over_it(small):
    lon, lat = np.meshgrid(*(edge + (np.arange(400) + 0.5) * 3 / 400 for edge in (10, 40)))
    areas = (EARTH_RADIUS * np.radians(3 / 400)) ** 2 * np.cos(np.radians(lat))
    for time in (0.5, 1.2, 6.0):
        total = np.sum(pp.intensity(small, time, longitudes=lon, latitudes=lat) * areas)
        assert total == pytest.approx(pp.intensity(small, time), rel=2e-3)


def test_the_lattice_gives_the_integral_of_the_curves(fit, rich, small):
    for each in (fit, rich, small):
        likelihood, params = each._model.bind(each.data), each._model.vector(each.params)
        total = params[0] * each.data.duration + params[1] * np.exp(
            likelihood.log_exposure(params).value
        )
        curves = likelihood.curves(params, np.array([each.data.start, each.data.end]))
        assert total == pytest.approx(curves[1][-1], rel=1e-5)


def test_derivatives_agree_with_differences(small):
    """With a floor as large as the cores, so that its share of the derivatives counts."""
    model = small._model.with_background(replace(small._model.background, grain=10.0))
    problem = coordinates(model, model.bind(small.data), {})
    point = problem.point_at(model.vector(RICH)) + 0.1
    found, steps = problem.quadratic(point), np.ones(point.size)
    np.testing.assert_allclose(found.gradient, differences(problem.value, point, steps), 1e-6, 1e-4)
    bends = differences(lambda x: problem.quadratic(x).gradient, point, steps)
    np.testing.assert_allclose(found.hessian, bends, 1e-6, 1e-4)


def test_drawn_pairs_stand_for_all_on_any_number_of_threads(rich, monkeypatch):
    fit = rich

    def again():
        return pp.fit(fit.data.catalog.select(50, 700, 3, REGION), "etas-regional")

    assert fit._model.scene(fit.data).share(1) > 0
    with monkeypatch.context() as patch, threads.ThreadPoolExecutor(1) as pool:
        patch.setattr(threads, "_pool", lambda: pool)
        assert again().params == fit.params
    monkeypatch.setattr(scene, "EXACT_UP_TO", np.inf)
    exact = again()
    assert all(abs(fit.params[k] - exact.params[k]) < 0.1 * exact.stderr[k] for k in RICH)
    assert fit.loglik == pytest.approx(exact.loglik, abs=2)


@pytest.mark.parametrize("circle", [(0, 89, 900), (179, -30, 3000), (20, 10, 9000)])
def test_a_kernels_mass_in_a_cap_has_its_closed_form(circle):
    frame = Frame.of(None, circle, is_flat=False)
    area = 2 * np.pi * EARTH_RADIUS**2 * (1 - np.cos(circle[2] / EARTH_RADIUS))
    centre = points.points_at(frame, frame.places_at(*np.array([circle[:2]], float).T))
    both = Sources.round(np.zeros(2), np.vstack([centre, -centre]))
    beyond = (1 + np.array([0, area, points.GLOBE - area, points.GLOBE]) / 1e6) ** -0.5
    found = lattice.masses(lattice.inside_weights(frame, both.segments), np.full(2, 1e6), 0.5)
    np.testing.assert_allclose(found, -np.diff(beyond)[::2], rtol=2e-3)
    assert points.area_of(frame) == pytest.approx(area, rel=1e-3)


def test_the_date_line_changes_nothing(fit):
    catalog = fit.data.catalog
    places = {
        "longitudes": (catalog.longitudes + 348.5) % 360 - 180,
        "latitudes": catalog.latitudes,
    }
    region = [((lon + 348.5) % 360 - 180, lat) for lon, lat in REGION]
    moved = pp.fit(
        pp.Catalog(catalog.times, catalog.magnitudes, **places).select(50, 700, 3, region),
        "etas-regional",
    )
    assert all(abs(fit.params[k] - moved.params[k]) < 0.05 * fit.stderr[k] for k in TRUTH)


def test_rounded_epicentres_widen_the_zones(fit):
    catalog = fit.data.catalog
    places = {key: getattr(catalog, key).round(1) for key in ("longitudes", "latitudes")}
    rounded = pp.fit(
        pp.Catalog(catalog.times, catalog.magnitudes, **places).select(50, 700, 3, REGION),
        "etas-regional",
    )
    assert rounded.converged and "Nothing is moved" in rounded.verdict
    assert 40 < rounded._model.background.grain < 120  # A cell has 93 km².
    law = rounded._model.bind(rounded.data).mixture(rounded._model.vector(RICH)[2:]).laws[0]
    spreads, tails = law.events(np.zeros(2), np.zeros(2), np.array([-2.5, 2.5])).T[2:4]
    assert (tails / spreads < 1 / 40).all() and (spreads > 40).all()


def test_one_sequence_does_not_pass_for_its_own_background(fit):
    found = pp.fit(pp.example_catalog().select(end="2019-07-09", min_magnitude=3), "etas-regional")
    assert "fill the window" in found.verdict and "fill the window" not in fit.verdict
    assert found.params["mu"] * found.data.duration < 0.1 * found.n_events
    score = pp.holdout(found)
    assert score.expected == pytest.approx(score.n_events, rel=0.3)


def test_steady_activity_after_a_large_shock_is_no_sequence():
    rng = np.random.default_rng(1)
    places = {"longitudes": rng.normal(11, 0.1, 300), "latitudes": rng.normal(41, 0.1, 300)}
    sizes, shares = np.append(7.5, 3 + rng.exponential(0.4, 299)), np.linspace(0, 1, 300)
    for times, main_shock in ((3000 * shares, None), (3000 * shares**4, 0), (3 * shares, 0)):
        data = pp.Catalog(times, sizes, **places).select(None, None, 3, REGION)
        assert get_model("etas-regional").scene(data).main_shock == main_shock


def test_the_bootstrap_agrees_with_the_estimates(rich):
    """Its refits need the true magnitudes, on which s₀ rests."""
    found = pp.bootstrap(rich, 10, 1)
    for name in ("q", "kappa"):
        assert np.mean(found.samples[name]) == pytest.approx(
            rich.params[name], abs=2 * rich.stderr[name]
        )


def test_a_small_catalog_holds_what_it_cannot_show(fit):
    few = pp.fit(fit.data.catalog.select(0, 40, 3, REGION), "etas-regional")
    assert (
        few.converged and few.fixed == ("tau", "gamma", *OPTIONAL) and "cannot show" in few.verdict
    )


def test_parents_are_drawn_by_their_shares(rich):
    fit = rich
    found = pp.decluster(fit, seed=1)
    parentage = found._parentage
    draws = parentage.draw(200, np.random.default_rng(1))
    for row in parentage.targets[::200]:
        chances = np.append(parentage.background[row], parentage.chances(row))
        assert chances.sum() == pytest.approx(1, abs=0.02)
        np.testing.assert_allclose(
            np.bincount(draws[:, row] + 1, minlength=chances.size) / 200, chances, atol=0.03
        )
    assert {"background-rate", "time-decay", "bath"} <= pp.cluster_figures(fit, seed=1).keys()


def test_a_forecast_has_the_steady_rate_and_a_map(fit):
    found = pp.forecast(fit, 60, runs=100, seed=1)
    assert found.expected == pytest.approx(60 * fit.n_events / fit.data.duration, rel=0.2)
    assert np.nanmax(found.map().raster.values) > 20 * np.nanmedian(found.map().raster.values)
    test = pp.backtest(fit, "etas", start=600, step=50, runs=20, seed=1)
    assert test.observed.size == 2 and np.isfinite(test.gains).all()


def test_a_project_keeps_the_background(rich, tmp_path):
    fit = rich
    pp.Project(fit=fit).save(tmp_path / "a.pointproc")
    again = pp.read_project(tmp_path / "a.pointproc").fit
    assert vars(pp.holdout(again)) == vars(pp.holdout(fit))
    value = again._model.bind(again.data).value(again._model.vector(again.params))
    assert value == pytest.approx(fit.loglik, abs=0.05)
