"""Sums over pairs of events in n log n time. `tree_kernel` has the method."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Rows, Singles, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.progress import checkpoint
from pointproc.sphere import tree_kernel
from pointproc.sphere.sources import Sources
from pointproc.sphere.tree_kernel import LEAF, SMALLEST_BLOCK, WEIGHTS

T = TypeVar("T")

_QUERIES_IN_A_CHUNK = 1500
_PAIRS_IN_A_CHUNK = 1_000_000
_NODES = 5  # In ln A, at which cells are weighed if their sources' tails differ.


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

    def thinned(self, values: Vector, enough: Vector, least: float) -> "Pairs":
        """Without most of those that add next to nothing. The rest count for them, without bias.

        A pair stays with the chance value/enough, with `enough` by query, but at least `least`.
        """
        chances = (values / np.repeat(enough.clip(1e-300), np.diff(self.ends, prepend=0))).clip(
            least, 1
        )
        offset = np.random.default_rng(self.first).random()
        kept = np.flatnonzero(np.diff(np.floor(chances.cumsum() + offset), prepend=0))
        factors = (self.factors[kept] / chances[kept]).astype(np.float32)
        ends = kept.searchsorted(self.ends)
        return Pairs(self.times, ends, self.sources[kept], self.areas[kept], factors, self.first)


@dataclass(frozen=True, eq=False)
class Envelope:
    """Roughly what each source adds. It decides only how precise the sums are, not their means.

    `steeper` is by how much each source's own q exceeds the law's.
    """

    log_weights: Vector
    spreads: Vector
    law: Vector
    steeper: Vector | float = 0.0


class Forest:
    """Trees over the sources. If it `is_causal` only earlier ones act on a query, and else all."""

    def __init__(self, sources: Sources, is_causal: bool = True) -> None:
        self.sources, self._is_causal, count = sources, is_causal, sources.times.size
        top = max((count - 1).bit_length(), SMALLEST_BLOCK.bit_length())
        self._sizes = [2**k for k in range(SMALLEST_BLOCK.bit_length() - 1, top - 1)] or [16]
        self._sizes = self._sizes if is_causal else [2**top]

    @cached_property
    def _orders(self) -> Rows:
        def ordered(span: int) -> Rows:
            order = np.arange(self.sources.times.size, dtype=np.int32)
            while span > LEAF:
                checkpoint()
                order, span = tree_kernel.halve_blocks(self.sources.points, order, span), span // 2
            return order

        return np.concatenate(map_chunks(ordered, self._sizes))

    @property
    def by_place(self) -> Rows:
        """The sources, with neighbours side by side. Queries in this order share a cache."""
        return self._orders[-self.sources.times.size :]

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
        checkpoint()
        top = float(envelope.log_weights.max())
        weights, steeper = envelope.log_weights - top, np.broadcast_to(envelope.steeper, count)
        least, nodes = np.log(envelope.spreads.min()), _NODES if steeper.any() else 1
        widest = np.log1p(np.pi * np.sum(np.ptp(sources.points, axis=0) ** 2))
        step = max(widest - least, 1) / (_NODES - 1)
        heights = weights[:, None] - np.outer(steeper, least + step * np.arange(nodes))
        tops = heights.max(axis=0)
        heights = np.exp((heights - tops).clip(-60))
        # Members are drawn by a blend of what they add at each distance.
        chances = np.einsum("ik,k->i", heights, 1 / heights.sum(axis=0))
        chances = (chances / chances.max()).clip(1e-14 * count)
        checkpoint()
        facts = np.column_stack(
            [sources.points, sources.times, weights, envelope.spreads, sources.reaches, steeper]
        )
        law = np.array([*envelope.law, least, 1 / step])
        acting = (
            sources.times.searchsorted(times) if self._is_causal else np.full(times.size, count)
        )
        begun = floors * np.exp(-np.clip(top, -300, 300))
        queries = np.column_stack([points, times, acting, begun, np.arange(times.size)])
        trees = self._trees((facts, chances, heights, tops), share > 0)
        given = facts, sources.first_ruptures, sources.ruptures, *trees

        def part(chunk: tuple[int, int]) -> T:
            rows, how = slice(*chunk), (law, self._sizes[0], share, gap)
            return use(
                Pairs(times[rows], *tree_kernel.draw_pairs(queries[rows], *given, *how), chunk[0])
            )

        size = _QUERIES_IN_A_CHUNK if share else max(_PAIRS_IN_A_CHUNK // count, 1)
        return map_chunks(part, split(0, times.size, size))

    def _trees(
        self, weighed: tuple[Matrix, Vector, Matrix, Vector], are_needed: bool
    ) -> tuple[Rows, Singles, Vector]:
        sizes, count = self._sizes if are_needed else [], len(weighed[0])
        orders = self._orders if are_needed else np.empty(0, np.int32)
        width = 2 * -(-count // self._sizes[-1]) * self._sizes[-1] // LEAF
        cells = np.empty((len(sizes), width, WEIGHTS + weighed[3].size), np.float32)
        running = np.empty((len(sizes), count + 1))

        def weigh(level: int) -> None:
            order = orders[level * count : (level + 1) * count]
            cells[level], running[level] = tree_kernel.weigh_cells(
                order, *weighed, sizes[level], width
            )

        map_chunks(weigh, range(len(sizes)))
        return orders, cells.reshape(-1, cells.shape[2]), running.ravel()
