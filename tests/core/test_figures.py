"""Figures hold all of their data: a plot may group events, but must not choose among them."""

from dataclasses import replace

import numpy as np
import pytest

import pointproc as pp
from pointproc.catalog import figures as of_catalog
from pointproc.clustering.figures import family, stream_figures
from pointproc.clustering.parentage import Parentage
from pointproc.diagnostics import fit_figures
from pointproc.diagnostics.curves import data_curves, model_curves
from pointproc.diagnostics.simulated import Scenario, preview
from pointproc.forecasting.figures import running_score
from pointproc.forecasting.gambling import Score
from pointproc.inference.fit import pose
from pointproc.inference.surface import Surface, SurfaceAxis
from pointproc.missing.figures import picture
from pointproc.models.registry import get_model
from pointproc.numerics.figure import extreme_rows
from pointproc.patterns.figures import parent_figures, points_figure
from pointproc.patterns.simulation import frames
from pointproc.waveforms.figures import spectrum_figure
from tests.samples import ETAS, HAWKES, simulated


def scattered(count, start=0.0, length=1000.0, longitude=140.0, seed=0):
    """Steady in time, with magnitudes rounded as a catalog's are, so that many are equal."""
    rng = np.random.default_rng(seed)
    return pp.Catalog(
        start + np.sort(rng.uniform(0, length, count)),
        np.round(3 + rng.exponential(0.43, count), 1),
        longitudes=(longitude + rng.uniform(-2, 2, count) + 180) % 360 - 180,
        latitudes=rng.uniform(36, 40, count),
    )


def dots(figure):
    """Rows of x and y, of all the dots that lie somewhere."""
    points = np.hstack([[s.x, s.y] for s in figure.series if s.style == "dots"])
    return points[:, np.isfinite(points).all(axis=0)]


def test_events_are_all_drawn_and_the_left_out_ones_are_told_apart():
    catalog = scattered(30_000)
    figure = of_catalog.events_figure(catalog.select(200, 700, min_magnitude=3.5))
    chosen = (catalog.times >= 200) & (catalog.times <= 700) & (catalog.magnitudes >= 3.5)
    np.testing.assert_array_equal(np.sort(figure["selected"].x), catalog.times[chosen])
    np.testing.assert_array_equal(np.sort(figure["left out"].x), catalog.times[~chosen])
    assert figure["left out"].role == "guide"
    by_magnitude = figure["selected"].sizes[figure["selected"].y.argsort()]
    assert (np.diff(by_magnitude) >= 0).all() and by_magnitude[-1] > 3 * by_magnitude[0]


def test_events_without_magnitudes_show_their_waits():
    figure = of_catalog.events_figure(pp.Catalog([1.0, 3.0, 7.0, 15.0]).select(0), (2, 10))
    assert figure.y_axis == "log" and dots(figure).tolist() == [[3, 7], [2, 4]]
    assert not of_catalog.epicentre_figure(pp.Catalog([1.0, 2.0]).select()).series


def test_a_map_across_the_date_line_is_in_one_piece():
    data = scattered(500, longitude=180).select(region="179,37 -179,37 -179,39 179,39")
    for view in (None, ((-183, -177), (35, 41))):
        figure = of_catalog.epicentre_figure(data, view)
        (west, east), outline = figure.extent[0], figure["region"].x
        assert dots(figure).shape[1] == 500 and east - west < 7
        assert np.nanmin(outline) <= figure["selected"].x.min() < figure["selected"].x.max()
        assert figure["selected"].x.max() <= np.nanmax(outline) == np.nanmin(outline) + 2


def test_a_map_of_the_globe_stays_on_it():
    lon, lat = np.linspace(-180, 179.9, 200), np.linspace(-90, 90, 200)
    catalog = pp.Catalog(np.arange(200.0), longitudes=lon, latitudes=lat)
    figure = of_catalog.epicentre_figure(catalog.select())
    assert figure.extent == ((-180, 180), (-90, 90)) and dots(figure).shape[1] == 200


def test_histograms_count_every_event_and_own_up_to_a_short_period():
    data = scattered(3000).select(103, 900)
    counts, waits = of_catalog.counts_figure(data), of_catalog.waits_figure(data)
    assert counts.series[-1].y.sum() / 2 == data.n_events == waits["data"].y.sum() / 2 + 1
    assert counts.series[-1].x[[0, -1]].tolist() == [103, 900] and "part" in counts.note


