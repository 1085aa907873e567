"""The gridded forecast, as pyCSEP reads it."""

from dataclasses import replace

import numpy as np
import pytest

import pointproc as pp
from pointproc.forecasting.bins import Cells, MagnitudeBins
from pointproc.simulation.marks import Marks
from pointproc.space.frame import Frame
from tests.direct_regional import TRUTH, simulated

ACROSS = ((179, -21), (-179, -21), (-179, -19), (179, -19))


@pytest.fixture(scope="module")
def across():
    """Around the date line, and with events after the window."""
    return simulated(130, region=ACROSS).select(0, 100, 3, ACROSS)


def saved(forecast, path, **options):
    pp.write_gridded_forecast(forecast, path, **options)
    return np.loadtxt(path)


@pytest.mark.parametrize("model", ["etas-regional", "etas-space"])
def test_pycsep_finds_the_runs_events_where_the_grid_expects_them(csep, across, model, tmp_path):
    forecast = pp.forecast(pp.fit(across, model), 10, runs=100, seed=1, plug_in=True)
    notes = pp.write_gridded_forecast(forecast, path := tmp_path / "grid.dat")
    grid = csep.load_gridded_forecast(str(path))
    assert grid.data.shape[0] == 400 and grid.data.min() > 0 and len(notes) == 1
    assert grid.event_count == pytest.approx(forecast.expected, rel=1e-6)
    row = next(row for row in forecast.table if (row.duration, row.magnitude) == (10, 5))
    assert grid.magnitude_counts()[grid.magnitudes >= 5].sum() == pytest.approx(row.expected, 1e-5)

    runs = [*forecast.catalogs()]
    lon, lat = (np.concatenate([getattr(r, k) for r in runs]) for k in ("longitudes", "latitudes"))
    assert lon.min() < -179.5 and lon.max() > 179.5
    counts = np.bincount(grid.get_index_of(lon, lat), minlength=400) / len(runs)
    for cells in np.array_split(np.argsort(grid.spatial_counts()), 3):
        assert counts[cells].sum() == pytest.approx(grid.spatial_counts()[cells].sum(), rel=0.2)


def test_without_any_simulated_event_the_grid_is_the_integral_of_the_intensity(across, tmp_path):
    fit = pp.fit(across, "etas-regional", fixed=TRUTH)
    forecast = pp.forecast(fit, 1e-7, runs=200, seed=1, plug_in=True)
    rows = saved(forecast, tmp_path / "grid.dat", cell_size=0.5)
    rates, corners = rows[:, 8].reshape(16, -1), rows[:, [0, 2]].reshape(16, -1, 2)[:, 0]
    assert not forecast.counts.any() and rates.min() > 0
    east, north = (np.indices((25, 25)).reshape(2, -1) + 0.5) / 50
    lon, lat = corners[:, :1] + east, corners[:, 1:] + north
    per_km2 = pp.intensity(fit, 100, longitudes=lon, latitudes=lat)
    expected = 1e-7 * 2.2239**2 * np.sum(per_km2 * np.cos(np.radians(lat)), axis=1)
    np.testing.assert_allclose(rates.sum(axis=1), expected, rtol=0.05)


def test_the_grid_knows_nothing_after_the_window(across, tmp_path):
    whole = across.catalog._changed(np.flatnonzero(across.catalog.times <= 100), "")
    assert len(whole) < len(across.catalog)
    first, second = (
        saved(pp.forecast(fit, 30, runs=10, seed=1, plug_in=True), tmp_path / "a.dat", cell_size=1)
        for catalog in (across.catalog, whole)
        for fit in [pp.fit(catalog.select(0, 100, 3, ACROSS), "etas-regional", fixed=TRUTH)]
    )
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize("circle", [(179.9, -20, 150), (30, 89.5, 150)])
def test_cells_cover_a_circle_at_the_date_line_or_a_pole(circle):
    cells = Cells.over(frame := Frame.of(None, circle, is_flat=False), 0.25)
    assert cells.areas.sum() == pytest.approx(np.pi * 150**2, rel=0.02) and cells.n_cut
    places = frame.scattered(500, np.random.default_rng(1))
    offsets = frame.to_map(places) - cells.corners[:, cells.index(places)]
    assert offsets.min() >= 0 and offsets.max() < 0.25


def test_bins_follow_the_catalogs_steps_and_keep_magnitudes_on_their_edges():
    assert MagnitudeBins.of(Marks(2, 0, 2, 0.5)).edges.tolist() == [0, 0.5, 1, 1.5, 2]
    bins = MagnitudeBins.of(Marks(2, 0, 0.4))
    assert bins.counts(np.array([3.3, 2.9, np.nan, 3, 8]) - 3).tolist() == [1, 0, 0, 2]


def test_an_unreliable_grid_is_withheld_until_it_is_asked_for(command, tmp_path):
    path, early = tmp_path / "grid.dat", "2019-07-06 06:20"
    pp.write_catalog(pp.example_catalog(), source := tmp_path / "ridgecrest.csv")
    words = ["forecast", source, "--model", "etas-space", "--min-magnitude", 3.5]
    words += ["--end", early, "--horizon", 7, "--runs", 10, "--seed", 1, "--max-events", 300]
    status, _, error = command(*words, "--plug-in", "--grid", path)
    assert status == 2 and "--show-unreliable" in error and not path.exists()
    assert command(*words, "--plug-in", "--grid", path, "--show-unreliable")[0] == 0
    assert path.read_text().startswith("# Do not rely") and np.loadtxt(path)[:, 8].min() > 0


def test_bad_requests_are_named(across, tmp_path):
    forecast, temporal = (
        pp.forecast(pp.fit(across, *model), 1, runs=2, seed=1, plug_in=True)
        for model in (["etas-space"], ["poisson"])
    )
    for given, name, size, message in [
        (temporal, "a.dat", 0.1, "has no places"),
        (across, "a.dat", 0.1, "Expected a Forecast"),
        (replace(forecast, reliable=False), "a.dat", 0.1, "show_unreliable=True"),
        (forecast, "a.csv", 0.1, "dat"),
        (forecast, "a.dat", 0.7, "divide 90°"),
        (forecast, "a.dat", 0.001, "4,000,000 cells"),
        (forecast, "nowhere/a.dat", 1, "nowhere"),
    ]:
        with pytest.raises(pp.PointprocError, match=message):
            pp.write_gridded_forecast(given, tmp_path / name, cell_size=size)
    assert not [*tmp_path.iterdir()]
