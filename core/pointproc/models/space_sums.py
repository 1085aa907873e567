"""The sums over pairs of etas-space: over all of them, or in a large catalog over drawn ones.

The sums are those of `space.pairs`, which leave out the factor A e^log_factor. `floors` are the
background in the same unit, at each query. They decide only how precise a drawn sum is.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from pointproc.numerics.arrays import Indices, Matrix, Rows, Singles, Vector
from pointproc.numerics.threads import map_chunks
from pointproc.space import pairs
from pointproc.space.pair_kernel import drawn_sums, drawn_terms
from pointproc.space.scene import Scene
from pointproc.sphere.pairs import Envelope, Forest, Pairs
from pointproc.sphere.sources import Sources

T = TypeVar("T")

EXACT_UP_TO = 15_000  # Events that excite.
# ε of the pairs in the early rounds, in the last ones, and of the sums that correct those.
_ROUGH, _FINE, _TIGHT = 0.1, 0.005, 0.0002
_ROUGH_DRAWS = 3
_FEW_QUERIES = 2000  # Exact sums for so many cost about as much as building the trees.
_STEEPEST = 3.0  # The q of the envelope. A steeper one's weights would outrun the trees' digits.
_FORESTS: WeakKeyDictionary[Scene, Forest] = WeakKeyDictionary()


class _Chunk(NamedTuple):
    """Drawn pairs, as `drawn_sums` takes them."""

    queries: Matrix
    ends: Indices
    sources: Rows
    log_factors: Singles


def is_large(scene: Scene) -> bool:
    return scene.times.size > EXACT_UP_TO


def _draw(
    scene: Scene,
    shape: Vector,
    queries: Matrix,
    floors: Vector,
    share: float,
    use: Callable[[_Chunk, Pairs], T],
) -> list[T]:
    """As `Forest.draw`, with the plane at z = 0. `queries` has rows for time, x and y."""

    def points(places: Matrix) -> Matrix:
        return np.column_stack([*places, np.zeros(places.shape[1])])

    def used(found: Pairs) -> T:
        own = queries[:, found.first : found.first + found.ends.size].copy()
        return use(_Chunk(own, found.ends, found.sources, np.log(found.factors)), found)

    if scene not in _FORESTS:
        _FORESTS[scene] = Forest(Sources.round(scene.times, points(scene.places)))
    (c, p, q), (gains, sharpness) = pairs.law(shape), pairs.sources(scene, shape)[4:]
    tail = min(q, _STEEPEST)
    spreads = math.pi / sharpness * (tail - 1) / (q - 1)  # With the same peak and the same mass.
    weights = gains + p * math.log(c) + tail * np.log(spreads)
    envelope = Envelope(weights, spreads, np.array([c, p, 0, tail]))
    return _FORESTS[scene].draw(queries[0], points(queries[1:]), envelope, floors, share, used)


def _summing(scene: Scene, shape: Vector, full: bool) -> Callable[[_Chunk], Matrix]:
    by_source, law = pairs.sources(scene, shape).T.copy(), pairs.law(shape)
    return lambda chunk: pairs.as_rows(drawn_sums(by_source, *chunk, law, full), shape)


def _drawn_values(
    scene: Scene, shape: Vector, queries: Matrix, floors: Vector, share: float
) -> Vector:
    """Without holding the pairs."""
    summed = _summing(scene, shape, False)
    parts = _draw(scene, shape, queries, floors, share, lambda chunk, _: summed(chunk)[0])
    return np.concatenate([np.empty(0), *parts])


def _events(scene: Scene) -> Matrix:
    return np.array([scene.times, *scene.places])


def sums_at(scene: Scene, shape: Vector, times: Vector, places: Matrix, floors: Vector) -> Vector:
    """At any times and places."""
    if is_large(scene) and times.size > _FEW_QUERIES:
        return _drawn_values(scene, shape, np.array([times, *places]), floors, _TIGHT)
    return np.asarray(pairs.triggering(scene, shape, times, places, False)[0])


def map_terms(
    scene: Scene, shape: Vector, floors: Vector, use: Callable[[Vector, Pairs], T]
) -> list[T]:
    """What `use` makes of each chunk of every event's drawn pairs, given what each pair adds."""
    by_source, law = pairs.sources(scene, shape).T.copy(), pairs.law(shape)

    def used(chunk: _Chunk, found: Pairs) -> T:
        return use(drawn_terms(by_source, *chunk, law), found)

    return _draw(scene, shape, _events(scene), floors, _FINE, used)


