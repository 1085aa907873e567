"""The models written straight from their formulas, sharing no code with the library.

A new model needs an entry in each table here, and is then under all the contract tests.
"""

import numpy as np


def _triggering(data, main_shock_only=False):
    times, magnitudes = data.times_with_history, data.magnitudes_with_history
    if main_shock_only:
        return times[[np.argmax(magnitudes)]], np.zeros(1)
    marks = np.zeros(times.size) if magnitudes is None else magnitudes - data.reference_magnitude
    return times, marks


def _power_integral(low, high, p):
    span = np.log(high / low)
    return span if p == 1 else low ** (1 - p) * np.expm1((1 - p) * span) / (1 - p)


def _omori(q, lags, marks):
    return q["K"] * np.exp(q.get("alpha", 0) * marks) * (lags + q["c"]) ** -q["p"]


def _omori_integral(q, low, high, marks):
    area = _power_integral(low + q["c"], high + q["c"], q["p"])
    return q["K"] * np.exp(q.get("alpha", 0) * marks) * area


def _hawkes(q, lags, marks):
    return q["alpha"] * np.exp(-q["beta"] * lags)


def _hawkes_integral(q, low, high, marks):
    return -q["alpha"] / q["beta"] * np.exp(-q["beta"] * low) * np.expm1(-q["beta"] * (high - low))


RESPONSES = {
    "poisson": (lambda q, lags, marks: 0 * lags, lambda q, low, high, marks: 0 * low),
    "hawkes": (_hawkes, _hawkes_integral),
    "omori": (_omori, _omori_integral),
    "etas": (_omori, _omori_integral),
}
TYPICAL = {
    "poisson": {"mu": 2.0},
    "hawkes": {"mu": 0.7, "alpha": 1.1, "beta": 2.5},
    "omori": {"mu": 0.7, "K": 9.0, "c": 0.05, "p": 1.2},
    "etas": {"mu": 0.7, "K": 0.03, "c": 0.02, "alpha": 1.3, "p": 1.2},
}


def intensity(data, model, params, at):
    times, marks = _triggering(data, model == "omori")
    response = RESPONSES[model][0]
    values = []
    for part in np.array_split(np.asarray(at, float), max(len(at) // 200, 1)):
        lags = part[:, None] - times
        values.append((response(params, np.maximum(lags, 0), marks) * (lags > 0)).sum(axis=1))
    return params["mu"] + np.concatenate(values)


def integral(data, model, params, until):
    times, marks = _triggering(data, model == "omori")
    low, high = np.maximum(data.start - times, 0), np.maximum(until - times, 0)
    return params["mu"] * (until - data.start) + RESPONSES[model][1](params, low, high, marks).sum()


def loglik(data, model, params):
    rates = intensity(data, model, params, data.times)
    return np.log(rates).sum() - integral(data, model, params, data.end)
