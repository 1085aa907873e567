"""A fit's residuals: its transformed times, and the intervals between them."""

from dataclasses import dataclass

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.inference.fit import Fit
from pointproc.inference.rescaling import interval_test, rescaled_times
from pointproc.numerics.arrays import Indices, Matrix, Vector

_BAND_LEVELS = np.array([[0.975], [0.5], [0.025]])
_FEWEST_FOR_EXPANSION = 25


def transformed_times(fit: Fit) -> Vector:
    """Compute the residual times τᵢ = ∫ λ from the window's start to tᵢ (Ogata, 1988).

    If the model is right, their differences are independent and exponential with mean 1.

    Args:
        fit: The `Fit` whose intensity λ is integrated.

    Returns:
        τ for each event in the window, in expected numbers of events.
    """
    if not isinstance(fit, Fit):
        raise ModelError(f"Expected a Fit, not {type(fit).__name__}.")
    return rescaled_times(fit._model, fit._model.vector(fit.params), fit.data)


@dataclass(frozen=True)
class ResidualTest:
    """A Kolmogorov–Smirnov test of a fit's rescaled intervals. Made by `residual_test`.

    Attributes:
        statistic: The largest distance between their distribution function and the exponential one,
            from 0 to 1.
        p_value: The chance of a distance as large if the model is right.
    """

    statistic: float
    p_value: float


def residual_test(fit: Fit) -> ResidualTest:
    """Test the intervals between transformed times against the exponential law.

    This is the Kolmogorov–Smirnov test, with Stephens's correction for the number of events. The
    parameters were fitted to the same events, so the p-value is optimistic.

    Args:
        fit: The `Fit` to test.

    Returns:
        The `ResidualTest`.
    """
    return ResidualTest(*interval_test(transformed_times(fit)))


@dataclass(frozen=True)
class QuantilePlot:
    """Sorted intervals against their exponential quantiles, with a pointwise 95% band."""

    expected: Vector
    observed: Vector
    low: Vector
    high: Vector


def interval_quantiles(transformed: Vector, most_points: int = 300) -> QuantilePlot:
    """The k-th of n sorted uniform numbers is Beta(k, n+1−k), and −ln(1 − U) is exponential.

    Of many intervals, those are kept that lie evenly along the axis, so the whole tail shows.
    """
    intervals = np.sort(np.diff(transformed, prepend=0.0))
    count = intervals.size
    from_top = np.arange(count, 0, -1)
    if count > most_points:
        from_top = np.unique(np.round(np.geomspace(1, count, most_points)).astype(int))[::-1]
    ranks = count + 1 - from_top
    low, middle, high = _minus_log_beta_quantiles(from_top, ranks)
    return QuantilePlot(middle, intervals[ranks - 1], low, high)


def _minus_log_beta_quantiles(a: Indices, b: Indices) -> Matrix:
    """−ln of the quantiles of Beta(a, b), with a row for each of `_BAND_LEVELS`.

    The exact inverse takes a millisecond for a plot, which a drag cannot spare. Unless a or b is
    small, the expansion of Fisher's z in its normal quantile is within 10⁻³ of the band's width.
    """
    normal = scipy.special.ndtri(1 - _BAND_LEVELS)
    over_a, over_b, bend = 1 / (2 * a - 1), 1 / (2 * b - 1), (normal**2 - 3) / 6
    harmonic = 2 / (over_a + over_b)
    z = normal * np.sqrt(harmonic + bend) / harmonic
    z -= (over_b - over_a) * (bend + 5 / 6 - 2 / (3 * harmonic))
    quantiles: Matrix = np.log1p(b / a * np.exp(2 * z))
    few = np.minimum(a, b) < _FEWEST_FOR_EXPANSION
    quantiles[:, few] = -np.log(scipy.special.betaincinv(a[few], b[few], _BAND_LEVELS))
    return quantiles
