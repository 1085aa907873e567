"""One term of the triggering, summed over a scene. `law_kernel` has its formula."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import TypeVar

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.sphere.lattice import masses
from pointproc.sphere.law_kernel import BENT, SHAPES, pair_rates, pair_rows, pair_scores
from pointproc.sphere.pairs import Envelope, Pairs
from pointproc.sphere.scene import Scene

T = TypeVar("T")

ROWS = [(), *((k,) for k in range(SHAPES)), *combinations_with_replacement(range(SHAPES), 2)]
_P, _BY_LOGS = 2, (0, 3, 4, 5)
_IN_TIME, _IN_SPACE, _OF_MARKS = [0, 2, 3], [1, 4, 5, 6, 7], [1, 6]


@dataclass(frozen=True, eq=False)
class Law:
    """`numbers` are c, α, p, τ, D, q, γ, κ and the floor of σ. Sums leave out the factor K.

    Unless it `is_marked`, α and γ are 0 for good, and their derivatives are left out.
    """

    numbers: Vector
    is_marked: bool = True

    def events(self, times: Vector, marks: Vector, spacings: Vector) -> Matrix:
        """As the kernels take the sources."""
        d, q, gamma, kappa, floor = self.numbers[4:]
        tails = (q - 1) * np.exp(-kappa * spacings)
        spreads = d * np.exp(gamma * marks) + (1 + tails) * floor
        return np.column_stack([times, marks, spreads, tails, spacings])

    def sources(self, scene: Scene) -> Matrix:
        return self.events(scene.times, scene.marks, scene.sources.spacings)

    def rates(self, pairs: Pairs, events: Matrix) -> Vector:
        """For each pair."""
        return pair_rates(*pairs[:5], events, self.numbers)

    def rows(self, pairs: Pairs, events: Matrix) -> Matrix:
        """For each query, with derivatives by the parameters over c, 1, p, τ, D, q − 1, 1 and 1."""
        wanted = np.array([k for k in range(SHAPES) if self.is_marked or k not in _OF_MARKS])
        return self._scaled(pair_rows(*pairs[:5], events, self.numbers, wanted))

    def _scaled(self, rows: Matrix) -> Matrix:
        for k in _BY_LOGS:
            rows[ROWS.index((k, k))] -= rows[1 + k]
        rows *= self.numbers[_P] ** np.array([[row.count(_P)] for row in ROWS])
        return rows

    def exposure(self, scene: Scene) -> Vector:
        """The rows of the integral over the window and the region.

        w is a factor in time times one in space, so each is needed on its own nodes only.
        """
        lattice = scene.lattice(with_spacings=self.numbers[7] != 0)
        weights, marks = lattice.weights, lattice.marks
        if not self.is_marked:
            weights, marks = weights.sum(axis=1, keepdims=True), np.zeros(1)
        weights = weights.reshape(lattice.lags.size, -1)
        marks, spacings, areas = (
            each.ravel()
            for each in np.meshgrid(marks, lattice.spacings, lattice.areas, indexing="ij")
        )
        neutral = np.tile([0.0, 0, 1, 1, 0], (lattice.lags.size, 1))
        time = pair_scores(lattice.lags, 0 * lattice.lags, neutral, self.numbers)
        at_once = np.append(1.0, self.numbers[1:])  # With c = 1, the factor in time is 1 at lag 0.
        space = pair_scores(0 * areas, areas, self.events(areas, marks, spacings), at_once)
        by_time, by_space = time[1:][_IN_TIME] * time[0], space[1:][_IN_SPACE] * space[0]
        in_space = np.einsum("l,ln->n", time[0], weights) * space[0]
        in_time = np.einsum("ln,n->l", weights, space[0]) * time[0]
        first, second = np.zeros(SHAPES), np.zeros((SHAPES, SHAPES))
        for own, scores, mass in ((_IN_TIME, time, in_time), (_IN_SPACE, space, in_space)):
            sums = np.einsum("kn,n->k", scores[1:], mass)
            first[own], scores = sums[own], scores[1:][own]
            second[np.ix_(own, own)] = np.einsum("jn,kn->jk", scores * mass, scores)
            for place, bend in zip(BENT, sums[SHAPES:], strict=True):
                second[place] += bend * (place[0] in own)
        mixed = np.einsum("jn,kn->jk", np.einsum("jl,ln->jn", by_time, weights), by_space)
        second[np.ix_(_IN_TIME, _IN_SPACE)], second[np.ix_(_IN_SPACE, _IN_TIME)] = mixed, mixed.T
        rows = np.concatenate([[in_time.sum()], first, second[np.triu_indices(SHAPES)]])
        return self._scaled(rows[:, None])[:, 0]

    def stage_shares(self, scene: Scene) -> Vector:
        """Of the offspring in each stage, those that land in the region."""
        return masses(scene.inside, *self.sources(scene).T[2:4, scene.sources.owners].copy())

    def shares_inside(self, scene: Scene) -> Vector:
        """For each source, in its last stage."""
        return self.stage_shares(scene)[scene.sources.last_stages]

    def draw(
        self,
        scene: Scene,
        times: Vector,
        points: Matrix,
        floors: Vector,
        share: float,
        use: Callable[[Vector, Pairs], T],
    ) -> list[T]:
        """As `Forest.draw`, but `use` gets each pair's rate too."""
        (c, alpha, p, tau, _, q, *_), events = self.numbers, self.sources(scene)
        spreads, tails = events.T[2:4]
        weights = alpha * scene.marks + np.log(tails) + tails * np.log(spreads)
        envelope = Envelope(weights, spreads, np.array([c, p, 1 / tau, q]), tails - (q - 1))
        return scene.forest.draw(
            times,
            points,
            envelope,
            floors,
            share,
            lambda pairs: use(self.rates(pairs, events), pairs),
        )
