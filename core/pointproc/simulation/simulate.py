"""The public entry to simulation."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.magnitudes import GutenbergRichter
from pointproc.errors import ModelError
from pointproc.models.contract import Branching
from pointproc.models.registry import MODELS, get_model
from pointproc.numerics.arrays import Vector
from pointproc.simulation.branching import branch
from pointproc.text import listed, unknown_name


def simulate(
    model: str,
    params: Mapping[str, float],
    *,
    end: float,
    start: float = 0.0,
    seed: int | np.random.SeedSequence | None = None,
    method: str | None = None,
    b_value: float = 1.0,
    min_magnitude: float = 0.0,
    max_magnitude: float = 9.5,
    max_events: int = 20_000_000,
) -> Catalog:
    """Draw a catalog from `start` to `end`, with no events before it.

    Where the model uses magnitudes, they follow Gutenberg–Richter between `min_magnitude`, which is
    also the reference magnitude, and `max_magnitude`. The column "parent" holds the row of each
    event's parent, or −1 for a background event. A run that passes `max_events` raises ModelError.

    >>> catalog = simulate("hawkes", {"mu": 0.5, "alpha": 0.8, "beta": 1.0}, end=1000, seed=1)
    >>> 1500 < len(catalog) < 3500  # The mean rate is μ/(1 − α/β) = 2.5.
    True
    """
    chosen = get_model(model)
    if method not in (None, "branching"):
        raise ModelError(unknown_name("simulation method", method, ["branching"]))
    if not isinstance(chosen, Branching):
        able = [name for name in MODELS if isinstance(get_model(name), Branching)]
        raise ModelError(f"The {model} model has no branching form; {listed(able)} have.")
    if not all(isinstance(v, Real) for v in (start, end, b_value, min_magnitude, max_magnitude)):
        raise ModelError("The start, end, b-value and magnitudes must be numbers.")
    if not -math.inf < start < end < math.inf:
        raise ModelError(f"The end ({end:g}) must be finite and after the start ({start:g}).")
    if not (0 < b_value < math.inf and -math.inf < min_magnitude < max_magnitude):
        raise ModelError("The b-value must be above 0, and max_magnitude above min_magnitude.")
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ModelError(f"The seed '{seed}' is not a whole number from 0 up.") from None
    law = GutenbergRichter(b_value * math.log(10), 0.0)

    def draw_marks(count: int) -> Vector:
        if chosen.marked:
            return law.draw(count, max_magnitude - min_magnitude, rng)
        return np.zeros(count)

    family = branch(chosen, chosen.vector(params), (start, end), draw_marks, max_events, rng)
    return Catalog(
        family.times,
        family.marks + min_magnitude if chosen.marked else None,
        columns={"parent": family.parents},
        name=f"Simulated {chosen.title}",
    )
