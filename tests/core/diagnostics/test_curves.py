import numpy as np
import pytest
import scipy

import pointproc as pp
from pointproc.diagnostics.curves import data_curves, fit_curves, model_curves
from pointproc.diagnostics.residuals import interval_quantiles
from pointproc.inference.fit import pose
from pointproc.models.registry import get_model
from tests import direct
from tests.samples import ETAS, awkward


@pytest.mark.parametrize(("count", "span"), [(200, None), (3000, None), (3000, (500.0, 520.0))])
def test_model_curves_are_the_direct_sums(count, span):
    data = awkward(count)
    curves = model_curves(pose(data, get_model("etas")), ETAS, span)
    np.testing.assert_allclose(
        curves.intensity, direct.intensity(data, "etas", ETAS, curves.times), 1e-7
    )
    expected = [direct.integral(data, "etas", ETAS, time) for time in curves.count_times[::50]]
    np.testing.assert_allclose(curves.expected_counts[::50], expected, 1e-7)
    intervals = np.diff(pp.transformed_times(pp.fit(data, "etas", fixed=ETAS)), prepend=0)
    assert curves.quantiles.observed[-1] == pytest.approx(intervals.max())
    if span is None:  # However many events share a pixel, the main shock's spike is drawn.
        assert curves.intensity.max() > 0.02 * np.exp(1.2 * 7) * 0.01**-1.2


def test_data_curves_of_a_steady_rate():
    curves = data_curves(pp.Catalog(np.arange(1, 5001) / 4).select(), None)
    assert curves.rates == pytest.approx(4)
    np.testing.assert_array_equal(curves.counts, np.floor(4 * curves.times))


def test_the_quantile_band_covers_95_percent():
    rng = np.random.default_rng(0)
    plots = [interval_quantiles(rng.exponential(size=40).cumsum()) for _ in range(1000)]
    inside = [(plot.low < plot.observed) & (plot.observed < plot.high) for plot in plots]
    assert np.mean(inside) == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize("count", [1, 60, 300, 100_000])
def test_the_quantile_band_is_that_of_the_beta_law(count):
    plot = interval_quantiles(np.arange(1.0, count + 1).cumsum())
    ranks = plot.observed  # The k-th shortest interval is k.
    exact = -np.log(scipy.stats.beta.isf([[0.025], [0.5], [0.975]], count + 1 - ranks, ranks))
    errors = abs(np.array([plot.low, plot.expected, plot.high]) - exact)
    assert (errors < 1e-3 * (exact[2] - exact[0])).all()


@pytest.mark.parametrize("model", ["etas", "poisson", "omori", "stress-release"])
def test_curves_and_notes_of_a_fit_share_one_sweep(model, monkeypatch):
    data, span = awkward(1000), (200.0, 300.0)
    apart, together = pp.fit(data, model), pp.fit(data, model)
    notes, expected = apart.notes, model_curves(pose(data, apart._model), apart.params, span)
    monkeypatch.delattr("pointproc.inference.rescaling.rescaled_times")
    np.testing.assert_array_equal(fit_curves(together, span).intensity, expected.intensity)
    assert together.notes == notes
    assert any(note.startswith("Fit:") for note in notes)
