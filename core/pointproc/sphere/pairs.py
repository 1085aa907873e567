"""Sums over pairs of events in n log n time. `tree_kernel` has the method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Rows, Singles, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.sphere import tree_kernel
from pointproc.sphere.sources import Sources
from pointproc.sphere.tree_kernel import LEAF, SMALLEST_BLOCK

T = TypeVar("T")

_QUERIES_IN_A_CHUNK = 1500
_PAIRS_IN_A_CHUNK = 1_000_000


class Pairs(NamedTuple):
    """Of the queries from the `first` on, at these `times`. Each one's pairs run up to its end."""

    times: Vector
    ends: Indices
    sources: Rows
    areas: Singles
    factors: Singles
    first: int = 0

    def summed(self, values: Vector) -> Vector:
        """By query, from a value for each pair."""
        begins = np.append(0, self.ends[:-1])
        return np.where(begins < self.ends, np.add.reduceat(np.append(values, 0), begins), 0)


@dataclass(frozen=True, eq=False)
class Envelope:
    """Roughly what each source adds. It decides only how precise the sums are, not their means."""

    log_weights: Vector
    spreads: Vector
    law: Vector


class Forest:
    """Trees over the sources. If it `is_causal` only earlier ones act on a query, and else all."""

    def __init__(self, sources: Sources, is_causal: bool = True) -> None:
        self.sources, self._is_causal, count = sources, is_causal, sources.times.size
        top = max((count - 1).bit_length(), SMALLEST_BLOCK.bit_length())
        self._sizes = [2**k for k in range(SMALLEST_BLOCK.bit_length() - 1, top - 1)] or [16]
        self._sizes = self._sizes if is_causal else [2**top]

    @cached_property
    def _orders(self) -> Rows:
        points = self.sources.points
        parts = map_chunks(lambda size: tree_kernel.order_blocks(points, size), self._sizes)
        return np.concatenate(parts)

    def draw(
        self,
        times: Vector,
        points: Matrix,
        envelope: Envelope,
        floors: Vector,
        share: float,
        use: Callable[[Pairs], T],
        gap: float = 0.0,
    ) -> list[T]:
        """What `use` makes of the pairs of each chunk of queries. A `share` ε of 0 takes them all.

        `floors` are what each query's sum will be added to, such as a background.
        """
        sources, count = self.sources, self.sources.times.size
        top = float(envelope.log_weights.max())
        weights = (envelope.log_weights - top).clip(np.log(1e-14 * count))
        facts = np.column_stack(
            [sources.points, sources.times, weights, envelope.spreads, sources.reaches]
        )
        acting = (
            sources.times.searchsorted(times) if self._is_causal else np.full(times.size, count)
        )
        begun = floors * np.exp(-np.clip(top, -300, 300))
        queries = np.column_stack([points, times, acting, begun, np.arange(times.size)])
        given = facts, sources.first_ruptures, sources.ruptures, *self._trees(facts, share > 0)

        def part(chunk: tuple[int, int]) -> T:
            rows, how = slice(*chunk), (envelope.law, self._sizes[0], share, gap)
            return use(
                Pairs(times[rows], *tree_kernel.draw_pairs(queries[rows], *given, *how), chunk[0])
            )

        size = _QUERIES_IN_A_CHUNK if share else max(_PAIRS_IN_A_CHUNK // count, 1)
        return map_chunks(part, split(0, times.size, size))

    def _trees(self, facts: Matrix, are_needed: bool) -> tuple[Rows, Singles, Vector]:
        sizes, count = self._sizes if are_needed else [], len(facts)
        orders = self._orders if are_needed else np.empty(0, np.int32)
        width = 2 * -(-count // self._sizes[-1]) * self._sizes[-1] // LEAF
        cells = np.empty((len(sizes), width, 9), np.float32)
        running = np.empty((len(sizes), count + 1))

        def weigh(level: int) -> None:
            order = orders[level * count : (level + 1) * count]
            cells[level], running[level] = tree_kernel.weigh_cells(
                order, facts, sizes[level], width
            )

        map_chunks(weigh, range(len(sizes)))
        return orders, cells.reshape(-1, 9), running.ravel()
