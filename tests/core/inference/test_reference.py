"""Real catalogs: against established programs, and against a search that shares no code."""

from itertools import takewhile

import numpy as np
import pytest
from scipy import optimize

import pointproc as pp
from tests import direct
from tests.samples import random_selections

TIME_POWERS = {"mu": -1, "c": 1, "beta": -1, "p": 0}


def cases(reference, shared):
    found = reference["temporal_fits"]
    assert len(found) >= 14
    for case in found:
        yield case, pp.read_catalog(shared / case["catalog"]).select(**case["selection"])


def test_reference_fits(reference, shared):
    for case, data in cases(reference, shared):
        fit = pp.fit(data, case["model"], order=case.get("order"), fixed=case.get("fixed"))
        assert (fit.converged, fit.n_events) == (True, case["n_events"])
        assert fit.loglik == pytest.approx(case["loglik"], abs=1e-4)
        for name, value in case.get("params", {}).items():
            assert fit.params[name] == pytest.approx(value, rel=0.005, abs=0)
            assert (name in fit.at_bound) == (value == 0)


@pytest.mark.parametrize(("unit", "origin"), [(1 / 365.25, 1970), (86_400, 1e9)])
def test_reference_fits_in_years_and_seconds(reference, shared, unit, origin):
    for case, data in cases(reference, shared):
        catalog = pp.Catalog(origin + unit * data.catalog.times, data.catalog.magnitudes)
        window = origin + unit * np.array([data.start, data.end])
        fixed = {name: value * unit for name, value in case.get("fixed", {}).items()}
        fit = pp.fit(
            catalog.select(*window, data.min_magnitude),
            case["model"],
            order=case.get("order"),
            fixed=fixed,
        )
        assert fit.loglik + fit.n_events * np.log(unit) == pytest.approx(case["loglik"], abs=1e-4)
        for name in TIME_POWERS.keys() & case.get("params", {}).keys():
            in_days = fit.params[name] / unit ** TIME_POWERS[name]
            assert in_days == pytest.approx(case["params"][name], rel=0.005, abs=0)


def test_transformed_times(reference, shared):
    case = reference["transformed_times"]
    data = pp.read_catalog(shared / case["catalog"]).select(**case["selection"])
    times = pp.transformed_times(pp.fit(data, case["model"], fixed=case["params"]))
    assert [*times[:5], times[-1]] == pytest.approx([*case["first_five"], case["last"]], rel=1e-7)


def test_periodogram(reference, shared):
    case = reference["periodogram"]
    omegas, powers = zip(*((row["omega"], row["power"]) for row in case["values"]), strict=True)
    assert pp.periodogram(pp.read_catalog(shared / case["catalog"]), omegas) == pytest.approx(
        powers, rel=1e-5
    )


def test_a_free_period_finds_the_day_of_the_quarries(shared):
    fit = pp.fit(pp.read_catalog(shared / "catalogs/quarry_blasts.csv"), "periodic")
    assert fit.params["period"] == pytest.approx(1, abs=1e-4)
    assert "flatters AIC" in fit.verdict


@pytest.mark.parametrize("optimizer", ["dfp", "bfgs", "powell", "rosenbrock", "nelder-mead"])
def test_every_optimiser_reaches_the_tohoku_maximum(reference, shared, optimizer):
    case, data = next(pair for pair in cases(reference, shared) if pair[0]["model"] == "hawkes")
    for initial in (None, {"mu": 0.1, "alpha": 0.01, "beta": 0.05}):
        fit = pp.fit(data, "hawkes", optimizer=optimizer, initial=initial)
        assert (fit.converged, fit.loglik) == (True, pytest.approx(case["loglik"], abs=1e-3))
        assert not any(iterate.restart for iterate in fit.iterates)


@pytest.mark.parametrize("model", ["hawkes", "omori", "etas"])
def test_every_real_catalog_converges(shared, model):
    rng = np.random.default_rng(0)
    for path in sorted(shared.glob("catalogs/*.csv")):
        catalog = pp.read_catalog(path)
        if catalog.magnitudes is None and model != "hawkes":
            continue
        for data in [catalog.select(), *random_selections(catalog, 4, rng)]:
            fit = pp.fit(data, model)
            assert fit.converged, (path.name, data)
            # At any maximum the model expects as many events as there are.
            expected = direct.integral(data, model, fit.params, data.end)
            assert expected == pytest.approx(data.n_events, rel=1e-3)


@pytest.mark.parametrize("model", ["hawkes", "omori", "etas"])
@pytest.mark.parametrize(
    ("name", "threshold"),
    [("miyagi_2003", 3.3), ("tangshan_1976", 5.3), ("italy", 4.4), ("tohoku_1885_1980", 7.1)],
)
def test_no_other_search_climbs_higher(shared, name, threshold, model):
    data = pp.read_catalog(shared / f"catalogs/{name}.csv").select(min_magnitude=threshold)
    fit, rng = pp.fit(data, model), np.random.default_rng(1)
    assert fit.loglik == pytest.approx(direct.loglik(data, model, fit.params), abs=1e-5)
    names, centre = list(fit.params), np.log(list(direct.TYPICAL[model].values()))
    box = [(-2, 2) if key == "p" else (-9, 3) if key == "alpha" else (-25, 15) for key in names]

    def loss(logs):
        return -direct.loglik(data, model, dict(zip(names, np.exp(logs), strict=True)))

    starts = [np.clip(centre + rng.normal(size=centre.size), *np.transpose(box)) for _ in range(6)]
    best = -min(optimize.minimize(loss, start, bounds=box).fun for start in starts)
    assert fit.loglik > best - 1e-5


def test_a_second_peak_is_reported():
    rng = np.random.default_rng(0)
    parents = rng.uniform(0, 1e5, 60)
    # Clusters on two time scales, far apart, give the Hawkes likelihood a peak at each.
    slow, fast = parents + rng.exponential(50, 60), parents[:6] + rng.exponential(1e-4, 6)
    catalog = pp.Catalog([*parents, *slow, *fast])
    fit = pp.fit(catalog, "hawkes", initial={"beta": 1e4})
    profile = [pp.fit(catalog, "hawkes", fixed={"beta": beta}).loglik for beta in (0.02, 30, 1e4)]
    assert profile[0] > profile[1] < profile[2]
    assert "local maximum" in fit.verdict


def test_a_short_window_after_a_long_history_gets_every_start(shared):
    data = pp.read_catalog(shared / "catalogs/iran.csv").select("2013-05-11", "2014-08-16", 4.3)
    fit = pp.fit(data, "etas")
    assert fit.loglik == pytest.approx(direct.loglik(data, "etas", fit.params), abs=1e-5)
    assert fit.loglik > max(i.loglik for i in takewhile(lambda i: not i.restart, fit.iterates)) + 10


def test_a_runaway_decay_ends_at_the_same_place_in_seconds(shared):
    data = pp.read_catalog(shared / "catalogs/iran.csv").select("1982-01-17", "1987-11-21", 4.4)
    seconds = pp.Catalog(data.catalog.times * 86_400, data.catalog.magnitudes)
    fit = pp.fit(seconds.select(data.start * 86_400, data.end * 86_400, 4.4), "omori")
    assert fit.converged
    in_days = fit.loglik + fit.n_events * np.log(86_400)
    assert in_days == pytest.approx(pp.fit(data, "omori").loglik, abs=1e-5)
