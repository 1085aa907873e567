"""Models ranked on held-out events, and where one gains over another."""

import json
import math

import numpy as np
import pytest

import pointproc as pp
from pointproc.forecasting.block_errors import block_stderr, sign_flip_p_value
from tests import direct, direct_regional
from tests.samples import simulated

MODELS = ["poisson", "etas", "hawkes"]


@pytest.fixture(scope="module")
def data():
    return simulated("etas", 400).select(0, 170, 0)


@pytest.fixture(scope="module")
def in_space():
    """One held-out event lies far outside the fitted ones' box, and one has no place."""
    events = direct_regional.simulated(70, D=300, c=0.3, K=0.06)
    longitudes = events.longitudes.copy()
    longitudes[[-3, -5]] = 15, np.nan
    places = {"longitudes": longitudes, "latitudes": events.latitudes}
    catalog = pp.Catalog(events.times, events.magnitudes, **places)
    models = ["etas-space", "etas-regional", "etas"]
    return catalog, pp.compare_holdout(catalog.select(0, 70, 3), 45, models)


def test_differences_errors_and_gains_follow_from_direct_sums(data):
    found = pp.compare_holdout(data, 100, MODELS)
    parts = [data.catalog.select(0, edge, 0) for edge in np.linspace(100, 170, 11)]
    counts = np.diff([len(part) for part in parts])
    blocks = {
        row.model: np.diff([direct.loglik(part, row.model, row.fit.params) for part in parts])
        for row in found.rows
    }
    assert [*blocks] == sorted(blocks, key=lambda name: -blocks[name].sum())
    best, last = found.rows[0], found.rows[-1]
    gains = blocks[last.model] - blocks[best.model]
    without = [np.delete(gains, k).sum() / np.delete(counts, k).sum() for k in range(10)]
    assert (last.model, found.n_events) == ("poisson", counts.sum())
    assert last.difference == {"temporal": pytest.approx(gains.sum() / counts.sum())}
    assert last.stderr["temporal"] == pytest.approx(math.sqrt(9 * np.var(without)))
    by_aic = {row.model: row.delta_aic for row in pp.compare(parts[0], MODELS)}
    assert {row.model: row.delta_aic for row in found.rows} == pytest.approx(by_aic)

    (figure,) = found.gain_figures(other="poisson").values()
    curve, large = figure.series[1], figure["large events"]
    np.testing.assert_allclose(np.interp(135, curve.x, curve.y), -gains[:5].sum(), 1e-5)
    assert (curve.y[0], curve.y[-1]) == (0, pytest.approx(-gains.sum()))
    top = np.argmax(np.where(data.times > 100, data.magnitudes, -1))
    assert (large.x[0], figure.labels[0][2]) == (data.times[top], f"M {data.magnitudes[top]:.1f}")


def test_one_sequence_cannot_make_a_difference_sure():
    gains, counts = np.array([900.0, *[-1] * 9]), np.array([1000.0, *[5] * 9])
    assert block_stderr(gains, counts) > gains.sum() / counts.sum()
    assert sign_flip_p_value(gains) == 1
    assert math.isnan(block_stderr(gains, np.eye(10)[0] * 1000))
    assert sign_flip_p_value(abs(gains)) == 2 / 1024
    assert sign_flip_p_value(np.full(10, 1e-9)) == pytest.approx(1)


def test_all_models_are_scored_on_the_same_events_and_aic_ranks_only_its_like(in_space):
    catalog, found = in_space
    rows = {row.model: row for row in found.rows}
    assert {row.score.n_events for row in found.rows} == {np.sum(catalog.times > 45) - 1}
    assert "1 event with no coordinates" in str(found)
    assert [name for name, row in rows.items() if row.delta_aic == row.delta_aic] == ["etas"]
    assert [*rows.pop("etas").difference] == ["temporal"]
    scores = {name: pp.holdout(row.fit, 70) for name, row in rows.items()}
    totals = {name: score.temporal + score.spatial for name, score in scores.items()}
    for name, row in rows.items():
        assert row.difference["total"] == pytest.approx(totals[name] - max(totals.values()))


def test_the_map_has_each_events_gain_in_its_own_cell(in_space):
    catalog, found = in_space
    figures, fits = found.gain_figures("etas-space"), {row.model: row.fit for row in found.rows}
    later = (catalog.times > 45) & np.isfinite(catalog.longitudes)
    times, x, y = catalog.times[later], catalog.longitudes[later], catalog.latitudes[later]
    first, second = (
        np.log(pp.intensity(fit, times, longitudes=x, latitudes=y) / pp.intensity(fit, times))
        for fit in (fits["etas-space"], fits["etas-regional"])
    )
    raster = figures["map"].raster
    cells = np.histogram2d(x, y, raster.values.shape, (raster.x, raster.y), weights=first - second)
    np.testing.assert_allclose(np.nan_to_num(raster.values), cells[0], atol=1e-6)
    assert figures["space-time"]["space"].y[-1] == pytest.approx(np.sum(first - second))


@pytest.mark.parametrize(("count", "words"), [(0, "No event is held out"), (19, "only 19")])
def test_too_few_events_are_not_ranked(data, count, words):
    found = pp.compare_holdout(data, data.times[-1 - count], MODELS)
    assert found.n_events == count and words in found.verdict and "best " not in found.verdict
    assert not any(row.difference or row.p_value for row in found.rows)
    assert (np.diff([row.delta_aic for row in found.rows]) > 0).all()
    assert found.gain_figures()["time"].series


def test_models_that_break_down_come_last_with_the_reason(ridgecrest):
    found = pp.compare_holdout(ridgecrest, "2019-07-08", ["amr", "trend", "etas"])
    assert [row.model for row in found.rows] == ["etas", "trend", "amr"]
    assert found.rows[2].score is None and "amr: The model ends at its time of" in str(found)
    assert "Even etas, the best in time, expected" in found.notes[0]
    with pytest.raises(pp.ModelError, match="amr model has no held-out score"):
        found.gain_figures("amr")
    with pytest.raises(pp.ModelError, match="two different models"):
        found.gain_figures("etas", "etas")


def test_a_model_that_rules_out_an_event_is_infinitely_behind():
    times = np.append(np.random.default_rng(1).exponential(0.1, 60), np.linspace(200, 300, 25))
    found = pp.compare_holdout(pp.Catalog(times).select(0), 2, ["trend", "poisson"])
    assert found.rows[1].difference == {"temporal": -math.inf}
    assert "only poisson rules out no event" in found.verdict and "too small to" in str(found)
    assert "infinite" in found.gain_figures()["time"].note


def test_bad_requests_are_explained(data):
    for time, words in (170, "Nothing is held out"), (-1, "left to fit"), ("x", "not a finite"):
        with pytest.raises(pp.SelectionError, match=words):
            pp.compare_holdout(data, time)
    with pytest.raises(pp.ModelError, match=r"No model applies.*needs coordinates"):
        pp.compare_holdout(data, models=["etas-regional"])


def test_the_command_ranks_by_held_out_score(command, data, tmp_path):
    pp.write_catalog(data.catalog, path := tmp_path / "a.csv")
    words = "compare", path, "--models", "poisson,etas,etas-space", "--holdout-from", "100"
    found = pp.compare_holdout(pp.read_catalog(path), 100, ["poisson", "etas", "etas-space"])
    assert command(*words)[:2] == (0, f"{found}\n")
    printed = json.loads(command(*words, "--json")[1])
    assert printed["fits"][1]["holdout"]["stderr"] == found.rows[1].stderr
    assert [each["model"] for each in printed["skipped"]] == ["etas-space"]
