"""exp and log as inline polynomials, good to about 1e-14.

LLVM cannot vectorise a loop that calls the C library's versions; with these it can.
"""

from __future__ import annotations

import numpy as np

from pointproc.numerics.jit import helper

_LN2 = 0.6931471805599453
_SQRT2 = 1.4142135623730951
_MANTISSA = (1 << 52) - 1
_ONE = 1023 << 52


@helper
def _bits_of(x: float) -> int:
    return int(np.float64(x).view(np.int64))


@helper
def _from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@helper
def exp(x: float) -> float:
    """eˣ = 2ᵏ eʳ with |r| ≤ ½ ln 2. It is 0 below −700, which keeps denormals out of sums."""
    clamped = min(max(x, -700.0), 700.0)
    k = np.floor(clamped * (1 / _LN2) + 0.5)
    r = clamped - k * _LN2
    # Estrin's scheme: Horner's long chain would leave the vector units waiting.
    r2 = r * r
    low = 1 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800 + r * (1 / 39916800))
    series = low + r2 * r2 * (middle + r2 * r2 * high)
    result: float = series * _from_bits((int(np.int32(k)) + 1023) << 52)
    return result if x > -700.0 else 0.0


@helper
def _twice_atanh(s: float) -> float:
    """ln((1+s)/(1−s)) for |s| ≤ 0.172."""
    z = s * s
    series = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17)))
    return 2 * s * (1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * series)))))


@helper
def log(x: float) -> float:
    """ln x = k ln 2 + ln f with 1/√2 ≤ f < √2, for positive, normal x."""
    bits = _bits_of(x * _SQRT2)
    fraction: float = _from_bits((bits & _MANTISSA) | _ONE) * (1 / _SQRT2)
    exponent = float(np.int32((bits >> 52) - 1023))
    return exponent * _LN2 + _twice_atanh((fraction - 1) / (fraction + 1))


@helper
def rough_log(x: float) -> float:
    """ln x to within 0.03, for positive, normal x. A float's bits are nearly its logarithm."""
    return float(_bits_of(x) - _ONE) * (_LN2 / (1 << 52)) + 0.03


@helper
def log1p(x: float) -> float:
    """ln(1+x) for x ≥ 0, accurate near 0."""
    small, large = _twice_atanh(x / (2 + x)), log(1 + x)
    return small if x < 0.4 else large


@helper
def exp_moments(z: float) -> tuple[float, float, float]:
    """Eₙ = ∫₀¹ xⁿ e^(zx) dx for n = 0, 1, 2, smooth through z = 0.

    Eₙ = (eᶻ − n Eₙ₋₁)/z cancels near 0, so there E₂ is a series and the recurrence runs backwards.
    """
    grown = exp(z)
    near_zero = abs(z) < 0.25
    series = 1 / 6480 + z * (1 / 50400 + z * (1 / 443520 + z * (1 / 4354560 + z / 47174400)))
    series = 1 / 36 + z * (1 / 168 + z * (1 / 960 + z * series))
    series = 1 / 3 + z * (1 / 4 + z * (1 / 10 + z * series))
    small1 = (grown - z * series) / 2
    small0 = grown - z * small1
    inverse = 1 / (1.0 if near_zero else z)
    large0 = (grown - 1) * inverse
    large1 = (grown - large0) * inverse
    large2 = (grown - 2 * large1) * inverse
    return (
        small0 if near_zero else large0,
        small1 if near_zero else large1,
        series if near_zero else large2,
    )
