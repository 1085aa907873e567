"""Experiments on counts that excite or correct themselves."""

from collections.abc import Iterator

import numpy as np

from pointproc.catalog.catalog import Catalog
from pointproc.diagnostics.curves import model_curves
from pointproc.diagnostics.simulated import cluster_length_figure
from pointproc.inference.fit import pose
from pointproc.lessons.scene import Scene, bundle, hawkes, histogram, runs
from pointproc.models.contract import Likelihood
from pointproc.models.step import SelfCorrectingStep, step_law
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.figure import Figure, Series
from pointproc.numerics.fourier import power_by_cycles
from pointproc.simulation.events import Events
from pointproc.simulation.simulate import Truth


def _counts(many: list[Events], times: Vector) -> Matrix:
    return np.array([run.times.searchsorted(times) for run in many], float)


def self_excitation(ratio: float, decay: float, seed: float) -> Iterator[Scene]:
    shown, length, mu = 60.0, 2000.0, 0.5
    rates, counts, spectra = [], [], []
    for beta, role in ((decay, "model"), (1.0, "data")):
        params, name = {"mu": mu, "alpha": ratio * beta, "beta": beta}, f"β = {beta:g}"
        times, grid = runs("hawkes", params, length, 1, seed)[0].times, np.linspace(0, shown, 600)
        problem = pose(Catalog(times).select(0, length), Truth.of("hawkes", params).model, params)
        curves = model_curves(problem, params, (0, shown))
        line = (Series("", curves.times, curves.intensity, role=role),)
        rates.append(Figure(f"Intensity, {name}", "Time", "λ(t)", line))
        counts.append(Series(name, grid, times.searchsorted(grid).astype(float), role=role))
        edges = np.unique(np.geomspace(6, 12_000, 26).astype(int))
        power = np.add.reduceat(
            power_by_cycles(times / length, edges[-1], terms=3)[:-1], edges[:-1]
        )
        omegas, alpha = 2 * np.pi * np.sqrt(edges[1:] * edges[:-1]) / length, ratio * beta
        theory = 1 + alpha * (2 * beta - alpha) / ((beta - alpha) ** 2 + omegas**2)
        spectra += [
            Series(name, omegas, theory, role=role),
            Series("", omegas, power / np.diff(edges), "dots", role),
        ]
    figures = (
        *rates,
        Figure("Cumulative count", "Time", "Events", tuple(counts)),
        Figure(
            "Spectrum, and periodogram", "ω", "Over Poisson's", tuple(spectra), "", "log", "log"
        ),
    )
    size = 1 / (1 - ratio)
    yield Scene(
        figures, f"Both have {size:.3g} events in a cluster, and a mean rate of {mu * size:.3g}."
    )


def _estimate_of_a(likelihood: Likelihood) -> float:
    """The model's start is its closed-form estimate."""
    likelihood.plugged_in({"rho": 1.0})
    return float(next(iter(likelihood.starts()))[0])


