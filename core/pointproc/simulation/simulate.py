"""The public entry to simulation."""

import math
from collections.abc import Callable, Mapping
from numbers import Real

import numpy as np

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.magnitudes import GutenbergRichter
from pointproc.errors import ModelError
from pointproc.models.abilities import Branching
from pointproc.models.contract import Model
from pointproc.models.registry import model_for
from pointproc.numerics.arrays import Span, Vector
from pointproc.numerics.replicates import Seed, seed_sequence
from pointproc.simulation.branching import Family, branch, too_many
from pointproc.simulation.sequential import inversion, run_forward, thinning
from pointproc.text import unknown_name

_NO_PAST = Family(np.empty(0), np.empty(0))


def simulate(
    model: str,
    params: Mapping[str, float],
    *,
    end: float,
    start: float = 0.0,
    seed: Seed = None,
    method: str | None = None,
    order: int | None = None,
    b_value: float = 1.0,
    min_magnitude: float = 0.0,
    max_magnitude: float = 9.5,
    max_events: int = 20_000_000,
) -> Catalog:
    """Draw a catalog from `start` to `end`, with no events before it.

    Where the model uses magnitudes, they follow Gutenberg–Richter between `min_magnitude`, which is
    also the reference magnitude, and `max_magnitude`.

    `method` is "thinning", "inversion" or, for hawkes, hawkes-marked and etas, the default
    "branching". That adds a column "parent" with the row of each event's parent, or −1. A run
    that passes `max_events` raises ModelError.

    >>> catalog = simulate("hawkes", {"mu": 0.5, "alpha": 0.8, "beta": 1.0}, end=1000, seed=1)
    >>> 1500 < len(catalog) < 3500  # The mean rate is μ/(1 − α/β) = 2.5.
    True
    """
    chosen = model_for(model, params, order=order)
    if not all(isinstance(v, Real) for v in (start, end, b_value, min_magnitude, max_magnitude)):
        raise ModelError("The start, end, b-value and magnitudes must be numbers.")
    if not -math.inf < start < end < math.inf:
        raise ModelError(f"The end ({end:g}) must be finite and after the start ({start:g}).")
    if not (0 < b_value < math.inf and -math.inf < min_magnitude < max_magnitude):
        raise ModelError("The b-value must be above 0, and max_magnitude above min_magnitude.")
    rng = np.random.default_rng(seed_sequence(seed))
    law = GutenbergRichter(b_value * math.log(10), 0.0)

    def draw_marks(count: int) -> Vector:
        if chosen.marked:
            return law.draw(count, max_magnitude - min_magnitude, rng)
        return np.zeros(count)

    family = draw(chosen, chosen.vector(params), (start, end), method, draw_marks, max_events, rng)
    return Catalog(
        family.times,
        family.marks + min_magnitude if chosen.marked else None,
        columns=None if family.parents is None else {"parent": family.parents},
        name=f"Simulated {chosen.title}",
    )


def draw(
    model: Model,
    params: Vector,
    window: Span,
    method: str | None,
    draw_marks: Callable[[int], Vector],
    max_events: int,
    rng: np.random.Generator,
    past: Family = _NO_PAST,
) -> Family:
    """The events in the window, after those of the `past`, which may reach up to its start."""
    moves = {"thinning": thinning, "inversion": inversion}
    if method in (None, "branching") and isinstance(model, Branching):
        return branch(model, params, window, draw_marks, max_events, rng, past)
    if method == "branching":
        raise ModelError(
            f"The {model.name} model has no branching form; use thinning or inversion."
        )
    if method is not None and method not in moves:
        raise ModelError(unknown_name("simulation method", method, [*moves, "branching"]))
    process = model.process(params, window)
    is_earlier = past.times < window[0]
    process.recall(window[0] - past.times[is_earlier], past.marks[is_earlier])
    for mark in past.marks[~is_earlier]:
        process.occur(mark)
    try:
        return run_forward(
            process, moves[method or "thinning"], window, draw_marks, max_events, rng
        )
    except OverflowError:
        raise too_many(max_events) from None
