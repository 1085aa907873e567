import numpy as np
import pytest

import pointproc as pp
from pointproc.diagnostics.curves import data_curves, model_curves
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