def self_correction(a: float, b: float, length: float, seed: float) -> Iterator[Scene]:
    many = runs("self-correcting-step", {"a": a, "b": b, "rho": 1}, length, 300, seed)
    law, whole = step_law(a, b), np.arange(length + 1)
    lags, ticks = whole - _counts(many, whole), slice(None, None, int(length) // 200 + 1)
    free = whole - _counts(runs("poisson", {"mu": 1}, length, 300, seed), whole)
    kinds = (("Poisson", free, "guide"), ("self-correcting", lags, "data"))
    paths = tuple(bundle(name, whole[ticks], x[:3, ticks], role) for name, x, role in kinds)
    spreads = tuple(
        Series(name, whole[1:], x.var(axis=0)[1:], role=role) for name, x, role in kinds
    )
    likely, (states, tally) = law.probabilities > 1e-3, np.unique(lags[:, 5:], return_counts=True)
    seen = np.isin(states, law.states[likely])
    shares = (
        Series("theory", law.states[likely], law.probabilities[likely], role="model"),
        Series("simulated", states[seen], (tally / tally.sum())[seen], "dots"),
    )
    data = (Catalog(run.times).select(0, length) for run in many if run.times.size)
    estimates = np.array([_estimate_of_a(SelfCorrectingStep().bind(each)) for each in data])
    errors, z = (estimates - a) * np.sqrt(law.information[0, 0] * length), np.linspace(-4, 4, 81)
    normal = Series("normal", z, np.exp(-z * z / 2) / np.sqrt(2 * np.pi), role="model")
    figures = (
        Figure("How far the count lags", "Time", "X = t − N(t)", paths),
        Figure("Variance of the count", "Time", "Variance", spreads, "", "log", "log"),
        Figure("Stationary law", "X at whole times", "Share", shares, "", "whole"),
        Figure(
            "The estimate of a",
            "Error, in standard errors",
            "Density",
            (histogram("300 runs", errors, z[::5]), normal),
        ),
    )
    held = np.mean(abs(errors) < 1.96)
    yield Scene(
        figures,
        f"The count's variance ends at {lags[:, -1].var():.2g}. "
        f"{held:.0%} of estimates are within 1.96 errors.",
    )


def averages(ratio: float, spread: float, seed: float) -> Iterator[Scene]:
    times, rng = np.geomspace(1, 1000, 80), np.random.default_rng(int(seed))
    rates = 1 + spread * rng.uniform(-1, 1, (100, 1))
    kinds = {
        "clustered": ("model", _counts(runs("hawkes", hawkes(1, ratio), 1000, 100, seed), times)),
        "self-correcting": (
            "data",
            _counts(
                runs("self-correcting-step", {"a": 0.5, "b": 2, "rho": 1}, 1000, 100, seed), times
            ),
        ),
        "a rate drawn once": (
            "other",
            rng.poisson(rates * np.diff(times, prepend=0)).cumsum(axis=1),
        ),
    }
    figures, limits = [], ((1.0, 1000.0), (0.0, 2.5))
    lines = [Series("Poisson", times, 1 / times, "dashes", "guide")]
    for name, (role, counts) in kinds.items():
        means = counts / times
        series = (bundle("", times, means[:12].clip(max=limits[1][1]), role),)
        figures.append(Figure(name.capitalize(), "Length T", "Mean N(T)/T", series, "", "log"))
        lines.append(Series(name, times, means.var(axis=0), role=role))
    figures.append(
        Figure("Variance of the mean", "Length T", "Variance", tuple(lines), "", "log", "log")
    )
    ends = ", ".join(f"{line.name} {line.y[-1] ** 0.5:.2g}" for line in lines)
    yield Scene(tuple(figures), f"Standard deviation of the mean at T = 1,000: {ends}.")


def edge_effects(ratio: float, length: float, seed: float) -> Iterator[Scene]:
    params, edges = hawkes(2, ratio), np.linspace(0, length, 16)
    middles, rates, laws, means = (edges[1:] + edges[:-1]) / 2, [], [], []
    theory = 2 - 2 * ratio * np.exp(-(1 - ratio) * (fine := np.linspace(0, length, 60)))
    for name, method, role, exact in (
        ("empty start", "inversion", "model", theory),
        ("perfect", "perfect", "data", 0 * fine + 2),
    ):
        counts = _counts(runs("hawkes", params, length, 500, seed, method), edges)
        rates += [
            Series(name, fine, exact, role=role),
            Series("", middles, np.diff(counts).mean(axis=0) / edges[1], "dots", role),
        ]
        bins = np.arange(21) * np.ceil(length / 3) - 0.5
        laws.append(histogram(name, counts[:, -1], bins, role))
        means.append(counts[:, -1].mean())
    figures = (
        Figure("Mean rate of 500 runs", "Time", "Rate", tuple(rates)),
        Figure("Events in the window", "Count", "Share", tuple(laws)),
        cluster_length_figure(Truth.of("hawkes", params)),
    )
    yield Scene(
        figures,
        f"Mean count: {means[0]:.1f} from an empty start, {means[1]:.1f} perfect, "
        f"{2 * length:g} in theory.",
    )