class Sums:
    """Over every pair. They do not depend on the background, so a fit's rounds share the last."""

    is_rough = False

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self._last: tuple[bytes, Matrix] | None = None

    @staticmethod
    def of(scene: Scene, rough: bool = False) -> "Sums":
        """If `rough`, they may be fit only for the early rounds."""
        return _DrawnSums(scene, _ROUGH_DRAWS * rough) if is_large(scene) else Sums(scene)

    def for_next_round(self, exact: bool) -> "Sums":
        return self

    def for_likelihood(self, shape: Vector, floors: Vector, full: bool) -> Matrix:
        """At the targets: the value, or if `full` all rows. `floors` are at every event."""
        return self._at_targets(shape, floors, full)

    def at_all(self, shape: Vector, floors: Vector) -> Vector:
        sums = np.zeros(self.scene.times.size)
        sums[self.scene.targets] = self._at_targets(shape, floors, False)[0]
        if self._others.size:
            sums[self._others] = self._at("others", self._others, shape, floors, False)[0]
        return sums

    @cached_property
    def _others(self) -> Indices:
        every = np.arange(self.scene.times.size)
        return np.setdiff1d(every, self.scene.targets, assume_unique=True)

    def _at_targets(self, shape: Vector, floors: Vector, full: bool) -> Matrix:
        last = self._last
        if last is None or last[0] != shape.tobytes() or (full and len(last[1]) == 1):
            rows = self._at("targets", self.scene.targets, shape, floors, full)
            last = self._last = (shape.tobytes(), rows)
        return last[1] if full else last[1][:1]

    def _at(self, group: str, events: Indices, shape: Vector, floors: Vector, full: bool) -> Matrix:
        scene = self.scene
        return pairs.triggering(scene, shape, scene.times[events], scene.places[:, events], full)


class _DrawnSums(Sums):
    """The pairs are drawn where a sum is first asked for, and then serve anywhere. So log L is
    smooth, and its derivatives are exact.

    Their noise hardly moves the estimates, but in log L it adds up over the events. So each
    target's sum is multiplied by what makes it equal a far tighter one, where log L is first asked
    for. Rough pairs go without that, and are drawn `rough_draws` times as the parameters move.
    """

    def __init__(self, scene: Scene, rough_draws: int) -> None:
        super().__init__(scene)
        self.is_rough, self._rough_draws = rough_draws > 0, rough_draws
        self._chunks: dict[str, list[_Chunk]] = {}
        self._corrections: Vector | None = None

    def for_next_round(self, exact: bool) -> Sums:
        if self.is_rough and (exact or self._rough_draws > 1):
            return _DrawnSums(self.scene, 0 if exact else self._rough_draws - 1)
        return self

    def for_likelihood(self, shape: Vector, floors: Vector, full: bool) -> Matrix:
        if self._corrections is None and not self.is_rough:
            scene, drawn = self.scene, self._at_targets(shape, floors, False)[0]
            queries, begun = _events(scene)[:, scene.targets], floors[scene.targets] + drawn / 2
            tight = _drawn_values(scene, shape, queries, begun, _TIGHT)
            # Only a sum that is nothing beside the background can be out by so large a factor.
            self._corrections = tight / np.maximum(drawn, tight / 100).clip(1e-300)
            self._last = None
        return self._at_targets(shape, floors, full)

    def _at(self, group: str, events: Indices, shape: Vector, floors: Vector, full: bool) -> Matrix:
        scene = self.scene
        if group not in self._chunks:
            how = floors[events], _ROUGH if self.is_rough else _FINE, lambda chunk, _: chunk
            self._chunks[group] = _draw(scene, shape, _events(scene)[:, events], *how)
        rows = np.hstack(map_chunks(_summing(scene, shape, full), self._chunks[group]))
        if group == "targets" and self._corrections is not None:
            rows *= self._corrections
        return rows
