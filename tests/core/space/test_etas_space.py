import json

import numpy as np
import pytest
from scipy import stats

import pointproc as pp
from pointproc.models.registry import get_model
from pointproc.progress import Cancelled, observed_by
from pointproc.space import pairs
from tests.direct_space import SPACE, Direct, box, simulated

SIDES = (100.5, 104.5, 40.5, 44)


@pytest.fixture(scope="module")
def catalog():
    """With ties in time and place, and events on the region's edge and corner."""
    run = simulated(110, region=box(100, 105, 40, 45))
    times, lon, lat = run.times.copy(), run.longitudes.copy(), run.latitudes.copy()
    times[201], lon[203], lat[203] = times[200], lon[202], lat[202]
    lon[300:302], lat[300:302] = 100.5, [42, 44]
    return pp.Catalog(times, run.magnitudes, longitudes=lon, latitudes=lat)


@pytest.fixture(scope="module")
def fit(catalog):
    return pp.fit(catalog.select(20, 100, 3, box(*SIDES)), "etas-space")


@pytest.fixture(scope="module")
def direct(catalog):
    return Direct(catalog, 20, 100, *SIDES)


@pytest.mark.parametrize(
    "change", [{}, {"q": 1.3, "D": 1e-5, "p": 1.02}, {"q": 8, "D": 0.5, "gamma": 0, "alpha": 3}]
)
def test_the_likelihood_is_the_direct_sum(fit, direct, change):
    params = SPACE | {"mu": 0.8} | change
    assert pp.loglik(fit.data, "etas-space", params) == pytest.approx(
        direct.loglik(params), abs=2e-4
    )


def test_the_fit_is_the_direct_maximum_with_its_errors(fit, direct):
    background = direct.background(fit.params)
    assert fit.converged and fit.loglik == pytest.approx(direct.loglik(fit.params), abs=2e-3)
    centre, errors = np.array([*fit.params.values()]), np.array([*fit.stderr.values()])

    def at(step):
        return direct.loglik(
            dict(zip(fit.params, centre + 0.01 * errors * step, strict=True)), background
        )

    axes = np.eye(8)
    assert [(at(e) - at(-e)) / 0.02 for e in axes] == pytest.approx(np.zeros(8), abs=0.01)
    directions = [*axes, *np.random.default_rng(0).normal(size=(6, 8))]
    bends = [(2 * at(0) - at(d) - at(-d)) / 1e-4 for d in directions]
    information = np.linalg.inv(fit.correlation)
    assert bends == pytest.approx([d @ information @ d for d in directions], rel=2e-3)
    some = [direct.integral(fit.params, time, background) for time in fit.data.times[::60]]
    assert pp.transformed_times(fit)[::60] == pytest.approx(some, rel=1e-4)


def test_derivatives_away_from_the_maximum(fit):
    likelihood = fit._model.bind(fit.data)
    params = fit._model.vector(SPACE | {"q": 2.5, "c": 0.1})
    found, steps = likelihood.derivatives(params), 1e-5 * np.diag(likelihood.scale(params))

    def slope(at):
        return likelihood.derivatives(at).gradient / likelihood.scale(at) * likelihood.scale(params)

    slopes = [likelihood.value(params + s) - likelihood.value(params - s) for s in steps]
    np.testing.assert_allclose(found.gradient, np.divide(slopes, 2e-5), rtol=1e-5)
    bends = [slope(params + s) - slope(params - s) for s in steps]
    np.testing.assert_allclose(found.hessian, np.divide(bends, 2e-5), rtol=1e-5, atol=1e-4)


def test_the_integral_over_a_notched_polygon_or_a_circle(catalog):
    def shares(**area):
        data = catalog.select(20, 100, 3, **area)
        scene = get_model("etas-space").scene(data)
        return pairs.shares(scene, np.array([1, 0, 2, 0.05, 1.6, 0.5]))[1][0], scene

    # A notch on each side keeps the centroid, and so the map, where it is.
    west = [(101, 41), (101, 44), (102, 44), (102, 42), (103, 42), (103, 44), (104, 44), (104, 41)]
    got, scene = shares(region=west)
    x, y = scene.places[:, :40, None]
    sigma, rng = 0.05 * np.exp(0.5 * scene.marks[:40, None]), np.random.default_rng(0)
    r = np.sqrt(sigma * (((np.arange(20_000) + 0.5) / 20_000) ** (-1 / 0.6) - 1))
    angles = rng.uniform(0, 2 * np.pi, r.shape)
    lon, lat = scene.frame.to_map(np.array([x + r * np.cos(angles), y + r * np.sin(angles)]))
    inside = (
        (abs(lon - 102.5) < 1.5) & (abs(lat - 42.5) < 1.5) & ((abs(lon - 102.5) > 0.5) | (lat < 42))
    )
    np.testing.assert_allclose(got[:40], inside.mean(axis=1), atol=0.01)
    np.testing.assert_allclose(shares(region=west[::-1])[0], got, atol=1e-9)

    got, scene = shares(circle=(catalog.longitudes[0], catalog.latitudes[0], 111.195))
    assert got[0] == pytest.approx(1 - (1 + 1 / sigma[0, 0]) ** -0.6, abs=1e-3)


