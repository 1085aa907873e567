"""Simulated patterns and seismograms with known truth, in code of their own."""

import numpy as np
import scipy

import pointproc as pp

UNIT = (0, 1, 0, 1)


def gibbs(count, sigma, power, runs, seed, sweeps=150):
    """Soft-core patterns by a plain Metropolis sampler, all the runs at once."""
    rng = np.random.default_rng(seed)
    points = rng.random((runs, count, 2))

    def energy(at, skip):
        squares = np.sum((np.delete(points, skip, 1) - at[:, None]) ** 2, axis=2)
        return np.sum((sigma**2 / squares) ** (power / 2), axis=1)

    for _ in range(sweeps):
        for i in range(count):
            new = points[:, i] + rng.uniform(-0.7, 0.7, (runs, 2)) / count**0.5
            is_inside = ((new > 0) & (new < 1)).all(axis=1)
            rise = energy(new, i) - energy(points[:, i], i)
            moves = is_inside & (rise < rng.exponential(size=runs))
            points[moves, i] = new[moves]
    return [pp.Pattern(*each.T, UNIT) for each in points]


def clusters(seed, kappa=20, mu=6, sigma=0.03):
    """The pattern, the parents within the window, and each point's parent."""
    rng = np.random.default_rng(seed)
    parents = rng.uniform(-0.2, 1.2, (rng.poisson(kappa * 1.4**2), 2))
    owners = np.repeat(np.arange(len(parents)), rng.poisson(mu, len(parents)))
    points = parents[owners] + sigma * rng.standard_normal((owners.size, 2))
    seen, within = (((each > 0) & (each < 1)).all(axis=1) for each in (points, parents))
    return pp.Pattern(*points[seen].T, UNIT), parents[within], owners[seen]


def parent_scores(seed):
    """The Poisson log score of the true parents, under the map and under the best kernel smooth."""
    pattern, parents, _ = clusters(seed)
    fit = pp.fit_pattern(pattern, "thomas")
    mapped = fit.parents(seed).intensity.values
    cells = tuple((parents * mapped.shape).astype(int).T)

    def score(values):
        values = values + 0.01 * fit.params["kappa"]
        return np.log(values[cells]).sum() - values.mean()

    tally = np.histogram2d(pattern.x, pattern.y, mapped.shape, [(0, 1), (0, 1)])[0] * mapped.size
    smooths = (
        scipy.ndimage.gaussian_filter(tally, width * len(mapped)) / fit.params["mu"]
        for width in (0.005, 0.01, 0.015, 0.02, 0.03, 0.05)
    )
    return score(mapped) / len(parents), max(map(score, smooths)) / len(parents)


def coloured(size, rng, poles=(1, -1.5, 0.7)):
    values = scipy.signal.lfilter([1], poles, rng.standard_normal(size + 200))[200:]
    return values / values.std()


def weak_event(seed):
    """A record at 50 Hz, and its event, whose strongest second is as weak as the background."""
    rng, lags = np.random.default_rng(seed), np.arange(2000) / 50 - 15
    event = (lags > 0) * np.exp(-abs(lags) / 5) * coloured(2000, rng, (1, -1.1, 0.85))
    noise = coloured(2000, rng) + 0.1 * rng.standard_normal(2000)
    event *= noise.std() / event[750:800].std()
    return pp.Waveform(noise + event, 50), event


def extraction_errors(seed):
    """Over the event's size: the extraction's, and that of the band-pass best by the truth."""
    record, event = weak_event(seed)
    edges, least = np.geomspace(0.5, 24, 25), np.inf
    for index, low in enumerate(edges):
        for high in edges[index + 1 :]:
            for order in (1, 2, 4):
                band = scipy.signal.butter(order, (low, high), "band", fs=50, output="sos")
                passed = scipy.signal.sosfiltfilt(band, record.samples[0])
                least = min(least, np.std(passed - event))
    return np.std(pp.extract(record).signal - event) / event.std(), least / event.std()


def long_record(seconds, events, seed, components=1):
    """At 100 Hz; and the onsets."""
    rng, size = np.random.default_rng(seed), 100 * seconds
    samples = np.array([coloured(size, rng) for _ in range(components)])
    onsets = ((np.arange(events) + rng.uniform(0.3, 0.6, events)) * size / max(events, 1)).astype(
        int
    )
    for onset in onsets:
        shaking = rng.standard_normal((components, 800)) * np.exp(-np.arange(800) / 200)
        samples[:, onset : onset + 800] += rng.uniform(1.5, 20) * shaking
    return pp.Waveform(samples, 100), onsets / 100


def band_coverage(seeds):
    held = []
    for record, event in map(weak_event, seeds):
        found = pp.extract(record)
        held.append(np.mean((abs(found.signal - event) < 1.96 * found.stderr["signal"])[750:1250]))
    return np.mean(held)
