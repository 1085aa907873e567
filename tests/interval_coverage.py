"""How often 95% intervals cover the truth, on seeded simulations of every model."""

import numpy as np

import pointproc as pp

# By title: the model, its true parameters, and a length that gives about 500 events.
CASES = {
    "poisson": ("poisson", {"mu": 2}, 250),
    "trend": ("trend", {"a0": 0, "a1": 0.01, "a2": -3e-5}, 260),
    "periodic": ("periodic", {"a0": 0.5, "a1": 0.8, "b1": -0.5, "period": 7.3}, 250),
    "hawkes, Ozaki's first": ("hawkes", {"mu": 0.5, "alpha": 4, "beta": 5}, 200),
    "hawkes, Ozaki's second": ("hawkes", {"mu": 0.5, "alpha": 0.8, "beta": 1}, 200),
    "hawkes-sum": (
        "hawkes-sum",
        {"mu": 0.5, "alpha1": 15, "beta1": 50, "alpha2": 0.4, "beta2": 1},
        300,
    ),
    "hawkes-laguerre": ("hawkes-laguerre", {"mu": 0.2, "beta": 3, "a0": 0.6, "a1": 3.6}, 1000),
    "hawkes-marked": ("hawkes-marked", {"mu": 0.5, "alpha": 1, "beta": 3, "gamma": 1}, 420),
    "omori": ("omori", {"mu": 0.5, "K": 60, "c": 0.05, "p": 1.1}, 100),
    "etas": ("etas", {"mu": 0.5, "K": 0.02, "c": 0.01, "alpha": 1.2, "p": 1.2}, 540),
    "self-correcting-step": ("self-correcting-step", {"a": 0.5, "b": 2, "rho": 1}, 500),
    "self-correcting": ("self-correcting", {"alpha": 0, "beta": 0.5, "rho": 1}, 500),
    "stress-release": ("stress-release", {"a": 0, "b": 0.1, "c": 0.35}, 500),
    "amr": ("amr", {"A": 1, "B": 80, "tf": 100.5, "gamma": 1}, 100),
}


def simulate_and_fit(title, seed):
    model, truth, end = CASES[title]
    catalog = pp.simulate(model, truth, end=end, seed=seed, max_magnitude=3)
    data = catalog.select(0, end, None if catalog.magnitudes is None else 0)
    options = {
        "trend": {"order": 2},
        "omori": {"main_shock": 0},
        "hawkes-marked": {"initial": {"gamma": 1}},
        "self-correcting-step": {"fixed": {"rho": 1}},
    }
    return pp.fit(data, model, **options.get(model, {}))


def intervals(fit, kind, seed):
    if kind == "wald":
        return pp.wald_intervals(fit)
    if kind == "bootstrap":
        return pp.bootstrap(fit, 100, seed).intervals
    return {name: pp.profile(fit, name).interval for name in fit.params if name not in fit.fixed}


def coverage(title, kind, runs):
    """By parameter. A fit that gives no interval counts as a miss."""
    model, truth, _ = CASES[title]
    truth = truth | ({"branching_ratio": 0.8} if model == "hawkes" else {})
    hits = {}
    for seed in range(runs):
        fit = simulate_and_fit(title, seed)
        for name, (low, high) in intervals(fit, kind, seed).items() if fit.converged else ():
            if name in truth:
                hits[name] = hits.get(name, 0) + (low <= truth[name] <= high)
    return {name: np.divide(count, runs) for name, count in hits.items()}
