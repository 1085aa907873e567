import numpy as np

from pointproc.missing.bias import BiasStudy


def test_runs_beyond_the_axes_are_marked_and_counted():
    whole, seen = np.linspace(1, 2, 20), np.linspace(1.1, 1.9, 20)
    seen[5] = 1e30
    (figure,) = BiasStudy({}, {"c": whole}, {"c": seen}, np.zeros(20), ())._figures()
    diagonal, dots, rings = figure.series
    assert (dots.x.size, rings.x.size) == (18, 2)
    assert "2 runs" in figure.note
    assert (rings.x[1], rings.y[1]) == (whole[5], diagonal.y[1])
