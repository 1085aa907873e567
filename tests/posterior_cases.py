"""Simulation-based calibration: if the truth comes from the prior, its rank is uniform."""

import numpy as np
from scipy import stats

import pointproc as pp


def around(median, factor):
    return stats.lognorm(np.log(factor), scale=median)


PRIORS = {
    "omori": {
        "mu": around(0.3, 1.5),
        "K": around(20, 1.5),
        "c": around(0.05, 2),
        "p": around(1.1, 1.1),
    },
    "hawkes": {"mu": around(1, 1.4), "alpha": stats.uniform(0.1, 0.7), "beta": stats.uniform(1, 2)},
    "etas": {
        "mu": around(1, 1.4),
        "K": stats.uniform(0.005, 0.015),
        "c": stats.uniform(0.01, 0.03),
        "alpha": stats.uniform(0.6, 0.8),
        "p": stats.uniform(1.05, 0.3),
    },
    "self-correcting": {
        "alpha": stats.norm(0.5, 0.5),
        "beta": around(0.5, 1.5),
        "rho": around(2, 1.3),
    },
}


def ranks_of_truth(model, seed, draws, end=100):
    rng, priors = np.random.default_rng(seed), PRIORS[model]
    truth = {name: float(law.rvs(random_state=rng)) for name, law in priors.items()}
    data = pp.simulate(model, truth, end=end, seed=seed).select(
        0, end, 0 if model == "etas" else None
    )
    fit = pp.fit(data, model, **({"main_shock": 0} if model == "omori" else {}))
    samples = pp.posterior(fit, seed, priors=priors, draws=draws).samples
    return [(np.sum(samples[name] < truth[name]) + 0.5) / (draws + 1) for name in priors]
