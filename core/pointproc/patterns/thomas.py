"""The Thomas process: unseen parents at rate κ, each with Poisson(μ) offspring at a Gaussian σ.

Its pair correlation is g(r) = 1 + exp(−r²/4σ²)/(4πκσ²).
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.figure import Raster
from pointproc.numerics.quadrature import panel_rule
from pointproc.patterns.pair_kernel import circle_shares
from pointproc.patterns.pattern import Pattern
from pointproc.patterns.sampler_kernel import move_parents
from pointproc.patterns.summaries import pairs_within, ripley_k, usual_reach
from pointproc.progress import checkpoint

METHODS = ("palm", "contrast")
NO_CLUSTERS = "There is no sign of clustering beyond chance, so these values mean nothing."
MARGIN = 4.0  # In σ. Parents further out than this have no offspring in the window.

MOST_POINTS = 5_000_000
_WORK = 1.5e9  # Points times steps of the parents' chain.


def k_function(radii: Vector, kappa: float, sigma: float) -> Vector:
    return np.pi * radii**2 - np.expm1(-(radii**2) / (4 * sigma**2)) / kappa


def pair_correlation(radii: Vector, kappa: float, sigma: float) -> Vector:
    return np.asarray(1 + np.exp(-(radii**2) / (4 * sigma**2)) / (4 * np.pi * kappa * sigma**2))


def draw(
    sides: Vector, kappa: float, mu: float, sigma: float, rng: np.random.Generator
) -> tuple[Matrix, Matrix]:
    """The points, and all the parents, from the window's corner."""
    margin = (MARGIN + 1) * sigma
    if (expected := kappa * np.prod(sides + 2 * margin)) * (1 + mu) > MOST_POINTS:
        raise ModelError(f"That would take more than {MOST_POINTS:,} points and parents.")
    parents = rng.uniform(-margin, sides[:, None] + margin, (2, rng.poisson(expected)))
    points = np.repeat(parents, rng.poisson(mu, parents.shape[1]), axis=1)
    points += sigma * rng.standard_normal(points.shape)
    return points[:, ((points >= 0) & (points <= sides[:, None])).all(axis=0)], parents


def _contrast(pattern: Pattern, reach: float) -> Callable[[float, float], float]:
    """The mean of (K̂^¼ − K^¼)² (Diggle, 1983), made independent of the unit of length."""
    radii = np.linspace(0, reach, 513)
    seen = ripley_k(pattern, radii) ** 0.25
    return lambda kappa, sigma: (
        1e4 / reach * float(np.mean((seen - k_function(radii, kappa, sigma) ** 0.25) ** 2))
    )


def _palm(pattern: Pattern, reach: float) -> Callable[[float, float], float]:
    """Less the log-likelihood of the others as seen from each point (Tanaka et al., 2008).

    They are taken as Poisson with intensity λ g(r). λ is n/area, and the window cuts each circle.
    """
    edges = np.linspace(0, reach, 4001)
    counts = np.diff(pairs_within(pattern, edges[1:])[1], prepend=0)
    middles, panels = (edges[1:] + edges[:-1]) / 2, reach * np.append(0, np.geomspace(1e-3, 1, 30))
    radii, weights = (each.ravel() for each in panel_rule(panels[:-1], panels[1:]))
    exposure = (
        2 * np.pi * radii * weights * circle_shares(pattern._points, pattern._sides.copy(), radii)
    )

    def misfit(kappa: float, sigma: float) -> float:
        expected = pattern.intensity * np.sum(
            exposure * (pair_correlation(radii, kappa, sigma) - 1)
        )
        return float(expected - np.sum(counts * np.log(pair_correlation(middles, kappa, sigma))))

    return misfit


def is_clustered(pattern: Pattern, rng: np.random.Generator) -> bool:
    """Whether K stands further above Poisson's than in 19 Poisson patterns: a test at 5%."""
    radii = np.linspace(0, usual_reach(pattern), 41)[1:]

    def excess(points: Pattern) -> float:
        return float(np.max(np.sqrt(ripley_k(points, radii) / np.pi) - radii))

    seen, shape = excess(pattern), (2, len(pattern))
    others = (pattern._with(rng.uniform(0, pattern._sides[:, None], shape)) for _ in range(19))
    return all(excess(other) < seen for other in others)


