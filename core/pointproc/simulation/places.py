"""Places for a branching run on a flat map, by the background or around a parent."""

import math
from dataclasses import replace

import numpy as np

from pointproc.models.process import Scatter, Triggering
from pointproc.models.response import OmoriResponse
from pointproc.numerics.arrays import Indices, Mask, Matrix, Span, Vector
from pointproc.simulation.branching import BranchingRuns
from pointproc.simulation.events import BACKGROUND, EARLIER, Events
from pointproc.simulation.marks import Marks

_SPARE = 3  # Events drawn at most, for each one that may be kept.


def draw_areas(
    scatter: Scatter,
    marks: Vector,
    rng: np.random.Generator,
    share: float,
    floor: float = 0.0,
    spacings: Vector | float = 0.0,
) -> Vector:
    """How far one offspring of each mark lands, in the unit of d. `floor` is as in `law_kernel`."""
    tails = (scatter.q - 1) * np.exp(-scatter.kappa * spacings)
    falls = (-np.log1p(-share * rng.random(marks.size)) / tails).clip(max=60)
    spreads = scatter.d * np.exp((scatter.gamma * marks).clip(max=60)) + (1 + tails) * floor
    return np.asarray(spreads * np.expm1(falls))


def offsets(
    scatter: Scatter, marks: Vector, rng: np.random.Generator, share: float = 1.0
) -> Matrix:
    """From parents with these marks to one offspring each, among the nearest `share` of them."""
    distances = np.sqrt(draw_areas(scatter, marks, rng, share))
    angles = rng.uniform(0, 2 * np.pi, marks.size)
    return np.array([distances * np.cos(angles), distances * np.sin(angles)])


def is_covered(scatter: Scatter, places: Matrix) -> Mask:
    """A fit knows no events beyond its catalog's extent, so none there may have offspring."""
    if not scatter.background.weights.size:
        return np.ones(places.shape[1], bool)
    box = scatter.background.box
    return np.asarray(((box[:, :1] <= places) & (places <= box[:, 1:])).all(axis=0))


class ScatteredRuns:
    """Events outside the region have offspring inside it, so runs cover all that the catalog does.

    With q near 1, nearly all offspring would land further off than that is wide. They are not
    drawn.
    """

    def __init__(self, process: Triggering, scatter: Scatter, past: Events, window: Span) -> None:
        self._scatter, self._past = scatter, past
        smallest = scatter.d * math.exp(scatter.gamma * past.marks.min(initial=0))
        self._share = -math.expm1((1 - scatter.q) * math.log1p(self._furthest / smallest))
        assert isinstance(process.response, OmoriResponse)
        near = replace(process.response, log_k=process.response.log_k + math.log(self._share))
        self._runs = BranchingRuns(replace(process, response=near), past, window)

    def __call__(self, rng: np.random.Generator, marks: Marks, limit: int) -> Events:
        scatter = self._scatter
        events = self._runs(
            rng, marks, _SPARE * limit + 30 if scatter.background.weights.size else limit
        )
        parents = events.parents
        assert parents is not None
        places = self._placed(events, parents, rng)
        strays = np.array([~is_covered(scatter, places)], float)
        _add_ancestors(strays, parents.copy())
        kept = np.flatnonzero(strays[0] == 0)
        is_cut, kept = events.cut or kept.size > limit, kept[:limit]
        renumbered = np.where(parents[kept] >= 0, kept.searchsorted(parents[kept]), parents[kept])
        return Events(events.times[kept], events.marks[kept], renumbered, is_cut, places[:, kept])

    @property
    def _furthest(self) -> float:
        """The largest offset that can matter, in the unit of d."""
        background = self._scatter.background
        return float(np.sum(np.diff(background.box) ** 2)) if background.weights.size else math.inf

    def _placed(self, events: Events, parents: Indices, rng: np.random.Generator) -> Matrix:
        scatter, past, places = self._scatter, self._past, np.empty((2, parents.size))
        free, own, old = parents == BACKGROUND, parents >= 0, parents <= EARLIER
        places[:, free] = scatter.background.draw(int(free.sum()), rng)
        places[:, own] = offsets(scatter, events.marks[parents[own]], rng, self._share)
        if past.places is not None:
            rows = EARLIER - parents[old]
            places[:, old] = past.places[:, rows] + offsets(
                scatter, past.marks[rows], rng, self._share
            )
        _add_ancestors(places, parents.copy())
        return places


def _add_ancestors(values: Matrix, above: Indices) -> None:
    """Each pass adds the values of twice as many ancestors as the last."""
    rows = np.flatnonzero(above >= 0)
    while rows.size:
        values[:, rows] += values[:, above[rows]]
        above[rows] = above[above[rows]]
        rows = rows[above[rows] >= 0]
