"""The triggering of regional ETAS: a term that grows with magnitude, and one that does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.sphere.law import ROWS, Law
from pointproc.sphere.pairs import Pairs
from pointproc.sphere.scene import Scene

SHAPES = 11
_W = 8
_ROWS = [(), *((k,) for k in range(SHAPES)), *combinations_with_replacement(range(SHAPES), 2)]
# For each term, which of its own shapes each of the mixture's is.
_OWN = [{k: k for k in range(_W)}, {0: 0, 2: 2, 5: 5, 7: 7, 9: 3, 10: 4}]


def _links(own: dict[int, int], by_w: int) -> tuple[list[int], list[int]]:
    """The mixture's rows with `by_w` derivatives by w, and the term's rows that they take."""
    found = [
        (index, ROWS.index(tuple(sorted(own[k] for k in row if k != _W))))
        for index, row in enumerate(_ROWS)
        if row.count(_W) == by_w and set(row) <= {*own, _W}
    ]
    return [index for index, _ in found], [index for _, index in found]


_LINKS = [[_links(own, by_w) for by_w in (0, 1)] for own in _OWN]


@dataclass(frozen=True, eq=False)
class Mixture:
    """f = (1 − w) f₁ + w f₂. `shape` is c, α, p, τ, D, q, γ, κ, w, τ₂ and D₂.

    At w = 0 the second term is not computed, so there are no derivatives by w. A search keeps w
    above that.
    """

    shape: Vector
    floor: float

    @cached_property
    def laws(self) -> list[Law]:
        c, _, p, _, _, q, _, kappa, w, tau, d = self.shape
        second = Law(np.array([c, 0, p, tau, d, q, 0, kappa, self.floor]), is_marked=False)
        return [Law(np.append(self.shape[:_W], self.floor)), *[second] * bool(w)]

    @property
    def weights(self) -> Vector:
        return np.array([1 - self.shape[_W], self.shape[_W]])[: len(self.laws)]

    def combined(self, terms: Sequence[Matrix]) -> Matrix:
        """The rows of f, from those of each term."""
        rows = np.zeros((len(_ROWS), *terms[0].shape[1:]))
        for own, weight, slope, links in zip(terms, self.weights, (-1, 1), _LINKS, strict=False):
            for factor, (targets, sources) in zip(
                (weight, slope * (len(terms) > 1)), links, strict=True
            ):
                rows[targets] += factor * own[sources]
        return rows

    def exposure(self, scene: Scene) -> Vector:
        return self.combined([law.exposure(scene) for law in self.laws])

    def sums_at(
        self, scene: Scene, times: Vector, points: Matrix, floors: Vector, share: float
    ) -> Matrix:
        """A row for what each term adds to f. The arguments are as for `Forest.draw`."""
        sums = np.zeros((len(self.laws), times.size))
        for row, (law, weight) in enumerate(zip(self.laws, self.weights, strict=True)):
            others = (floors + sums.sum(axis=0)) / max(weight, 1e-100)
            parts = law.draw(scene, times, points, others, share, summed)
            sums[row] = weight * np.concatenate([np.empty(0), *parts])
        return sums


def summed(rates: Vector, pairs: Pairs) -> Vector:
    return pairs.summed(rates)