def estimate(pattern: Pattern, method: str) -> tuple[dict[str, float], list[str]]:
    """The parameters, and what they say where they are at a limit of the search."""
    reach = usual_reach(pattern) / (2 if method == "palm" else 1)
    misfit, count = (_palm if method == "palm" else _contrast)(pattern, reach), len(pattern)

    def objective(logs: Vector) -> float:
        checkpoint()
        return misfit(pattern.intensity / math.exp(logs[0]), reach * math.exp(logs[1]))

    bounds = np.log([(0.01, 10 * count), (0.003, 3)])
    grid = np.stack(np.meshgrid(*np.linspace(bounds[:, 0], bounds[:, 1], 14).T), axis=-1).reshape(
        -1, 2
    )
    inside = bounds[:, 0] + 0.1, bounds[:, 1] - 0.4
    start = np.clip(min(grid, key=objective), *inside)
    options = {
        "initial_simplex": [start, *(start + 0.3 * np.eye(2))],
        "xatol": 1e-6,
        "fatol": 1e-9,
        "maxfev": 2000,
    }
    best = scipy.optimize.minimize(
        objective, start, method="Nelder-Mead", bounds=bounds, options=options
    ).x
    mu, sigma, remarks = math.exp(best[0]), reach * math.exp(best[1]), []
    if best[0] < bounds[0, 0] + 0.05 or not is_clustered(pattern, np.random.default_rng(0)):
        remarks.append(NO_CLUSTERS)
    elif best[1] < bounds[1, 0] + 0.05:
        remarks.append("σ runs to 0: the clusters are points that coincide, or nearly so.")
    elif sigma > reach / 1.5 or best[0] > bounds[0, 1] - 0.05:
        remarks.append(f"The clusters are wider than the pairs used, up to {reach:.3g}, can show.")
    return {"kappa": pattern.intensity / mu, "mu": mu, "sigma": sigma}, remarks


@dataclass(frozen=True, eq=False)
class Parents:
    """What a Thomas pattern says of its unseen parents. Made by `PatternFit.parents`.

    Attributes:
        intensity: A `Raster` over the window, of their expected number per unit of area.
        counts: Their number in the window, for each draw of the chain.
        likeliest: One likely set, within the window or near it, as a row of x and a row of y in the
            pattern's unit of length.
        clusters: For each point, the column in `likeliest` of its nearest parent.
    """

    intensity: Raster
    counts: Indices
    likeliest: Matrix
    clusters: Indices
    _pattern: Pattern = field(repr=False)

    @property
    def _count_text(self) -> str:
        low, high = np.quantile(self.counts, [0.025, 0.975], method="inverted_cdf")
        return f"About {self.counts.mean():.1f}, from {low} to {high}. Some have no offspring."

    def _write(self, path: Path) -> None:
        from pointproc.io.tables import write_columns

        points, (x, y) = self._pattern, self.likeliest[:, self.clusters]
        columns = {"x": points.x, "y": points.y, "cluster": self.clusters}
        write_columns(path, columns | {"parent_x": x, "parent_y": y})


def stream_parents(
    pattern: Pattern, params: dict[str, float], rng: np.random.Generator, effort: float = 1.0
) -> Generator[Parents | None, None, Parents]:
    """The posterior is ∝ κᵐ exp(−μ Σ P(offspring in the window)) Π Σ bell(point − parent)."""
    kappa, mu, sigma = params["kappa"], params["mu"], params["sigma"]
    points, sides, size = pattern._points, pattern._sides.copy(), len(pattern)
    expected = kappa * np.prod(sides + 2 * MARGIN * sigma)
    if (steps := int(4 * expected + 20)) * size * 60 > 10 * _WORK or expected > 50 * size + 1000:
        raise ModelError(f"About {expected:,.0f} parents for {size:,} points are too many to map.")
    _, firsts = np.unique(np.floor(points / (3 * sigma)), axis=1, return_index=True)
    parents, count = np.empty((int(3 * expected) + 2 * size + 50, 2)), firsts.size
    parents[:count] = points.T[firsts]
    cells = np.clip(np.ceil(3 * sides / sigma), 30, 250).astype(int)
    rounds, law = (
        int(np.clip(_WORK / (steps * size), 60, 4000 * effort)),
        np.array([kappa, mu, sigma, MARGIN * sigma]),
    )
    kept: list[Matrix] = []
    heights: list[float] = []

    def summary() -> Parents:
        within = [each[((each >= 0) & (each <= sides)).all(axis=1)] for each in kept]
        counts, every = np.array([len(each) for each in within]), np.vstack(within)
        tally = np.histogram2d(every[:, 0], every[:, 1], cells, [(0, side) for side in sides])[0]
        values = scipy.ndimage.gaussian_filter(tally, 0.7) / len(kept) / np.prod(sides / cells)
        sizes = np.array([len(each) for each in kept])  # Densities compare only at one number.
        best = kept[
            int(np.argmax(np.where(sizes == np.bincount(sizes).argmax(), heights, -np.inf)))
        ]
        used, clusters = np.unique(
            scipy.spatial.KDTree(best).query(points.T)[1], return_inverse=True
        )
        limits, (left, right, bottom, top) = (
            (0.0, float(np.quantile(values, 0.995))),
            pattern.window,
        )
        raster = Raster(values, (left, right), (bottom, top), "parents per area", limits, "linear")
        return Parents(raster, counts, (best[used] + np.array([left, bottom])).T, clusters, pattern)

    for done in range(rounds):
        checkpoint("Looking for the parents…", done / rounds)
        count, height = move_parents(rng, points, sides, law, parents, count, steps)
        if done >= rounds // 6:
            kept.append(parents[:count].copy())
            heights.append(height)
        yield summary() if kept and done % (rounds // 6) == rounds // 12 else None
    return summary()
