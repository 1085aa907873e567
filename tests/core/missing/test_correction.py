import json

import numpy as np
import pytest
from scipy import stats

import pointproc as pp
from pointproc.clustering.parentage import Parentage
from pointproc.missing.detection import Blinding
from pointproc.missing.magnitude_likelihood import Lattice
from pointproc.missing.reconstruction import Record, sweep
from pointproc.models.registry import get_model
from pointproc.simulation.marks import Marks
from tests import direct
from tests.missing_cases import ETAS, LAW, hidden, study


@pytest.fixture(scope="module")
def stepped():
    _, whole, seen = hidden("etas", "steps", 500, 1)
    return whole, pp.correct(pp.fit(seen, "etas"), seed=1)


def test_the_completeness_is_the_highest_that_applies():
    rng = np.random.default_rng(0)
    catalog = pp.Catalog(np.sort(rng.uniform(0, 10, 300)), 3 + rng.exponential(0.8, 300).round(1))
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    detection = pp.Detection((3, 0.9), [(5, 2.2), (2, 3.1)], [(corners, 3.4)], floor=1.5)
    times, lon = rng.uniform(0, 12, 500), rng.uniform(0, 3, 500)
    lags = times[:, None] - catalog.times
    blind = np.where(lags > 0, catalog.magnitudes - (3 + 0.9 * np.log10(abs(lags))).clip(0), 0).max(
        axis=1
    )
    others = np.select([lon < 1, times < 2, times < 5], [3.4, 3.1, 2.2], 1.5)
    found = detection.completeness(catalog, times, lon, np.full(500, 0.5))
    np.testing.assert_allclose(found, np.maximum(blind, others))
    assert np.array_equal(
        pp.Detection(floor=4).apply(catalog).times, catalog.times[catalog.magnitudes >= 4]
    )


@pytest.mark.parametrize("step", [0, 0.01, 0.1])
@pytest.mark.parametrize("width", [0, 0.02, 0.3])
def test_the_recorded_share_is_the_direct_sum(step, width):
    grain, levels = step or 1e-4, np.array([1, 2.93, 3.26, 4.543])
    sizes = 3 + grain * np.arange(int(12 / grain))
    masses = np.exp(-2.3 * sizes) / np.exp(-2.3 * sizes).sum()
    expected = stats.norm.cdf((sizes - levels[:, None] + 1e-9) / (width or 1e-12)) @ masses
    np.testing.assert_allclose(Lattice(3, step).recorded(2.3, width, levels), expected, rtol=2e-3)


def test_parents_drawn_in_linear_time_have_the_direct_shares():
    data = pp.simulate("etas", ETAS | {"K": 0.03}, count=60, seed=3, **LAW).select(min_magnitude=3)
    model, rng, params = (
        get_model("etas"),
        np.random.default_rng(0),
        ETAS | {"c": 0.05, "p": 2.5, "K": 0.02},
    )
    parentage = Parentage(model, model.vector(params), data, model.bind(data))
    draws = np.array([parentage.draw(1, rng)[0] for _ in range(3000)])
    lags = data.times[:, None] - data.times
    weights = np.where(
        lags > 0, 0.02 * np.exp(1.8 * (data.magnitudes - 3)) * (abs(lags) + 0.05) ** -2.5, 0
    )
    shares = weights / direct.intensity(data, "etas", params, data.times)[:, None]
    np.testing.assert_allclose((draws[..., None] == np.arange(60)).mean(axis=0), shares, atol=0.035)


def test_the_sampler_gives_the_missing_events_their_true_law():
    """If the truth is a draw from what the sampler samples, it ranks evenly among its draws."""
    model, params = get_model("etas"), ETAS | {"K": 0.022, "alpha": 1.2, "c": 0.01}
    detection, rng, ranks = (
        pp.Detection(steps=[(12, 3.6)], floor=3.15),
        np.random.default_rng(0),
        [],
    )
    for seed in range(60):
        run = pp.simulate("etas", params, end=20, seed=seed, min_magnitude=3, max_magnitude=5)
        seen = detection.apply(run)
        data, law = seen.select(0, 20, 3), Marks(np.log(10), 0, 2)
        record = Record(
            model,
            data,
            np.array([seen.times, seen.magnitudes]),
            None,
            Blinding.of(seen),
            None,
            None,
        )
        missing, counts = np.empty((2, 0)), []
        for _ in range(30):
            whole = record.completed(missing)
            parentage = Parentage(model, model.vector(params), whole, model.bind(whole))
            counts.append(
                (missing := sweep(record, parentage, detection, law, 10**5, rng)).shape[1]
            )
        ranks.append(
            np.mean(np.array(counts[8:]) + rng.uniform(-0.5, 0.5, 22) < len(run) - len(seen))
        )
    assert np.mean(ranks) == pytest.approx(0.5, abs=0.1) and 0.25 < np.std(ranks) < 0.36


