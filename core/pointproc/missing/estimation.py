"""A detection model and the b-value, estimated from the magnitudes.

Causes are added one at a time, for as long as the best gains more in log L than a search through
noise would: a recovery, a step in time, or a straight cut across the map.
"""

import math
from collections.abc import Collection, Generator
from dataclasses import dataclass

import numpy as np
import scipy

from pointproc.catalog.catalog import Selection
from pointproc.catalog.magnitudes import BValue, b_value, bin_width
from pointproc.errors import ModelError
from pointproc.missing.detection import Blinding, Detection
from pointproc.missing.magnitude_likelihood import Lattice
from pointproc.missing.search import DRAWS, FEWEST, Search, as_detection
from pointproc.numerics.arrays import Mask, Vector
from pointproc.progress import checkpoint
from pointproc.text import unknown_name

CAUSES = ("recovery", "steps", "regions")
_MOST_TERMS = 12


@dataclass(frozen=True, eq=False)
class Estimate:
    """`draws` of the detection and η follow their likelihood, and change slowly along the list."""

    detection: Detection
    b_value: BValue
    lattice: Lattice
    draws: list[tuple[Detection, float]]


def _lattice(events: Selection) -> Lattice:
    magnitudes, reference = events.magnitudes_with_history, events.reference_magnitude
    assert magnitudes is not None and reference is not None
    if magnitudes.size < FEWEST or np.ptp(magnitudes) == 0:
        raise ModelError(
            f"To judge what is missing takes {FEWEST} events, with magnitudes that differ."
        )
    step = bin_width(magnitudes)
    return Lattice(b_value(magnitudes, reference, step).min_magnitude, step)


def stream_estimate(
    events: Selection, blinding: Blinding, causes: Collection[str], rng: np.random.Generator
) -> Generator[None, None, Estimate]:
    for cause in causes:
        if cause not in CAUSES:
            raise ModelError(unknown_name("cause of missing events", cause, ["auto", *CAUSES]))
    search = Search(events, blinding, _lattice(events), "regions" in causes)
    guess, height = search.fitted(search.start)
    for _ in range(_MOST_TERMS):
        checkpoint("Looking for missing events…")
        trials = []
        for trial in search.additions(guess, causes):
            trials.append(search.fitted(trial))
            yield
        if not trials or max(value for _, value in trials) < height + search.penalty:
            break
        guess, height = max(trials, key=lambda trial: trial[1])
    while simpler := max(search.removals(guess), key=search.loglik, default=None):
        simpler, value = search.fitted(simpler)
        if value < height - search.penalty / 2:
            break
        guess, height = simpler, value
        yield
    path = yield from search.walk(guess, rng)
    b, error = (value / math.log(10) for value in (guess.rate, float(path[:, 0].std())))
    end = float(np.nextafter(events.end, np.inf))
    draws = [(as_detection(guess.moved(vector), end), float(vector[0])) for vector in path[::4]]
    found = BValue(b, error, events.indices.size, search.lattice.lowest)
    return Estimate(as_detection(guess, end), found, search.lattice, draws)


def given(
    events: Selection, detection: Detection, levels: Vector, usable: Mask, rng: np.random.Generator
) -> Estimate:
    """Only b is left to estimate, from the events that the detection allows."""
    lattice, magnitudes = _lattice(events), events.magnitudes_with_history
    assert magnitudes is not None

    def misfit(rate: float) -> float:
        return -float(
            lattice.terms(magnitudes[usable], rate, detection.width, levels[usable]).sum()
        )

    rate = float(scipy.optimize.minimize_scalar(misfit, bounds=(0.3, 30)).x)
    error = 0.01 / math.sqrt(
        max(misfit(rate + 0.01) + misfit(rate - 0.01) - 2 * misfit(rate), 1e-6)
    )
    path = scipy.signal.lfilter([0.6], [1, -0.8], rng.standard_normal(DRAWS))
    draws = [
        (detection, value) for value in (rate * np.exp(path * min(error / rate, 0.5))).tolist()
    ]
    found = BValue(rate / math.log(10), error / math.log(10), int(usable.sum()), lattice.lowest)
    return Estimate(detection, found, lattice, draws)
