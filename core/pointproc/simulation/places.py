"""Places for a branching run: immigrants by the background, and offspring around their parents."""

from dataclasses import replace

import numpy as np

from pointproc.models.process import Scatter
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.simulation.branching import BranchingRuns
from pointproc.simulation.events import BACKGROUND, EARLIER, Events
from pointproc.simulation.marks import Marks


def offsets(scatter: Scatter, marks: Vector, rng: np.random.Generator) -> Matrix:
    """From parents with these marks to one offspring each."""
    falls = (rng.standard_exponential(marks.size) / (scatter.q - 1)).clip(max=60)
    distances = np.sqrt(scatter.d * np.exp((scatter.gamma * marks).clip(max=60)) * np.expm1(falls))
    angles = rng.uniform(0, 2 * np.pi, marks.size)
    return np.array([distances * np.cos(angles), distances * np.sin(angles)])


class ScatteredRuns:
    """Runs over the whole plane, since events outside the region have offspring inside it."""

    def __init__(self, runs: BranchingRuns, scatter: Scatter, past: Events) -> None:
        self._runs, self._scatter, self._past = runs, scatter, past

    def __call__(self, rng: np.random.Generator, marks: Marks, limit: int) -> Events:
        events, past = self._runs(rng, marks, limit), self._past
        assert events.parents is not None
        above, places = events.parents.copy(), np.empty((2, events.times.size))
        free, own, old = above == BACKGROUND, np.flatnonzero(above >= 0), above <= EARLIER
        places[:, free] = self._scatter.background.draw(int(free.sum()), rng)
        places[:, own] = offsets(self._scatter, events.marks[above[own]], rng)
        if past.places is not None:
            rows = EARLIER - above[old]
            places[:, old] = past.places[:, rows] + offsets(self._scatter, past.marks[rows], rng)
        while own.size:  # Each pass adds twice as many ancestors' offsets as the last.
            places[:, own] += places[:, above[own]]
            above[own] = above[above[own]]
            own = own[above[own] >= 0]
        return replace(events, places=places)
