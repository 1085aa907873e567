"""The law of offspring at given parameters, summed over a scene. `law_kernel` has its formula."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import TypeVar

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.threads import map_chunks
from pointproc.sphere.lattice import masses
from pointproc.sphere.law_kernel import SHAPES, pair_rates, pair_rows
from pointproc.sphere.pairs import Envelope, Pairs
from pointproc.sphere.scene import Scene

T = TypeVar("T")

_ROWS = [(), *((k,) for k in range(SHAPES)), *combinations_with_replacement(range(SHAPES), 2)]
_P, _BY_LOGS = 2, (0, 3, 4, 5)


@dataclass(frozen=True, eq=False)
class Law:
    """`numbers` are c, α, p, τ, D, q, γ and the floor of σ. Sums leave out the factor K."""

    numbers: Vector

    def spreads(self, marks: Vector) -> Vector:
        return np.asarray(self.numbers[4] * np.exp(self.numbers[6] * marks) + self.numbers[7])

    def events(self, times: Vector, marks: Vector) -> Matrix:
        """As the kernels take the sources."""
        return np.column_stack([times, marks, self.spreads(marks)])

    def rates(self, pairs: Pairs, events: Matrix) -> Vector:
        """For each pair."""
        return pair_rates(*pairs[:5], events, self.numbers)

    def rows(self, pairs: Pairs, events: Matrix) -> Matrix:
        """For each query, with derivatives by the parameters over c, 1, p, τ, D, q − 1 and 1."""
        rows = pair_rows(*pairs[:5], events, self.numbers)
        for k in _BY_LOGS:
            rows[_ROWS.index((k, k))] -= rows[1 + k]
        rows *= self.numbers[_P] ** np.array([[row.count(_P)] for row in _ROWS])
        return rows

    def exposure(self, scene: Scene) -> Vector:
        """The rows of the integral over the window and the region."""
        lattice, chunks = scene.exposure
        events = self.events(*lattice.T)
        return np.asarray(
            np.sum(map_chunks(lambda pairs: self.rows(pairs, events)[:, 0], chunks), axis=0)
        )

    def stage_shares(self, scene: Scene) -> Vector:
        """Of the offspring in each stage, those that land in the region."""
        return masses(
            scene.inside, self.spreads(scene.marks)[scene.sources.owners], self.numbers[5] - 1
        )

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
        (c, alpha, p, tau, _, q, *_), events = self.numbers, self.events(scene.times, scene.marks)
        weights = alpha * scene.marks + np.log(q - 1) + (q - 1) * np.log(events[:, 2])
        envelope = Envelope(weights, events[:, 2], np.array([c, p, 1 / tau, q]))
        return scene.forest.draw(
            times,
            points,
            envelope,
            floors,
            share,
            lambda pairs: use(self.rates(pairs, events), pairs),
        )