@pytest.mark.parametrize(
    ("model", "cause", "end", "seeds", "wrong"),
    [
        ("etas", "recovery", 900, 3, ["K", "alpha"]),
        ("etas", "steps", 700, 3, ["mu", "K", "p"]),
        ("etas", "regions", 700, 5, ["mu"]),
        ("etas-space", "steps", 260, 1, ["mu"]),
    ],
)
def test_two_thirds_of_the_bias_go(model, cause, end, seeds, wrong):
    results, hidden_share, settled = study(model, cause, end, seeds)
    assert hidden_share > 0.2 and settled == 1
    for name in [*wrong, "b"]:
        naive, corrected, *_ = results[name]
        assert abs(corrected) < abs(naive) / 3


def test_the_detection_is_found_and_the_gaps_widen_the_errors(stepped):
    whole, found = stepped
    ((time, level),) = found.detection.steps
    assert (time, level, found.detection.width) == pytest.approx(
        (275, 3.5, 0.12), rel=0.03, abs=0.04
    )
    assert found.n_missing == pytest.approx(whole.n_events - found.naive.n_events, rel=0.2)
    full = pp.fit(whole, "etas")
    assert all(
        found.stderr[n] / found.params[n] > full.stderr[n] / full.params[n] for n in ("K", "alpha")
    )


def test_with_nothing_hidden_the_fit_stands():
    for seed in range(4):
        fit = pp.fit(hidden("etas", "nothing", 500, seed, 0.1 * (seed % 2))[1], "etas")
        found = pp.correct(fit, seed=1)
        assert (found.params, found.stderr, found.n_missing) == (fit.params, fit.stderr, 0)
    harmless = pp.correct(fit, pp.Detection(recovery=(4.5, 0.75)), seed=1)
    assert all(abs(harmless.params[n] - fit.params[n]) < 0.5 * fit.stderr[n] for n in fit.params)


def test_the_intensity_band_holds_the_true_one_and_forecasts_start_from_it(stepped):
    whole, found = stepped
    times = np.linspace(1, 499, 150)
    low, middle, high = found.intensity(times)
    true = direct.intensity(whole, "etas", ETAS, times)
    assert np.mean((low <= true) & (true <= high)) > 0.8
    assert np.median(middle / true) == pytest.approx(1, abs=0.15)
    ours, ideal = (
        forecast(50, runs=400, seed=1, max_magnitude=6)
        for forecast in (
            found.forecast,
            lambda *a, **k: pp.forecast(pp.fit(whole, "etas"), *a, **k),
        )
    )
    assert np.median(ours.counts) == pytest.approx(np.median(ideal.counts), rel=0.15)
    assert "reconstructed histories" in " ".join(ours.notes)


def test_a_forecast_feels_missing_events_just_before_it():
    """An M 7 has just struck, and the network has since seen only its largest aftershocks."""
    past = hidden("etas", "nothing", 300, 2)[1].catalog
    past = pp.Catalog([*past.times, 300.5], [*past.magnitudes, 7])
    params = ETAS | {"alpha": 1.3, "K": 0.03}
    later = pp.simulate(
        "etas", params, history=past.select(0, None, 3), end=300.6, seed=1, max_magnitude=5.5
    )
    whole = pp.Catalog([*past.times, *later.times], [*past.magnitudes, *later.magnitudes])
    detection = pp.Detection(recovery=(3.3, 0.75))
    fits = [
        pp.fit(c.select(0, 300.6, 3), "etas", fixed=params) for c in (whole, detection.apply(whole))
    ]
    how = {"runs": 600, "seed": 1, "b_value": 1, "max_magnitude": 5.5}
    ideal, naive = (pp.forecast(fit, 0.1, **how).expected for fit in fits)
    corrected = pp.correct(fits[1], detection, seed=1).forecast(0.1, **how).expected
    assert abs(corrected - ideal) < (ideal - naive) / 2


