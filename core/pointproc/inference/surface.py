"""The log-likelihood around a fit, over one or two of its parameters."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from pointproc.errors import ModelError
from pointproc.inference.coordinates import Coordinates
from pointproc.inference.fit import Fit
from pointproc.models.contract import Parameter
from pointproc.numerics.arrays import Matrix, Span, Vector
from pointproc.progress import checkpoint
from pointproc.text import listed

_EVENT_BUDGET = 5e6  # Events times evaluations.
_FINE = 121
_RESOLUTION = 1e-9  # Relative. A narrower span would round the grid's points onto each other.


@dataclass(frozen=True)
class SurfaceAxis:
    """`positions` are log₁₀ of the parameter where `is_log`, as are the ends of `span`."""

    parameter: Parameter
    is_log: bool
    span: Span
    positions: Vector

    def position_of(self, value: float) -> float:
        return _position(value, self.is_log)


@dataclass(frozen=True)
class Surface:
    """How far log L lies below the fit's, on the grid of `axes`, and how the rest was held."""

    axes: tuple[SurfaceAxis, ...]
    drops: Matrix
    path: tuple[dict[str, float], ...]
    caption: str


def default_axes(parameters: Sequence[Parameter]) -> tuple[str, ...]:
    """The two parameters that shape the decay, if there are two; else the last two."""
    shapes = [parameter for parameter in parameters if parameter.positive]
    return tuple(parameter.name for parameter in (shapes if len(shapes) > 1 else parameters)[-2:])


def surface(
    problem: Coordinates, fit: Fit, names: Sequence[str], spans: Sequence[Span] | None = None
) -> Generator[None, None, Surface]:
    """A slice through the estimate, over `spans` or else around the fit's path. Yields as it works.

    The other parameters stay at their estimates, except that an amplitude keeps explaining the same
    number of events. A spline fills in between the evaluations, which crowd around the estimate.
    """
    from scipy.interpolate import make_interp_spline

    side = int(np.clip(math.sqrt(_EVENT_BUDGET / problem.likelihood.cost), 9, 25))
    side = side if len(names) == 2 else 25
    plans = [_plan(problem, fit, name, spans[i] if spans else None) for i, name in enumerate(names)]
    grids = [plan.grid(side) for plan in plans]
    estimate = problem.model.vector(fit.params)
    values = np.empty([side] * len(names))
    for done, index in enumerate(product(range(side), repeat=len(names))):
        at = {p.parameter.name: p.value(g[i]) for p, g, i in zip(plans, grids, index, strict=True)}
        try:
            values[index] = problem.value(problem.point_at(estimate, at))
        except ModelError:  # Outside what the model allows.
            values[index] = -math.inf
        checkpoint("Mapping the likelihood…", done / values.size)
        yield

    drops, axes = fit.loglik - values, []
    possible = np.isfinite(drops)
    drops[~possible] = 2 * drops.max(where=possible, initial=1.0)
    # A spline through a cliff would ring, and straight lines do not.
    is_steep = drops.max() > 1e6 * np.median(drops) or possible.mean() < 1 - 1.5 / side
    for dimension, (plan, grid) in enumerate(zip(plans, grids, strict=True)):
        # An edge on which log L is −∞, as μ = 0 can be, would make the spline ring.
        keep = np.moveaxis(possible, dimension, 0).reshape(side, -1).any(axis=1)
        keep |= keep.sum() < 4
        fine = plan.grid(_FINE).clip(grid[keep][0], grid[keep][-1])
        fine = np.unique(fine)
        spline = make_interp_spline(
            grid[keep], drops.compress(keep, dimension), 1 if is_steep else 3, axis=dimension
        )
        drops = spline(fine)
        axes.append(SurfaceAxis(plan.parameter, plan.is_log, plan.span, fine))
    path = tuple(iterate.params for iterate in fit.iterates)
    return Surface(tuple(axes), drops, path, _caption(problem, names))


@dataclass(frozen=True)
class _Plan:
    parameter: Parameter
    is_log: bool
    span: Span
    centre: float
    spread: float

    def value(self, position: float) -> float:
        return 10.0**position if self.is_log else position

    def grid(self, count: int) -> Vector:
        """Even near the estimate, and geometric further out."""
        core = max(3 * self.spread, (self.span[1] - self.span[0]) / 50)
        centre = min(max(self.centre, self.span[0]), self.span[1])
        ends = np.arcsinh((np.array(self.span) - centre) / core)
        return (centre + core * np.sinh(np.linspace(ends[0], ends[1], count))).clip(*self.span)


def _plan(problem: Coordinates, fit: Fit, name: str, span: Span | None) -> _Plan:
    index = problem.model.names.index(name)
    parameter, likelihood = problem.model.parameters[index], problem.likelihood
    estimate, error = fit.params[name], fit.stderr[name]
    is_amplitude = index in getattr(likelihood, "amplitudes", ())
    is_log = parameter.positive or (is_amplitude and parameter.lower == 0 < estimate)
    if is_log:
        spread = min(error / estimate / math.log(10), 0.5) if error > 0 else 0.3
    else:
        scale = float(likelihood.scale(problem.model.vector(fit.params))[index])
        spread = min(error, scale) if error > 0 else scale / 5
    centre = _position(estimate, is_log)
    spread = max(spread, _RESOLUTION * abs(centre))
    if span is None:
        path = [_position(iterate.params[name], is_log) for iterate in fit.iterates]
        low, high = min(*path, centre - 3 * spread), max(*path, centre + 3 * spread)
        span = (low - 0.12 * (high - low), high + 0.12 * (high - low))
    lowest, highest = (
        _position(end, is_log)
        for end in (parameter.lower + likelihood.floors.get(name, 0) * (1 + 1e-9), parameter.upper)
    )
    low = min(max(span[0], lowest), highest - spread)
    high = min(max(span[1], low + max(spread / 100, _RESOLUTION * abs(low))), highest)
    return _Plan(parameter, is_log, (low, high), centre, spread)


def _position(value: float, is_log: bool) -> float:
    return math.log10(min(max(value, 1e-280), 1e280)) if is_log else value


def _caption(problem: Coordinates, names: Sequence[str]) -> str:
    text = "A slice through the estimate: the other parameters keep their fitted values"
    amplitudes = (
        problem.model.parameters[k] for k in getattr(problem.likelihood, "amplitudes", ())
    )
    if moving := [p.symbol for p in amplitudes if p.name not in (*names, *problem.fixed)]:
        text += f", but for {listed(moving)}, which must trigger as many events"
    return text + "."
