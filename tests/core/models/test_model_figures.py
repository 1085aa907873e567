"""The figures that single models draw lose nothing that a reader would see."""

import numpy as np
import pytest

import pointproc as pp
from pointproc.models.registry import get_model


def steady_with_large_events(count):
    """An event at each whole time, of magnitude 0 but for a few of 3."""
    magnitudes, large = np.zeros(count), np.arange(7, count, 997)
    magnitudes[large] = 3.0
    return pp.Catalog(np.arange(1.0, count + 1), magnitudes).select(start=0), large


@pytest.mark.parametrize("count", [50, 20_000])
def test_every_large_stress_drop_is_drawn_whole_and_upright(count):
    data, large = steady_with_large_events(count)
    stress = get_model("stress-release").figure(np.array([0, 1, 0.8]), data)["stress"]
    releases = 10 ** (0.75 * data.magnitudes)
    after = data.times - 0.8 * releases.cumsum()
    for row in large:
        expected = [after[row] + 0.8 * releases[row], after[row]]
        assert stress.y[stress.x == data.times[row]] == pytest.approx(expected)
    assert stress.y.min() == pytest.approx(after.min())
    assert stress.y.max() == pytest.approx((after + 0.8 * releases).max())
    assert stress.x.size < 5000


def test_benioff_strain_has_every_event_and_says_which_were_fitted():
    data, _ = steady_with_large_events(2000)
    figure = get_model("amr").figure(np.ones(4), data)
    strain = np.cumsum(10 ** (0.75 * data.magnitudes))
    assert figure["observed"].y == pytest.approx(strain)
    assert "one in 4" in figure.note
    line = np.polyfit(data.times[::4], strain[::4], 1)
    assert figure["line"].y == pytest.approx(np.polyval(line, figure["line"].x))
    assert figure["power law"].x[-1] == data.times[-1]