@pytest.mark.parametrize("case", [0, 1], ids=["iran", "japan"])
def test_reference_fits(shared, reference, case):
    known = reference["space_time_fits"][case]
    data = pp.read_catalog(shared / known["catalog"]).select(**known["selection"])
    fit = pp.fit(data, "etas-space")
    assert (fit.n_events, fit._model.sources(data).indices.size) == (
        known["n_events"],
        known["n_events_with_history"],
    )
    assert fit.converged and fit.loglik == pytest.approx(known["loglik"], abs=0.01)
    if "stderr" in known:
        assert fit.params == pytest.approx(known["params"], rel=2e-3)
        assert fit.stderr == pytest.approx(known["stderr"], rel=2e-3)
        expected = pp.decluster(fit).background_probability.sum()
        assert expected == pytest.approx(known["expected_background_events"], abs=0.02)
    else:  # Published to four decimals, which leaves D only two digits.
        assert fit.params == pytest.approx(known["params"], abs=1e-4)


@pytest.mark.parametrize("region", [None, box(*SIDES)])
def test_the_date_line_and_the_unit_of_time_change_nothing(catalog, region):
    def fitted(east, unit):
        lon = (catalog.longitudes + east + 180) % 360 - 180
        moved = pp.Catalog(
            1e4 + catalog.times * unit,
            catalog.magnitudes,
            longitudes=lon,
            latitudes=catalog.latitudes,
        )
        corners = region and [((x + east + 180) % 360 - 180, y) for x, y in region]
        return pp.fit(moved.select(1e4 + 20 * unit, 1e4 + 70 * unit, 3, corners), "etas-space")

    here, there = fitted(0, 1), fitted(77.3, 24)
    assert there.loglik + here.n_events * np.log(24) == pytest.approx(here.loglik, abs=1e-3)
    assert there.params == pytest.approx(here.params | {"c": 24 * here.params["c"]}, rel=1e-3)


def test_simulated_parameters_are_recovered_unless_the_background_is_too_supple():
    def study(**options):
        params = SPACE | {"max_magnitude": 3}
        return pp.recovery("etas-space", params, end=200, runs=12, seed=1, **options)

    smooth, supple = study(min_bandwidth=0.6), study()
    assert smooth.failures == supple.failures == 0
    assert all(abs(smooth.bias[name]) < smooth.spread[name] for name in SPACE)
    assert np.mean([*smooth.coverage.values()]) > 0.85
    # The standard bandwidths absorb late offspring. The other parameters do not mind.
    assert 0.05 < supple.bias["p"] < 0.25
    assert all(
        abs(supple.bias[name]) < supple.spread[name] for name in ("alpha", "D", "q", "gamma")
    )


def test_a_long_faded_giant_keeps_its_digits(catalog):
    data = catalog.select(90, 100, 3, box(103, 104.5, 40.5, 44))
    scene = get_model("etas-space").scene(data)
    in_time, in_space = pairs.shares(scene, np.array([0.1, 0, 12, 0.01, 15, 0]))
    lag = -scene.times[0]
    assert in_time[0, 0] == pytest.approx(
        (1 + lag / 0.1) ** -11 - (101 + lag / 0.1) ** -11, rel=1e-9, abs=0
    )
    assert np.all(abs(in_space[0, scene.places[0] < -1.5]) < 1e-20)


def test_simulated_offspring_follow_the_laws_of_time_and_distance():
    run = simulated(1000, region=box(0, 5, -2.5, 2.5), p=3)
    parents = run.columns["parent"]
    born, above = parents >= 0, parents[parents >= 0]
    squares = (run.longitudes[born] - run.longitudes[above]) ** 2 + (
        run.latitudes[born] - run.latitudes[above]
    ) ** 2
    scaled = squares / (0.002 * np.exp(run.magnitudes[above] - 3))
    assert stats.kstest(scaled, stats.lomax(0.9).cdf).pvalue > 0.002
    assert (
        stats.kstest((run.times[born] - run.times[above]) / 0.01, stats.lomax(2).cdf).pvalue > 0.002
    )
    assert stats.kstest(run.longitudes[~born], stats.uniform(0, 5).cdf).pvalue > 0.002


