"""The reconstructions of etas-regional: the figures of Clusters, and the missing events."""

import numpy as np
import pytest

import pointproc as pp
from pointproc.clustering import reconstruction
from pointproc.clustering.parentage import Parentage
from pointproc.clustering.progeny import direct_offspring
from pointproc.clustering.zones import zones_of
from pointproc.missing.backgrounds import Backgrounds
from pointproc.simulation.events import Events
from tests.direct_regional import REGION, RICH, on_faults, polar
from tests.missing_cases import study


@pytest.fixture(scope="module")
def fit():
    return pp.fit(on_faults(300, 1, RICH).select(20, 300, 3, REGION), "etas-regional", fixed=RICH)


@pytest.fixture(scope="module")
def sequence():
    data = pp.example_catalog().select("2019-07-06 03:30", None, 3.3)
    return pp.fit(data, "etas-regional", fixed={"kappa": 0.3, "w": 0.3, "tau2": 30, "D2": 3})


@pytest.fixture(scope="module")
def corrected(sequence):
    return pp.correct(sequence, pp.Detection((4.5, 0.75), width=0.1), seed=1, max_rounds=20)


@pytest.fixture
def figures_of(monkeypatch):
    def figures(fit):
        parentage, rng = Parentage.of(fit), np.random.default_rng(1)
        return dict(reconstruction.reconstructions(parentage, parentage.draw(8, rng), rng))

    monkeypatch.setattr(reconstruction, "_POINTS", 100_000)
    return figures


def test_direct_offspring_have_the_fitted_intensity(sequence):
    """In time, and in squares of 0.04° along the rupture, which a round zone would miss."""
    parentage, data, rng = Parentage.of(sequence), sequence.data, np.random.default_rng(0)
    frame, boost, end = parentage.scene.frame, 2000, 0.2
    _, times, places = direct_offspring(
        parentage.process,
        Events(parentage.times, parentage.marks, places=parentage.scene.places),
        (0, end),
        lambda means: rng.poisson(boost * means),
        rng,
        zones_of(parentage).ruptures,
        zones_of(parentage).spacings,
    )
    edges, params = np.linspace(0, end, 6), np.append(0, parentage.params[1:])
    likelihood = sequence._model.bind(data)
    expected = np.diff(likelihood.curves(params, data.start + edges)[1])
    seen = np.histogram(times[frame.holds(places)], edges)[0] / boost
    assert seen == pytest.approx(expected, rel=0.03)
    for centre in [(-117.72, 35.89), (-117.6, 35.77), (-117.5, 35.66), (-117.55, 35.82)]:
        corner, sides = np.array(centre)[:, None] - 0.02, 0.04 * rng.random((2, 4000))
        at = data.start + np.sort(rng.uniform(0, end, 4000)), frame.places_at(*corner + sides)
        volume = end * (0.04 * 111.195) ** 2 * np.cos(np.radians(centre[1]))
        count = np.sum(np.all(abs(frame.to_map(places) - corner - 0.02) < 0.02, axis=0))
        expected = boost * volume * likelihood.rates_at(params, *at).mean()
        assert count == pytest.approx(expected, abs=0.05 * expected + 4 * expected**0.5)


def test_under_the_true_model_distances_and_the_map_agree_with_it(fit, figures_of):
    figures = figures_of(fit)
    model, bars = figures["distance-decay"]["model"], figures["distance-decay"].series[1]
    curve = np.exp(np.interp(bars.x, model.x, np.log(model.y)))
    assert bars.x.size > 15 and np.mean((bars.y < curve) & (curve < bars.upper)) > 0.85
    residuals = figures["map-residuals"].raster.values
    assert 0.5 < residuals.std() < 1.15 and np.mean(abs(residuals) > 3) < 0.01


def test_the_figures_show_a_wrong_distance_law(figures_of):
    data = on_faults(300, 1).select(20, 300, 3, REGION)
    wrong = pp.fit(data, "etas-regional", fixed={"q": 4, "w": 0, "kappa": 0})
    figure = figures_of(wrong)["distance-decay"]
    dots, model = figure["reconstructed"], figure["model"]
    ratios = dots.y / np.exp(np.interp(dots.x, model.x, np.log(model.y)))
    assert ratios[dots.x < 0.2].mean() > 1.2 > 0.95 > ratios[(dots.x > 0.4) & (dots.x < 0.9)].mean()


def test_the_correction_removes_the_bias_of_a_step():
    results, hidden_share, _ = study("etas-regional", "steps", 260, 3, max_rounds=20)
    assert hidden_share > 0.2
    assert all(abs(results[name][1]) < abs(results[name][0]) / 3 for name in ("mu", "b"))


def test_missing_aftershocks_lie_along_the_recorded_rupture(corrected):
    """Ridgecrest's main shock broke some 50 km of a fault that strikes N 40° W."""
    frame, main = corrected._record.frame, corrected._record.events[:, 0]
    missing = np.hstack([each.missing for each in corrected._rounds])
    places = frame.to_map(missing[2:, missing[0] > main[0] + 0.01])
    distances, azimuths = polar(*frame.to_map(main[2:]), *places)
    along, across = (distances * turn(azimuths + np.radians(40)) for turn in (np.cos, np.sin))
    assert along.size > 200 and np.ptp(np.quantile(along, [0.1, 0.9])) > 25
    assert np.ptp(np.quantile(across, [0.1, 0.9])) < 15
    record = corrected._record
    own, kept = (
        record.model.scene(data).sources
        for data in (record.recorded, record.completed(corrected._rounds[0].missing))
    )
    assert own.ruptures.size and np.array_equal(own.ruptures[:, 1:], kept.ruptures[:, 1:])
    assert np.array_equal(*(s.times[s.ruptures[:, 0].astype(int)] for s in (own, kept)))


def test_recorded_events_keep_their_cross_validated_background():
    naive = pp.fit(on_faults(90, 1).select(0, 90, 3, REGION), "etas-regional")
    corrected = pp.correct(naive, pp.Detection((3.0, 0.75), width=0.1), seed=1, max_rounds=20)
    record, last = corrected._record, corrected._rounds[0]
    data, backgrounds = record.completed(last.missing), Backgrounds(record)
    backgrounds.resmooth(Parentage.at(last.model, last.drawn, data, last.model.bind(data)))
    is_recorded = ~data.catalog._columns["reconstructed"]
    among_all = backgrounds.for_fitting(data).bind(data).u[is_recorded]
    np.testing.assert_allclose(among_all, backgrounds.model.bind(record.recorded).u)
    assert np.median(among_all / backgrounds.model.bind(data).u[is_recorded]) < 0.95
