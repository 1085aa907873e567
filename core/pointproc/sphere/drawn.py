"""The pairs that a likelihood holds while its parameters move."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.threads import map_chunks
from pointproc.sphere.law import Law
from pointproc.sphere.mixture import Mixture, summed
from pointproc.sphere.pairs import Pairs
from pointproc.sphere.scene import Scene

T = TypeVar("T")

# ε of the pairs in a fit's first rounds, in its later ones, and of the sums that correct those.
ROUGH, FINE, TIGHT = 0.3, 0.01, 0.0003
_LEAST_SHARE = 0.01
_NEGLIGIBLE, _LEAST_CHANCE = 0.002, 0.05  # A share of λ below which pairs are thinned, and how far.


class Drawn:
    """The pairs of some events, for each term. They are drawn where a sum is first asked for, and
    then serve anywhere.

    Their noise adds up over the events. So if they are `corrected`, each event's sum gains what a
    far tighter one had more. Unlike a factor, that leaves the derivatives unbiased.
    """

    def __init__(self, scene: Scene, rows: Indices, share: float, corrected: bool) -> None:
        self._scene, self._at = scene, (scene.times[rows], scene.sources.points[rows])
        self._share, self._corrected = scene.share(share), corrected and scene.share(share) > 0
        self._pairs: list[list[Pairs]] = []
        self._shortfalls = np.zeros(rows.size)

    def map_rows(
        self, mixture: Mixture, floors: Vector, full: bool, use: Callable[[Matrix, slice], T]
    ) -> list[T]:
        """What `use` makes of f at each chunk of the events, with all its rows if `full`.

        `floors` are the background at the events, over K.
        """
        if len(self._pairs) < len(mixture.laws):
            self._draw(mixture, floors)
        terms = [(law, law.sources(self._scene)) for law in mixture.laws]

        def part(chunk: tuple[Pairs, ...]) -> T:
            own, first = list(zip(terms, chunk, strict=False)), chunk[0].first
            if full:
                rows = mixture.combined([law.rows(pairs, events) for (law, events), pairs in own])
            else:
                sums = [pairs.summed(law.rates(pairs, events)) for (law, events), pairs in own]
                rows = np.einsum("k,kj", mixture.weights, sums)[None]
            where = slice(first, first + rows.shape[1])
            # Far from where the pairs were drawn, a negative shortfall could take all of f.
            is_kept = rows[0] + self._shortfalls[where] >= _LEAST_SHARE * rows[0]
            rows[0] += self._shortfalls[where] * is_kept
            rows[:, ~is_kept] *= _LEAST_SHARE
            return use(rows, where)

        return map_chunks(part, list(zip(*self._pairs, strict=True)))

    def values(self, mixture: Mixture, floors: Vector) -> Vector:
        return np.concatenate(
            [np.empty(0), *self.map_rows(mixture, floors, False, lambda f, _: f[0])]
        )

    def _draw(self, mixture: Mixture, floors: Vector) -> None:
        self._pairs = []  # Their memory is needed.
        terms = list(zip(mixture.laws, mixture.weights.clip(1e-3), strict=True))
        drawn, sums, total, shortfalls = [], [], floors, np.zeros(floors.size)
        for law, weight in terms:
            hold = partial(self._held, law, law.sources(self._scene), total / weight)
            found = law.draw(self._scene, *self._at, total / weight, self._share, hold)
            drawn.append([pairs for pairs, _ in found])
            sums.append(np.concatenate([np.empty(0), *(each for _, each in found)]))
            total = total + weight * sums[-1]
        for law, weight, own in zip(mixture.laws, mixture.weights, sums, strict=True):
            if self._corrected and own.size:
                others = total / max(weight, 1e-3) - own / 2
                tight = np.concatenate(law.draw(self._scene, *self._at, others, TIGHT, summed))
                shortfalls += weight * (tight - own)
        self._pairs, self._shortfalls = drawn, shortfalls

    def _held(
        self, law: Law, events: Matrix, floors: Vector, rates: Vector, pairs: Pairs
    ) -> tuple[Pairs, Vector]:
        """The pairs of a chunk that are worth their memory, and their sums."""
        if self._share:
            totals = floors[pairs.first : pairs.first + pairs.ends.size] + pairs.summed(rates)
            pairs = pairs.thinned(rates, self._scene.share(_NEGLIGIBLE) * totals, _LEAST_CHANCE)
            rates = law.rates(pairs, events)
        return pairs, pairs.summed(rates)
