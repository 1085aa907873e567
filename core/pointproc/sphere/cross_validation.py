"""The background at each event as the other periods show it, and the best mixture of its parts.

Each event leaves out all those within a quarter of the window, so that a cluster cannot pass for
its own background. No part can then gain by being narrow, and their weights can be fitted.
Where one sequence fills the window, no period is free of it, and the background stays even.
"""

import math

import numpy as np
import scipy

from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.threads import map_chunks
from pointproc.progress import checkpoint
from pointproc.sphere.background import SCALES, TAILS, MixedBackground, envelope
from pointproc.sphere.lattice import masses
from pointproc.sphere.law_kernel import smoothed_sums
from pointproc.sphere.pairs import Forest, Pairs
from pointproc.sphere.scene import Scene, neighbours
from pointproc.sphere.sources import Sources

_LEFT_OUT = 0.25  # Of the window, on each side.
_NEIGHBOURS = 5
_SHARE = 0.005  # ε
_NEGLIGIBLE = 0.002  # A share of u below which pairs are thinned.


class CrossValidation:
    """Its pairs depend on the data alone, so their error is the same in any two fits."""

    def __init__(self, scene: Scene) -> None:
        self._scene, rows = scene, scene.members
        times, points, gap = (
            scene.times[rows],
            scene.sources.points[rows],
            _LEFT_OUT * scene.duration,
        )
        distances, nearest = neighbours(points, [*range(1, min(_NEIGHBOURS + 1, rows.size) + 1)])
        self._spreads = math.pi * distances[:, -1] ** 2 + 4 * scene.grain
        checkpoint()
        rule, every = scene.inside[: scene.times.size], np.ones(scene.times.size)
        every[rows] = self._spreads
        self._masses = np.array(
            [
                masses(rule, scale * every, tail)[rows]
                for scale, tail in zip(SCALES, TAILS, strict=True)
            ]
        )
        self._left_out = times.searchsorted(times - gap, "right"), times.searchsorted(times + gap)
        if scene.main_shock is None:
            self._draw(times, points, nearest, gap)

    def _draw(self, times: Vector, points: Matrix, nearest: Indices, gap: float) -> None:
        scene = self._scene
        # A guess at φ steers the pairs: an event among its contemporaries is seldom background.
        guess = np.sum(abs(times[nearest] - times[:, None]) < gap / 10, axis=1).clip(1) ** -2.0
        checkpoint()
        heights = guess * np.sqrt(self._spreads)

        def held(pairs: Pairs) -> Pairs:
            if not scene.share(_SHARE):
                return pairs
            spreads = self._spreads[pairs.sources] + pairs.areas
            values = pairs.factors * heights[pairs.sources] / (spreads * np.sqrt(spreads))
            return pairs.thinned(values, scene.share(_NEGLIGIBLE) * pairs.summed(values), 0.1)

        forest = Forest(Sources.round(times, points), is_causal=False)
        self._columns = np.argsort(forest.by_place)
        self._pairs = forest.draw(
            times[forest.by_place],
            points[forest.by_place],
            envelope(guess / guess.sum(), self._spreads),
            np.full(times.size, 0.03 / scene.area),
            scene.share(_SHARE),
            held,
            gap,
        )

    def parts(self, shares: Vector) -> Matrix:
        """A row for each part, as a density at each member. `shares` are the members' φ."""
        columns, even = np.column_stack([shares, self._spreads]), 1 / self._scene.area
        if self._scene.main_shock is not None:
            return np.full((SCALES.size + 1, shares.size), even)
        sums = np.hstack(
            map_chunks(
                lambda pairs: smoothed_sums(*pairs[1:5], columns, SCALES, TAILS), self._pairs
            )
        )[:, self._columns]
        running = np.hstack([np.zeros((SCALES.size, 1)), np.cumsum(self._masses * shares, axis=1)])
        totals = running[:, -1:] - running[:, self._left_out[1]] + running[:, self._left_out[0]]
        # One event's worth of an even background stands in where the other periods are empty.
        return np.vstack([np.full(shares.size, even), (sums + even) / (totals + 1)])

    def background(self, shares: Vector, mix: Vector, held_out: Vector) -> MixedBackground:
        scene, rows = self._scene, self._scene.members
        kernels, weights = np.zeros((scene.times.size, 5)), np.zeros(scene.times.size)
        kernels[:, :2], kernels[:, 3] = scene.places.T, scene.times + scene.start
        kernels[:, 2] = np.median(self._spreads)
        kernels[rows, 2], kernels[rows, 4], weights[rows] = self._spreads, held_out, shares
        mix = mix if scene.main_shock is None else np.eye(mix.size)[0]
        factors = mix[1:] / (np.sum(self._masses * shares, axis=1) + 1)
        factors = np.append((mix[0] + factors.sum()) / scene.area, factors)
        return MixedBackground(scene.frame, kernels, weights, factors, scene.grain, scene.reference)


def better_counts(densities: Matrix, counts: Vector, rest: Vector | float) -> Vector:
    """A Newton step for the counts ≥ 0 that maximise Σ ln(counts · densities + rest) − Σ counts."""

    def height(trial: Vector) -> float:
        return float(
            np.log((np.einsum("k,kj", trial, densities) + rest).clip(1e-300)).sum() - trial.sum()
        )

    scores = densities / (np.einsum("k,kj", counts, densities) + rest).clip(1e-300)
    information = np.einsum("kj,lj", scores, scores)
    information += np.diag(1e-9 * information.diagonal() + 1e-30)
    root = np.linalg.cholesky(information)
    aim = np.linalg.solve(root, scores.sum(axis=1) - 1 + information @ counts)
    step, before = scipy.optimize.nnls(root.T, aim, maxiter=1000)[0] - counts, height(counts)
    trials = (counts + step / 2**k for k in range(20))
    return next((trial for trial in trials if height(trial) >= before), counts)
