"""The spatial and magnitude tests, against pyCSEP's own and on simulations."""

import json

import numpy as np
import pytest

import pointproc as pp
from pointproc.forecasting import consistency
from pointproc.forecasting.bins import MagnitudeBins
from pointproc.forecasting.cell_shares import cell_shares
from pointproc.space.frame import Frame
from tests.direct_regional import TRUTH, simulated

REGION = ((10, 40), (11, 40), (11, 41), (10, 41))


@pytest.fixture(scope="module")
def catalog():
    return simulated(130, region=REGION)


def test_both_give_pycseps_quantiles(csep, catalog, tmp_path):
    fit = pp.fit(catalog.select(0, 100, 3, REGION), "etas-regional", fixed=TRUTH)
    forecast = pp.forecast(fit, 0.7, runs=100, seed=1, plug_in=True, max_magnitude=5)
    forecast.write(tmp_path / "runs.csv")
    pp.write_gridded_forecast(forecast, tmp_path / "grid.dat")
    grid, futures = csep.load_gridded_forecast(str(tmp_path / "grid.dat")), forecast._futures
    theirs = csep.load_catalog_forecast(str(tmp_path / "runs.csv"), region=grid.region)
    theirs.expected_rates, evaluations = grid, csep.core.catalog_evaluations
    came = catalog.select(100, 103, 3, REGION).to_catalog()
    columns = came.latitudes, came.longitudes, 0 * came.times, came.magnitudes
    rows = [(str(i), 0, *row) for i, row in enumerate(zip(*columns, strict=True))]
    observed = csep.core.catalogs.CSEPCatalog(data=rows, region=grid.region)

    cells = consistency.cells_to_test(futures.frame)
    ours = consistency.spatial_test(
        cell_shares(fit, futures, cells),
        cells.index(futures.frame.places_at(came.longitudes, came.latitudes)),
        (cells.index(run.places) for run in futures),
    )
    result, n = evaluations.spatial_test(theirs, observed), np.count_nonzero(forecast.counts)
    assert n < 100 and 0 < result.quantile[1] < 1
    assert ours == pytest.approx((result.quantile[1] * n + 1) / (n + 1))

    # pyCSEP draws from the runs' histogram with numpy's global generator. These are its draws.
    class SameDraws:
        def multinomial(self, count, shares):
            rng, size = np.random.RandomState(7), shares.shape[1]
            draws = [rng.choice(size, count, p=row) for row in shares]
            return np.array([np.bincount(each, minlength=size) for each in draws])

    bins = MagnitudeBins.of(futures.best_law)
    union = sum(bins.counts(run.marks) for run in futures)
    shares, counts = np.tile(union / union.sum(), (100, 1)), bins.counts(came.magnitudes - 3)
    result = evaluations.resampled_magnitude_test(theirs, observed, seed=7)
    assert 0 < result.quantile[0] < 1
    ours = consistency.magnitude_test(shares, counts, SameDraws())
    assert ours == pytest.approx((result.quantile[0] * 100 + 1) / 101)


def test_true_magnitudes_fail_as_often_as_stated_and_a_wrong_b_value_fails():
    rng, shares = np.random.default_rng(1), np.tile(0.5 ** np.append(range(1, 9), 8), (99, 1))
    found = [
        consistency.magnitude_test(shares, n, rng) for n in rng.multinomial(60, shares[0], 1000)
    ]
    assert np.mean(np.less_equal(found, 0.05)) == pytest.approx(0.05, abs=0.02)
    truth = {"mu": 20}
    data = pp.simulate("poisson", truth, end=200, seed=1, min_magnitude=3).select(0, 200, 3)
    true, wrong = (
        pp.backtest(pp.fit(data, "poisson"), step=14, runs=40, seed=1, b_value=b) for b in (1, 1.5)
    )
    assert np.mean(true.magnitude_p_values <= 0.05) < 0.3
    assert np.mean(wrong.magnitude_p_values <= 0.05) > 0.7
    assert np.isnan(true.spatial_p_values).all() and "spatial" not in str(true)


def test_events_that_move_away_fail_the_spatial_test_and_quiet_steps_take_none(catalog):
    data = catalog.select(0, 130, 3, REGION).to_catalog()
    # All lie in the western fifth, until those of the last step jump east. One step is quiet.
    lon = 10 + (data.longitudes - 10) / 5 + 0.7 * (data.times > 120)
    moved = data._changed(np.flatnonzero(abs(data.times - 115) > 5), "", longitudes=lon)
    fit = pp.fit(moved.select(0, 130, 3, REGION), "etas-regional", fixed=TRUTH)
    test = pp.backtest(fit, start=100, step=10, runs=40, seed=1, plug_in=True)
    stayed, quiet, jumped = test.spatial_p_values
    assert (
        jumped == 1 / 41 and stayed > 0.05 and np.isnan([quiet, test.magnitude_p_values[1]]).all()
    )
    assert "spatial test fails in 1 of 2 steps, where 5% may by chance. 1 step had no" in str(test)


def test_the_command_gives_null_for_a_test_that_does_not_apply(command, file_of):
    path = file_of("time,mag\n" + "".join(f"{t},{3 + t % 7 / 10}\n" for t in (*range(30), 50)))
    flags = "--model", "poisson", "--first", 20, "--step", 10, "--runs", 20, "--json"
    printed = json.loads(command("backtest", path, *flags)[1])
    assert printed["spatial_p_values"] == [None] * 3
    assert [each is None for each in printed["magnitude_p_values"]] == [False, True, False]


@pytest.mark.parametrize(("side", "size"), [(0.04, 0.005), (3, 0.1), (40, 0.5)])
def test_cells_suit_the_region(side, size):
    frame = Frame.of(((0, 0), (side, 0), (side, side), (0, side)), is_flat=False)
    assert consistency.cells_to_test(frame).size == size