@pytest.mark.parametrize("count", [3, 3000])
def test_magnitude_figures_show_the_counts_and_the_law(count):
    data = scattered(count).select(min_magnitude=3.2)
    law, through_time = pp.magnitude_statistics(data), pp.completeness_through_time(data)
    frequencies, stability, completeness = of_catalog.magnitude_figures(data, law, through_time)
    above = frequencies["M or more"]
    assert above.y.tolist() == [np.sum(data.catalog.magnitudes > m - 0.01) for m in above.x]
    assert bool(stability.series) == bool(completeness.series) == (count > 100)
    assert count > 100 or (stability.note and completeness.note)


def test_the_figures_of_a_fit_agree_with_it():
    fit = pp.fit(simulated("hawkes", 300), "hawkes")
    seen, curves = (
        data_curves(fit.data, None),
        model_curves(pose(fit.data, fit._model), fit.params, None),
    )
    counts = fit_figures.cumulative_figure(seen, curves)
    assert counts["observed"].y[-1] == 300 == pytest.approx(counts["model ∫λ"].y[-1], abs=0.01)
    rates = fit_figures.intensity_figure(seen, curves, False)["model λ(t)"].y
    assert rates.min() == pytest.approx(fit.params["mu"])
    assert len(fit_figures.intensity_figure(seen, None, False).series) == 1
    assert dots(fit_figures.quantile_figure(curves)).shape[1] == 300
    gaps = fit_figures.convergence_figure(fit.iterates).series[0].y
    assert gaps[0] == pytest.approx(fit.loglik - fit.iterates[0].loglik)


def test_each_contour_is_labelled_with_its_own_level():
    mu, _, beta = get_model("hawkes").parameters
    grid = np.linspace(-2, 2, 121)
    axes = SurfaceAxis(mu, False, (-2, 2), grid), SurfaceAxis(beta, True, (-2, 2), grid)
    surface = Surface(axes, 10 * (grid[:, None] ** 2 + 2 * grid**2), (), "")
    path = [pp.Iterate({"mu": m, "beta": 10.0}, 0, 0, 0, 0, 0, 0, m == 1) for m in (0, 0.5, 1)]
    figure = fit_figures.surface_figure(surface, {"Newton": path}, False, {"mu": 0, "beta": 1})
    assert len(figure.labels) >= 4
    for x, y, text in figure.labels:
        assert 10 * (x**2 + 2 * np.log10(y) ** 2) == pytest.approx(float(text), rel=0.01)
    np.testing.assert_allclose(figure["Newton"].y, [10, 10, np.nan, 10])  # Broken at the restart.


@pytest.mark.parametrize("start", [-16_000.0, 0.0, 16_000.0])
@pytest.mark.parametrize("name", ["etas-space", "etas", "hawkes"])
def test_every_event_has_its_spike_wherever_time_begins(name, start):
    """From 1926, a time after 1947 is smaller than the time since the start, and so finer."""
    model = get_model(name)
    problem = pose(scattered(200, start, 30_000.0).select(), model)
    curves = model_curves(problem, dict(model.example), None)
    rows = curves.times.searchsorted(problem.likelihood.data.times, "right")
    assert (curves.intensity[rows] > 1.01 * curves.intensity[rows - 1]).all()


def test_an_event_just_outside_the_region_has_its_spike():
    catalog, model = scattered(200), get_model("etas-space")
    data = catalog.select(region="138,36 140,36 140,40 138,40")
    outside = catalog.times[(catalog.longitudes > 140) & (catalog.times > data.start)][0]
    curves = model_curves(pose(data, model), dict(model.example), None)
    row = curves.times.searchsorted(outside, "right")
    assert curves.times[row] - outside < 1e-9 and curves.intensity[row] > curves.intensity[row - 1]


def test_a_swarm_of_small_events_is_not_hidden_by_a_larger_one_nearby():
    times = np.concatenate([np.arange(0, 7500.0, 5), [3001.0], 3007 + np.arange(200) * 1e-4])
    data = pp.Catalog(times, 3.0 + (times == 3001)).select(0, 7500)
    curves = model_curves(pose(data, get_model("hawkes")), HAWKES, None)
    assert curves.intensity.max() == pytest.approx(200 * HAWKES["alpha"], rel=0.02)
    assert (np.diff(curves.times) >= 0).all()


def test_clusters_show_every_event():
    fit = pp.fit(scattered(7000), "etas", fixed=ETAS)
    [shown] = next(stream_figures(Parentage.of(fit), 1))["events"].series
    np.testing.assert_array_equal(np.sort(shown.rows), np.arange(7000))
    np.testing.assert_array_equal(shown.x, fit.data.times[shown.rows])


