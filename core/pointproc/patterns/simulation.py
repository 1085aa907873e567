"""Patterns from given parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pointproc.checks import finite_number, whole_number
from pointproc.errors import ModelError
from pointproc.numerics.figure import Figure, Series
from pointproc.numerics.replicates import Seed, seed_sequence
from pointproc.patterns import soft_core, thomas
from pointproc.patterns.figures import parent_marks, points_figure
from pointproc.patterns.fitting import MODELS, to_power
from pointproc.patterns.pattern import Pattern
from pointproc.patterns.summaries import radial_distribution
from pointproc.text import listed, unknown_name

_FRAMES = 150
_SETTLING = 40  # Frames.


def simulate_pattern(
    model: str, params: Mapping[str, float], window: Sequence[float] | str, seed: Seed = None
) -> Pattern:
    """One draw from a model.

    Args:
        model: "poisson", "soft-core" or "thomas".
        params: Its parameters by name, with lengths in the window's unit. For "poisson",
            intensity (points per unit area). For "soft-core", n (the number of points), sigma
            (the distance at which the potential is 1) and power (its exponent). For "thomas",
            kappa (parents per unit area), mu (mean points per parent) and sigma (the standard
            deviation of a point's offset from its parent, along each axis).
        window: The rectangle's left, right, bottom and top.
        seed: The same seed gives the same pattern. None gives a new one each time.

    Returns:
        The simulated points, in that window.

    >>> len(simulate_pattern("soft-core", {"n": 40, "sigma": 0.1, "power": 8}, (0, 1, 0, 1)))
    40
    """
    values, empty = _checked(model, params), Pattern([], [], window)
    sides, rng = empty._sides, np.random.default_rng(seed_sequence(seed))
    if model == "soft-core":
        points = soft_core.equilibrium(sides, int(values[0]), values[1], values[2], rng).points
    elif model == "thomas":
        points = thomas.draw(sides, values[0], values[1], values[2], rng)[0]
    elif (expected := values[0] * empty._area) > thomas.MOST_POINTS:
        raise ModelError(f"That would take more than {thomas.MOST_POINTS:,} points.")
    else:
        points = rng.uniform(0, sides[:, None], (2, rng.poisson(expected)))
    return empty._with(points, f"Simulated {model}")


def _checked(model: str, params: Mapping[str, Any]) -> list[float]:
    if model not in MODELS:
        raise ModelError(unknown_name("pattern model", model, MODELS))
    if not isinstance(params, Mapping) or set(params) != set(MODELS[model]):
        raise ModelError(f"The {model} model takes {listed(MODELS[model])}, by name.")
    values = [
        to_power(params[key]) if key == "power" else finite_number(params[key], key)
        for key in MODELS[model]
    ]
    if min(values) <= 0:
        raise ModelError("The parameters must be above 0.")
    if model == "soft-core":
        whole_number(values[0], "n", 2, soft_core.MOST_POINTS)
    return values


@dataclass(frozen=True, eq=False)
class Frame:
    pattern: Pattern
    figures: tuple[Figure, ...]


def frames(model: str, params: Mapping[str, Any], data: Pattern, seed: Seed) -> Iterator[Frame]:
    """A simulation in the data's window, to watch. Metropolis's sampler starts from disorder."""
    values, rng = _checked(model, params), np.random.default_rng(seed_sequence(seed))
    sides, spacing = data._sides, 1 / math.sqrt(data.intensity)
    radii = np.linspace(0, min(3 * spacing, sides.min() / 2), 81)[1:]
    seen, drawn = Series("data", radii, radial_distribution(data, radii)), []

    def frame(pattern: Pattern, title: str, *more: Series) -> Frame:
        if len(pattern) > 1:
            drawn.append(radial_distribution(pattern, radii, spacing / 4))
        late = drawn[min(_SETTLING, len(drawn) // 2) :]
        mean = [Series("simulated", radii, np.mean(late, axis=0), role="model")] if late else []
        distance = data._measured("Distance r")
        radial = Figure("Radial distribution", distance, "g(r)", (seen, *mean))
        return Frame(pattern, (points_figure(pattern, title, *more), radial))

    if model == "thomas":
        points, parents = thomas.draw(sides, values[0], values[1], values[2], rng)
        x, y = parents + np.array(data.window[::2])[:, None]
        pattern = data._with(points, "Simulated thomas")
        yield frame(pattern, "One draw", parent_marks(x, y))
    elif model == "poisson":
        yield frame(simulate_pattern(model, params, data.window, seed), "One draw")
    else:
        start = rng.uniform(0, sides[:, None], (2, int(values[0])))
        sampler, sweeps = soft_core.Sampler(start, sides, values[1], values[2], rng), 0
        for index in range(_FRAMES):
            sweeps += (more := 1 + index // _SETTLING)
            accepted = sampler.adapt(more) if index < _SETTLING else sampler.run(more)[1].mean()
            title = f"Sweep {sweeps}: {accepted:.0%} of moves accepted"
            yield frame(data._with(sampler.points, "Simulated soft-core"), title)
