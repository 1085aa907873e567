"""Simulated catalogs with events hidden by each cause, in code of their own."""

import numpy as np

import pointproc as pp
from tests.direct_regional import TRUTH
from tests.direct_space import SPACE, box

ETAS = {"mu": 1.0, "K": 0.012, "c": 0.003, "alpha": 1.8, "p": 1.15}
LAW = {"min_magnitude": 3, "max_magnitude": 7}
REGION = box(0, 5, 0, 5)
TRUTHS = {
    "etas": ETAS,
    "etas-space": SPACE | {"alpha": 1.8, "A": 0.19, "c": 0.003, "mu": 1},
    "etas-regional": TRUTH | {"alpha": 1.8, "K": 0.02, "c": 0.003, "mu": 1},
}


def _blind(run, offset, slope):
    levels = np.full(len(run), -9.0)
    for row in np.flatnonzero(run.magnitudes > 3):
        later = slice(row + 1, row + 5000)
        lags = run.times[later] - run.times[row]
        levels[later] = np.maximum(
            levels[later], run.magnitudes[row] - (offset + slope * np.log10(lags)).clip(0)
        )
    return levels


def _dead_time(run, rng):
    """Not the assumed law: an event is lost if a larger one came within a fixed time before it."""
    firsts = run.times.searchsorted(run.times - 0.03)
    return np.array(
        [not np.any(run.magnitudes[a:b] > run.magnitudes[b]) for b, a in enumerate(firsts)]
    )


def _soft(run, rng, levels):
    return run.magnitudes + 0.12 * rng.standard_normal(len(run)) > levels


CAUSES = {
    "recovery": lambda run, rng: run.magnitudes >= _blind(run, 2.3, 0.75),
    "steps": lambda run, rng: _soft(run, rng, np.where(run.times < 0.55 * run.times[-1], 3.5, 0)),
    "regions": lambda run, rng: _soft(run, rng, np.where(run.longitudes > 2.2, 3.5, 0)),
    "dead time": _dead_time,
    "gradient": lambda run, rng: (
        run.magnitudes + 0.1 * rng.logistic(size=len(run)) > 2.6 + 0.2 * run.longitudes
    ),
    "nothing": lambda run, rng: np.ones(len(run), bool),
}


def hidden(model, cause, end, seed, step=0.0):
    """The true parameters, the whole selection, and what is recorded of it."""
    rng, is_spatial, truth = np.random.default_rng(seed), model != "etas", TRUTHS[model]
    run = pp.simulate(model, truth, end=end, seed=seed, **LAW)
    places = [run.longitudes, run.latitudes] if is_spatial else rng.uniform(0, 5, (2, len(run)))
    sizes = 3 + np.floor((run.magnitudes - 3) / step) * step if step else run.magnitudes

    def catalog(rows):
        return pp.Catalog(
            run.times[rows], sizes[rows], longitudes=places[0][rows], latitudes=places[1][rows]
        )

    whole = catalog(slice(None))
    chosen = (0, end, 3, REGION if is_spatial else None)
    return truth, whole.select(*chosen), catalog(CAUSES[cause](whole, rng)).select(*chosen)


def study(model, cause, end, seeds, **how):
    """By parameter and b: the naive and corrected estimates less those from all events, in logs;
    and whether the corrected 95% interval holds the truth. Also the share hidden, and settled."""
    options, rows, extra = {"min_bandwidth": 0.4} if model == "etas-space" else {}, [], []
    for seed in range(seeds):
        truth, whole, seen = hidden(model, cause, end, seed, step=0.1 * (seed % 2))
        full, naive = (pp.fit(data, model, **options) for data in (whole, seen))
        found = pp.correct(naive, seed=seed, **how)
        fits, row = (full, naive, found._fit), {}
        for name, true in truth.items():
            # The background's rate, where μ is only a factor on it.
            values = [each._comparable(name)[0] for each in fits]
            if seed % 2 and name in ("K", "A", "D"):  # Rounding down lowers the mean magnitude.
                true *= np.exp(0.048 * truth["gamma" if name == "D" else "alpha"])
            spread = found.stderr[name] / found.params[name]
            row[name] = (*values, abs(np.log(values[2] / true)) < 1.96 * spread)
        b = 1 / np.log(10) / (whole.magnitudes.mean() - 3 + 0.0481 * (seed % 2))
        is_held = abs(found.b_value.value - 1) < 1.96 * found.b_value.stderr
        rows.append(row | {"b": (b, found.naive_b_value.value, found.b_value.value, is_held)})
        extra.append((1 - seen.n_events / whole.n_events, found.converged))
    results = {}
    for name in rows[0]:
        full, naive, corrected, held = np.array([row[name] for row in rows]).T
        misses = (np.log(values.clip(1e-3 * full) / full) for values in (naive, corrected))
        results[name] = (
            *(float(np.median(each)) for each in misses),
            np.log(full).std(),
            held.mean(),
        )
    return results, *np.mean(extra, axis=0)