def test_the_other_analyses_work(fit):
    low, high = pp.profile(fit, "q").interval
    assert low < fit.params["q"] < high < low + 6 * fit.stderr["q"]
    assert np.std(pp.bootstrap(fit, 12, 1).samples["alpha"]) == pytest.approx(
        fit.stderr["alpha"], rel=0.8
    )
    assert pp.residual_test(fit).p_value > 0.01 and len(pp.diagnose(fit)) == 7
    assert all(each.iterates[-1].round > 1 for each in pp.threshold_scan(fit, [3.1, 3.2]).fits)
    assert pp.backtest(fit, step=30, runs=20, seed=1).information_gain > 0
    rows = pp.compare(fit.data, ["poisson", "etas-space"])
    assert rows[1].fit is None and "not ranked" in rows[1].remark


def test_a_forecast_its_map_its_export_and_regional_bets(fit, direct, tmp_path):
    forecast = pp.forecast(fit, 0.3, runs=1500, seed=1, plug_in=True)
    background = direct.background(fit.params)
    first_order = direct.integral(fit.params, 100.3, background) - direct.integral(
        fit.params, 100, background
    )
    runs = list(forecast.catalogs())
    assert np.mean([len(run) == 0 for run in runs]) == pytest.approx(np.exp(-first_order), abs=0.04)
    lon, lat = (
        np.concatenate([getattr(run, key) for run in runs]) for key in ("longitudes", "latitudes")
    )
    assert (lon.size, lon.min() >= 100.5, lat.max() <= 44) == (forecast.counts.sum(), True, True)
    area = 4 * 3.5 * np.cos(np.radians(42.25)) * 111.195**2 / 1e4
    assert forecast.map().raster.values.mean() * area == pytest.approx(forecast.expected, rel=0.06)
    forecast.write(tmp_path / "runs.csv")
    assert np.nanmean(
        np.genfromtxt(tmp_path / "runs.csv", delimiter=",", skip_header=1)[:, 0]
    ) == pytest.approx(lon.mean())

    regions = ["100,40 102,40 102,45 100,45", "102,41 104,41 104,43 102,43"]
    bets = {"start": [100] * 2, "end": [100.3] * 2, "region": regions}
    scored = pp.score(bets, fit, runs=1500, seed=2, plug_in=True, max_magnitude=6.5)
    assert scored.references[0] == pytest.approx(
        np.mean([np.any(r.longitudes < 102) for r in runs]), abs=0.05
    )
    later = fit.data.catalog.select(100, 101.5, 3, box(*SIDES)).to_catalog()
    outcomes = pp.score(bets | {"end": [101.5] * 2}, fit, runs=5).occurred.tolist()
    middle = (abs(later.longitudes - 103) < 1) & (abs(later.latitudes - 42) < 1)
    assert outcomes == [np.any(later.longitudes < 102), middle.any()]
    assert "Row 1: only the part" in " ".join(scored.notes)
    with pytest.raises(pp.CatalogError, match="outside the fit's"):
        pp.score(bets | {"region": ["0,0 1,0 1,1"] * 2}, fit, runs=5)


def moved(catalog, **arrays):
    given = {"longitudes": catalog.longitudes, "latitudes": catalog.latitudes} | arrays
    return pp.Catalog(catalog.times, catalog.magnitudes, **given)


def test_awkward_coordinates_get_a_stated_treatment(catalog):
    lost = pp.fit(
        moved(catalog, longitudes=np.where(catalog.times % 10 < 1, np.nan, catalog.longitudes)),
        "etas-space",
    )
    assert (
        lost.converged
        and f"leaves out {len(catalog) - lost.n_events} events with no coordinates" in lost.verdict
    )
    coarse = moved(
        catalog, longitudes=catalog.longitudes.round(1), latitudes=catalog.latitudes.round(1)
    )
    rounded = pp.fit(coarse, "etas-space")
    assert rounded.converged and rounded.params["D"] > 1e-3
    assert "Nothing is moved" in rounded.verdict and "rounded?" in rounded.verdict
    tall = pp.fit(
        moved(catalog, latitudes=5 * catalog.latitudes - 170).select(
            0, 40, 3, box(99, 106, 25, 60)
        ),
        "etas-space",
    )
    assert "large for a flat map" in tall.verdict


