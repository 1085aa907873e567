"""A simulated earthquake in simulated microseisms, for examples and lessons."""

import numpy as np
import scipy

from pointproc.numerics.arrays import Vector

RATE = 50.0


def _ringing(size: int, hertz: float, radius: float, rng: np.random.Generator) -> Vector:
    """An autoregression of order 2 with this resonance, and a variance of 1."""
    poles = [1, -2 * radius * np.cos(2 * np.pi * hertz / RATE), radius**2]
    values = scipy.signal.lfilter([1], poles, rng.standard_normal(size + 500))[500:]
    return np.asarray(values / values.std())


def background(size: int, rng: np.random.Generator) -> Vector:
    """Of variance about 1: a swell, some traffic, and white noise."""
    swell, traffic = _ringing(size, 0.8, 0.95, rng), _ringing(size, 12, 0.8, rng)
    return 0.93 * swell + 0.3 * traffic + 0.2 * rng.standard_normal(size)


def earthquake(size: int, p: float, s: float, rng: np.random.Generator) -> Vector:
    """With onsets at `p` and `s` seconds. At its strongest, its standard deviation is 1."""
    times, waves = np.arange(size) / RATE, np.zeros(size)
    for onset, height, decay, hertz in ((p, 0.45, 4.0, 7.0), (s, 1.0, 5.0, 4.5)):
        lags = (times - onset).clip(0)
        waves += (times >= onset) * height * np.exp(-lags / decay) * _ringing(size, hertz, 0.9, rng)
    return waves