def test_a_bias_study_shows_what_hiding_does(stepped):
    runs = pp.bias_study(stepped[1], runs=6, seed=1)
    assert np.median(runs.hidden) == pytest.approx(0.38, abs=0.1)
    assert np.median(runs.complete["b_value"]) == pytest.approx(runs.truth["b_value"], abs=0.05)
    assert np.all(runs.recorded["b_value"] < 0.85 * runs.complete["b_value"])
    assert "forecast" in str(runs)
    stated = pp.bias_study(pp.fit(stepped[0], "etas"), pp.Detection(floor=3.3), runs=4, seed=1)
    assert stated.hidden == pytest.approx([0.5] * 4, abs=0.06)


def test_the_commands_mark_what_was_never_observed(command, tmp_path):
    example = pp.example_catalog()
    pp.write_catalog(example, source := tmp_path / "ridgecrest.csv")
    before, path = source.read_bytes(), tmp_path / "whole.csv"
    flags = "--model", "etas", "--min-magnitude", 3.3, "--seed", 1, "--json"
    stated = (
        "--recovery",
        "5.5,0.75",
        "--detection-width",
        0.2,
        "--completeness-until",
        "2019-07-07=3",
    )
    status, out, _ = command("fit", source, *flags, *stated, "--reconstruction", path)
    result, naive = json.loads(out), pp.fit(example.select(min_magnitude=3.3), "etas")
    same = pp.correct(naive, pp.Detection((5.5, 0.75), [("2019-07-07", 3)], width=0.2), seed=1)
    assert (status, result["params"], result["loglik"]) == (0, same.params, None)
    assert result["missing"]["naive"]["params"] == naive.params
    written = pp.read_catalog(path)
    is_made = written.columns["reconstructed"] == "1"
    assert np.array_equal(written.dates[~is_made], naive.data.to_catalog().dates)
    assert is_made.any() and np.isnan(written.latitudes[is_made]).all()
    assert source.read_bytes() == before
    with pytest.raises(pp.CatalogError, match="reconstructed"):
        pp.write_catalog(same.catalog(), tmp_path / "whole.zmap")
    assert any("never observed" in note for note in written.notes)

    ahead = json.loads(
        command("forecast", source, *flags, *stated, "--horizon", 1, "--runs", 50)[1]
    )
    assert ahead["expected"] == same.forecast(1, runs=50, seed=1).expected
    assert command("fit", source, *flags, "--missing", "auto", "--max-rounds", 20)[0] == 1


@pytest.mark.parametrize("cap", [50, 300])
def test_a_chain_that_meets_the_cap_stops_and_says_so(stepped, cap):
    """About 900 events are missing."""
    naive = stepped[1].naive
    blind = pp.correct(naive, pp.Detection(steps=[(400, 9)]), seed=1, max_missing=cap)
    assert not blind.converged and f"cap of {cap}" in blind.notes[0]
    with pytest.raises(pp.ModelError, match="did not converge"):
        blind.forecast(1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--completeness", 6.5], "hides nearly everything"),
        (["--completeness", 4.6, "--detection-width", 0.3], "hides nearly everything"),
        (["--missing", "weather"], "Unknown cause"),
        (["--missing", "stated"], "No completeness is stated"),
        (["--recovery", "4.5"], "an offset and a slope"),
        (["--completeness-until", "100"], "as in"),
        (["--completeness-in", "0,0 1,1=4"], "three corners"),
        (["--missing", "auto", "--model", "hawkes"], "under etas, etas-regional and etas-space"),
        (["--missing", "auto", "--max-magnitude", 5], "upper magnitude"),
    ],
)
def test_bad_input_is_named(command, stepped, tmp_path, flags, message):
    pp.write_catalog(stepped[1].naive.data.catalog, path := tmp_path / "run.csv")
    status, _, error = command("fit", path, "--model", "etas", "--min-magnitude", 3, *flags)
    assert (status, error.count("\n")) == (2, 1) and message in error