@pytest.mark.parametrize("name", ["p", "q"])
def test_an_exponent_that_wants_to_be_below_one_is_named(name):
    rng, count = np.random.default_rng(1), 300
    heavy = {key: rng.random(count) ** (3 if key == name else 12) for key in "pq"}
    radii, angles = np.sqrt(1e-6 + heavy["q"]) * 2, rng.uniform(0, 7, count)
    if name == "p":
        radii = 0.05 * rng.rayleigh(size=count)
    lags = 100 * heavy["p"] + 1e-3 if name == "p" else rng.exponential(5, count)
    catalog = pp.Catalog(
        [0, *lags],
        [7, *3 + rng.exponential(0.3, count)],
        longitudes=[0, *radii * np.cos(angles)],
        latitudes=[0, *radii * np.sin(angles)],
    )
    fit = pp.fit(
        catalog.select(1e-4, 100, 3), "etas-space", fixed={"mu": 0, "alpha": 8, "gamma": 0}
    )
    assert fit.converged and name in fit.at_bound and np.isnan(fit.stderr["A"])
    assert f"the data want {name} ≤ 1" in fit.verdict and "mean nothing" in fit.verdict


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--region", "100,40 105,45 105,40 100,45"], "edges cross"),
        (["--region", "0,0 1,0 1,1"], "no event lies in the region"),
        (["--region", "0,-10 120,-10 120,85 0,85"], "too large for a flat map"),
        (["--fix", "p=0.9"], "must be above 1"),
        (["--min-bandwidth", "0"], "in degrees"),
        (["--min-magnitude", "5.2"], "Too few events"),
    ],
)
def test_bad_input_is_named(command, catalog, tmp_path, flags, message):
    pp.write_catalog(catalog, path := tmp_path / "run.csv")
    status, _, error = command("fit", path, "--model", "etas-space", *flags)
    assert (status, error.count("\n")) == (2, 1) and message in error


def test_no_coordinates_at_all_and_stopping_midway(catalog, command, tmp_path):
    with pytest.raises(pp.ModelError, match="needs coordinates"):
        pp.fit(pp.Catalog(catalog.times, catalog.magnitudes), "etas-space")

    def stop_in_round_three(progress):
        if progress and "round 3" in progress.message:
            raise Cancelled

    with observed_by(stop_in_round_three), pytest.raises(Cancelled):
        pp.fit(catalog, "etas-space")
    values = [word for key, value in SPACE.items() for word in ("--set", f"{key}={value}")]
    model, path = ("--model", "etas-space"), tmp_path / "run.csv"
    command("simulate", *model, *values, "--end", 50, "--seed", 1, "--output", path)
    assert json.loads(command("fit", path, *model, "--region", "0,0 5,0 5,5 0,5", "--json")[1])[
        "converged"
    ]
    more = command(
        "simulate", *model, *values, "--history", path, "--region", "0,0 5,0 5,5 0,5", "--count", 3
    )
    assert (more[0], more[1].count("\n")) == (0, 4)


def test_offspring_that_reach_without_end_do_not_use_up_the_cap(fit):
    far = pp.fit(fit.data, "etas-space", fixed={"q": 1.01})
    assert far.params["A"] > 2
    usual, reaching = (pp.forecast(each, 20, runs=100, seed=1, plug_in=True) for each in (fit, far))
    assert reaching.capped == 0
    assert np.median(reaching.counts) == pytest.approx(np.median(usual.counts), rel=0.25)


def test_a_bet_on_a_spot_that_no_run_reaches(fit, catalog):
    sides, start = (102, 102.001, 42, 42.001), 100
    region = " ".join(f"{lon},{lat}" for lon, lat in box(*sides))
    reference = pp.score(
        {"start": [start], "end": [100.1], "region": [region]}, fit, runs=50
    ).references
    frame, background = fit._model.background.frame, fit._model.background
    steady = background.at(np.array([[frame.squeeze * (102 - 102.5)], [42 - 42.25]]))[0]
    assert reference[0] == pytest.approx(
        fit.params["mu"] * steady * 1e-6 * frame.squeeze * 0.1, rel=0.2
    )


def test_maps_without_a_background_and_odd_regions(catalog):
    data = catalog.select(20, 60, 3, box(*SIDES))
    figures = pp.cluster_figures(pp.fit(data, "etas-space", fixed={"mu": 0}), 1)
    assert np.nanmin(figures["clustering-ratio"].raster.values) > 0.999
    assert np.nanmax(figures["total-rate"].raster.values) > 0.1
    with pytest.raises(pp.ModelError, match="holds a pole"):
        pp.fit(catalog.select(circle=(102, 42, 19_000)), "etas-space")
    sliver = simulated(20, region=[(0, 0), (5, 5), (5, 5.0000001)])
    free = sliver.columns["parent"] == -1
    np.testing.assert_allclose(sliver.longitudes[free], sliver.latitudes[free], atol=1e-6)
