"""The sequence's likelihood and its runs, against direct sums and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import pointproc as pp
from pointproc.aftershocks import runs as runs_module
from pointproc.aftershocks.generic import GENERIC
from pointproc.aftershocks.model import Parameters, SequenceModel
from pointproc.aftershocks.options import AftershockOptions
from pointproc.aftershocks.runs import Runs
from pointproc.aftershocks.sequence import find_sequence
from pointproc.progress import finish

POINTS = np.array(
    [
        [-1.5, -1.9, -1.6, -2.0, 1.1, -2.3, 1.0, 4.4, -1],
        [-1.2, -2.2, -2, -1.7, 0.9, -1.5, 1.2, 4, 0],
    ]
)


@pytest.fixture(scope="module")
def model():
    whole = pp.example_catalog()
    catalog = pp.Catalog(whole.times - whole.times[0], whole.magnitudes.round(1))
    found = find_sequence(catalog, AftershockOptions(at=1, completeness=3))
    return SequenceModel(found.sources, 0, (0.0, 1.0), found.law, 0.75, 400)


def direct_rate(model, point, times):
    *own, shared, p, log_c, _, _, log_mu = point
    sources, c = model.sources, 10**log_c
    sizes = np.full(len(sources), shared)
    sizes[model.own] = own
    window = ((1 / 24 + c) ** (1 - p) - (7 + c) ** (1 - p)) / (p - 1)
    lags = times[:, None] - sources.times
    decay = np.where(lags > 0, (lags.clip(0) + c) ** -p, 0) / window
    return 10**log_mu + decay @ 10 ** (sizes + sources.magnitudes - 2.95)


def direct_log_likelihood(model, point):
    b, offset, sources, law = point[6], point[7], model.sources, model.law
    bins = np.arange(3, law.largest + 0.05, 0.1)
    edges = np.append(bins - 0.05, law.largest)
    knots, slopes = [2.95, 4.95, 7.1, 9], [b, law.middle_slope, 1]
    beyond = 10 ** -np.interp(edges, knots, np.append(0, np.cumsum(slopes * np.diff(knots))))
    shares = -np.diff(beyond) / (1 - beyond[-1])

    def listed(times):
        lags = (times[:, None] - sources.times).clip(0)
        with np.errstate(divide="ignore"):
            levels = np.where(lags > 0, sources.magnitudes - 0.75 * np.log10(lags), -9).max(axis=1)
        return shares * special.expit((bins - levels[:, None] + offset) / 0.15)

    times, rows = sources.times[1:], np.round(10 * (sources.magnitudes[1:] - 3)).astype(int)
    grid = np.union1d(np.geomspace(1e-7, 1, 8000), times)
    middles = (grid[1:] + grid[:-1]) / 2
    expected = direct_rate(model, point, middles) * listed(middles).sum(axis=1) @ np.diff(grid)
    seen = direct_rate(model, point, times) * listed(times)[np.arange(times.size), rows]
    return np.log(seen).sum() - expected


def test_the_likelihood_matches_a_direct_sum(model):
    """The masking is held in steps of 0.1, which costs about 0.01 for each of 270 events."""
    direct = [direct_log_likelihood(model, point) for point in POINTS]
    assert model.log_likelihood(Parameters.at(POINTS)) == pytest.approx(direct, abs=2)
    unmasked = POINTS + np.eye(9)[7] * 6
    direct = [direct_log_likelihood(model, point) for point in unmasked]
    assert model.log_likelihood(Parameters.at(unmasked)) == pytest.approx(direct, rel=1e-3)


def test_the_past_brings_the_rate_of_a_direct_sum(model):
    lags = np.geomspace(1e-3, 365, 12)
    rates = model.amplitudes(Parameters.at(POINTS)) @ np.exp(-np.outer(model.rates, lags))
    direct = [direct_rate(model, point, 1 + lags) - 10 ** point[-1] for point in POINTS]
    assert rates == pytest.approx(np.array(direct), rel=2e-3)


def tallies(model, point, count, edges):
    draws = Parameters.at(np.tile(point, (count, 1)))
    runs = Runs(model, draws, 0.0, 7.0, 7.0, np.random.SeedSequence(1))
    return finish(runs.tallied(np.array([7.0]), np.array(edges), 2.95, np.array([7.0])))[1]


def test_without_offspring_the_runs_are_poisson(model, monkeypatch):
    monkeypatch.setattr(runs_module, "GENERIC", replace(GENERIC, drift=0))
    point, grid = POINTS[0] - np.eye(9)[3] * 7, np.geomspace(1, 8, 4000)
    mean = np.trapezoid(direct_rate(model, point, grid), grid)
    found = tallies(model, point, 2000, [2.45, 2.95, 3.95, 7.95])
    means = mean * model.law.share_above(np.array([2.45, 2.95, 3.95, 7.95]), np.ones(1))[0]
    assert found.counts[:, 0, :3].mean(axis=0) == pytest.approx(means[:3], rel=0.03)
    assert found.counts[:, 0, 1].var() == pytest.approx(mean, rel=0.12)
    assert found.chances[:, 0].mean(axis=0) == pytest.approx(-np.expm1(-means), rel=0.003)


def test_computed_chances_agree_with_counted_ones_in_cascades(model):
    found = tallies(model, POINTS[1], 3000, [4.95, 5.95, 6.45])
    counted = np.mean(found.counts[:, 0] > 0, axis=0)
    errors = np.sqrt(counted * (1 - counted) / 3000)
    assert (abs(found.chances[:, 0].mean(axis=0) - counted) < 3 * errors).all()
    assert found.means[:, 0, 0].mean() == pytest.approx(found.counts[:, 0, 0].mean(), rel=0.05)