def test_a_large_family_is_whole_and_has_no_links_to_its_first_children_alone():
    catalog = pp.Catalog(np.linspace(0, 1, 6500), np.append(9.0, np.full(6499, 3.0)))
    fit = pp.fit(catalog, "etas", fixed={**ETAS, "mu": 1e-9, "alpha": 5})
    links, members, *_ = family(pp.decluster(fit, seed=1), 0).overlays["events"]
    assert (members.x.size, links.x.size) == (6500, 0)


def test_recorded_and_reconstructed_events_keep_their_ratio():
    fit = pp.fit(simulated("etas", 300), "etas", fixed=ETAS)
    found = pp.correct(fit, pp.Detection(recovery=(2.0, 0.75)), seed=1)
    catalog = scattered(9000, length=fit.data.end)
    events = np.array([catalog.times, catalog.magnitudes])
    object.__setattr__(found._record, "events", events)
    newest = replace(found._rounds[0], missing=events[:, :5000])
    shown = picture(replace(found, _rounds=(newest,)))
    figure = shown.figures[0]
    assert (figure["recorded"].x.size, figure["reconstructed"].x.size) == (9000, 5000)
    assert shown.missing.shape[1] == 5000 and "not traced" in figure.note


def test_checks_lose_no_interval_no_ordinate_and_no_excursion():
    times = np.sort(np.append(np.arange(1.0, 20_000), np.full(5, 10_002.5)))
    times = times[(times < 10_003) | (times > 10_007)]  # Five come early, and the count recovers.
    figures = pp.diagnose(pp.fit(pp.Catalog(times).select(0), "poisson"))
    assert figures["transformed-time"]["in the window"].y.max() == pytest.approx(4.5)
    assert dots(figures["successive-intervals"]).shape[1] == times.size - 1
    cycles = figures["periodogram"]["raw"].x
    np.testing.assert_allclose(np.diff(cycles), cycles[0], 1e-6)


def test_a_long_line_keeps_its_extremes():
    values = np.zeros(100_001)
    values[[17, 54_321]] = 1, -1
    rows = extreme_rows(values)
    assert {0, 17, 54_321, 100_000} <= set(rows.tolist()) and rows.size < 1600
    half = np.full(values.size, 0.5)
    score = Score(0, 1, np.diff(values, prepend=0), half, half, half, half > 0, (), ())
    assert np.ptp(running_score(score)["score"].y) == 2


def test_a_simulation_shows_every_event():
    shown = preview(replace(Scenario.example("etas"), end=6000.0, max_events=3500))
    assert dots(shown.figures[0]).shape[1] == len(shown.catalog) > 3000


def test_a_pattern_shows_every_point_parent_and_link():
    x, y = np.random.default_rng(0).random((2, 25_000))
    pattern = pp.Pattern(x, y, (0, 1, 0, 1))
    assert dots(points_figure(pattern, "")).shape[1] == 25_000
    [frame] = frames("thomas", {"kappa": 5000, "mu": 1, "sigma": 0.001}, pattern, 1)
    assert frame.figures[0]["parents"].x.size > 4500
    raster = pp.Raster(np.ones((2, 2)), (0, 1), (0, 1), "", (0, 1), "linear")
    parents = pp.Parents(raster, np.ones(9, int), np.zeros((2, 1)), np.zeros(25_000, int), pattern)
    assert parent_figures(parents)[1].series[1].x.size == 3 * 25_000


def test_a_corner_plot_shows_every_draw():
    fit = pp.fit(simulated("hawkes", 60), "hawkes")
    found = pp.posterior(fit, 1, draws=40)
    many = {name: np.tile(values, 100) for name, values in found.samples.items()}
    assert dots(replace(found, samples=many).corner()).shape[1] > 0.98 * 3 * 4000


def test_an_aftershock_sequence_shows_its_small_events():
    rng = np.random.default_rng(0)
    days = np.append(0, np.sort(10 ** rng.uniform(-1, 1, 4000)))
    times = np.datetime64("2020-01-01") + (days * 86_400e3).astype("timedelta64[ms]")
    catalog = pp.Catalog(times, np.append(7, np.round(2 + rng.exponential(0.43, 4000), 1)))
    found = pp.aftershock_forecast(catalog, at="2020-01-01T03:00", runs=100, seed=1)
    assert dots(found.figures()["sequence"]).shape[1] == 4000


def test_a_brief_block_shows_in_a_long_spectrogram():
    edges, power = np.array([0, 5000.1, 5000.2, 10_000]), np.array([[1.0, 1], [9, 9], [1, 1]])
    found = pp.Spectrogram(edges[:-1], edges[1:], np.array([0.0, 50]), power, 0, ())
    assert spectrum_figure(found).raster.values.max() == 9
