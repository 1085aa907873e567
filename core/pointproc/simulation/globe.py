"""Places for a branching run on the globe, where large events grow ruptures as in a fit."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from pointproc.numerics.arrays import Indices, Mask, Matrix
from pointproc.simulation.events import BACKGROUND, EARLIER, Events
from pointproc.simulation.places import ScatteredRuns, draw_areas
from pointproc.space.frame import KM
from pointproc.sphere.background import MixedBackground
from pointproc.sphere.points import GLOBE, places_at, points_at
from pointproc.sphere.rupture_kernel import place_offspring
from pointproc.sphere.sources import RULE, Sources, search_radii

_SEGMENTS: WeakKeyDictionary[Events, Matrix] = WeakKeyDictionary()  # Many batches share a past.


class GlobeRuns(ScatteredRuns):
    """The ruptures of the past stay as they were last known."""

    @property
    def _furthest(self) -> float:
        squeeze = self._scatter.background.frame.squeeze
        return min(2 * math.pi * KM**2 * super()._furthest / squeeze**2, GLOBE)

    def _placed(
        self, events: Events, parents: Indices, rng: np.random.Generator
    ) -> tuple[Matrix, Mask]:
        scatter, past, background = self._scatter, self._past, self._scatter.background
        assert isinstance(background, MixedBackground)
        frame, free, own, old = (
            background.frame,
            parents == BACKGROUND,
            parents >= 0,
            parents <= EARLIER,
        )
        points, marks = np.zeros((parents.size, 3)), np.zeros(parents.size)
        points[free] = points_at(frame, background.draw(int(free.sum()), rng))
        marks[own], marks[old] = events.marks[parents[own]], past.marks[EARLIER - parents[old]]
        areas = draw_areas(scatter, marks, rng, self._share, background.grain)
        radii = search_radii(events.marks, background.reference)
        rows = np.column_stack([events.times, parents, areas, radii])
        place_offspring(rng, rows, points, _segments(past, background), RULE)
        return places_at(frame, points), (areas > GLOBE) & ~free


def _segments(past: Events, background: MixedBackground) -> Matrix:
    if past.places is None:
        return np.empty((0, 7))
    if past not in _SEGMENTS:
        points = points_at(background.frame, past.places)
        sources = Sources.learnt(past.times, past.marks, points, background.reference)
        _SEGMENTS[past] = sources.segments[sources.last_stages]
    return _SEGMENTS[past]
