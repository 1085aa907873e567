"""The space-time ETAS kernel summed over earlier events, and integrated, with its derivatives.

A `shape` is (c, α, p, D, q, γ). Derivatives are by each over its scale, which is c, 1, p − 1, D,
q − 1 and 1. They come as rows: the value, the first derivatives, and the upper triangle of the
second.
"""

import math
from itertools import combinations_with_replacement, pairwise

import numpy as np

from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.threads import map_chunks, split
from pointproc.space.pair_kernel import FEATURES, pair_sums
from pointproc.space.radial_kernel import lomax_sums
from pointproc.space.scene import Scene

_C, _ALPHA, _P, _D, _Q, _GAMMA = range(6)
_ROWS = [(), *((k,) for k in range(6)), *combinations_with_replacement(range(6), 2)]
_PAIRS_IN_A_CHUNK = 3_000_000


def log_factor(scene: Scene, shape: Vector) -> float:
    """Of what `triggering` and `sources` leave out: (p−1)(q−1) e^(α·top)/(πcD)."""
    c, alpha, p, d, q, _ = shape.tolist()
    return float(alpha) * scene.top + math.log((p - 1) * (q - 1) / (math.pi * c * d))


def sources(scene: Scene, shape: Vector) -> Matrix:
    """As the kernels take them."""
    marks, alpha, gamma = scene.marks, shape[_ALPHA], shape[_GAMMA]
    gains = alpha * (marks - scene.top) - gamma * marks
    return np.array([scene.times, *scene.places, marks, gains, np.exp(-gamma * marks) / shape[_D]])


def law(shape: Vector) -> Vector:
    """As the kernels take it."""
    return shape[[_C, _P, _Q]]


def triggering(scene: Scene, shape: Vector, times: Vector, places: Matrix, full: bool) -> Matrix:
    """Over every pair: the value at these times and places, or if `full` all rows."""
    every, earlier = sources(scene, shape), scene.times.searchsorted(times)
    queries, work = np.array([times, *places, earlier]), np.cumsum(earlier + 100)
    if not times.size:
        return np.empty((len(_ROWS) if full else 1, 0))
    count = 2 * math.ceil(work[-1] / _PAIRS_IN_A_CHUNK / 2) if work[-1] > 2e5 else 1
    edges = np.unique([0, *work.searchsorted(work[-1] * np.arange(1, count) / count), times.size])

    def part(chunk: tuple[int, int]) -> Matrix:
        return pair_sums(every, queries[:, slice(*chunk)].copy(), law(shape), full)

    return as_rows(np.concatenate(map_chunks(part, list(pairwise(edges)))), shape)


def as_rows(sums: Matrix, shape: Vector) -> Matrix:
    """From what the kernels gather."""
    if sums.shape[1] == 1:
        return sums.T
    return np.asarray(np.einsum("rk,jk->rj", _to_rows(shape), sums, order="C"))


def _to_rows(shape: Vector) -> Matrix:
    """From the products of features to the rows: w'' = w (ln w)'' + w (ln w)'(ln w)'."""
    p, q = shape[_P], shape[_Q]
    one, tau, m, late, rho, far, m_rho = np.eye(FEATURES)
    scores = [p * tau - one, m, one - (p - 1) * late, q * rho - one, one - (q - 1) * far]
    scores.append(q * m_rho - m)
    times = np.outer
    bends = {
        (_C, _C): -p * times(tau, one - tau) - times(one, scores[_C]),
        (_C, _P): (p - 1) * times(one, tau),
        (_P, _P): -times(one, one),
        (_D, _D): -q * times(rho, one - rho) - times(one, scores[_D]),
        (_D, _Q): (q - 1) * times(one, rho),
        (_D, _GAMMA): -q * times(m_rho, one - rho),
        (_Q, _Q): -times(one, one),
        (_Q, _GAMMA): (q - 1) * times(one, m_rho),
        (_GAMMA, _GAMMA): -q * times(m_rho, m - m_rho),
    }
    forms = np.array(
        [times(*[*(scores[k] for k in row), one, one][:2]) + bends.get(row, 0) for row in _ROWS]  # type: ignore[arg-type]
    )
    folded = forms + np.triu(forms.transpose(0, 2, 1), 1)
    return np.asarray(folded[:, *np.triu_indices(FEATURES)])


def shares(scene: Scene, shape: Vector) -> tuple[Matrix, Matrix]:
    """Each event's share of offspring within the window, and within the region, as `lomax_sums`."""
    c, _, p, d, q, gamma = shape.tolist()
    lags, scales = (
        (np.array(scene.window) - scene.times[:, None]).clip(0),
        d * np.exp(gamma * scene.marks),
    )
    in_time = lomax_sums(lags, np.array([[-1.0, 1.0]]), np.full(len(lags), c), p - 1)
    squares, weights = scene.radial

    def part(chunk: tuple[int, int]) -> Matrix:
        return lomax_sums(squares, weights[slice(*chunk)], scales[slice(*chunk)], q - 1)

    return in_time, np.hstack(map_chunks(part, split(0, scales.size, 6000)))


def exposure(scene: Scene, shape: Vector) -> Vector:
    """The rows of Σ e^(α(m − top)) × the share in time × the share in space."""
    m, (t, s) = scene.marks, shares(scene, shape)
    size = np.exp(shape[_ALPHA] * (m - scene.top))
    factors: list[dict[tuple[int, ...], Vector]] = [
        {(): size, (_ALPHA,): size * m, (_ALPHA, _ALPHA): size * m * m},
        {(): t[0], (_C,): t[1], (_P,): t[2], (_C, _C): t[3] - t[1], (_C, _P): t[4], (_P, _P): t[5]},
        {(): s[0], (_D,): s[1], (_Q,): s[2], (_D, _D): s[3] - s[1], (_D, _Q): s[4], (_Q, _Q): s[5]},
    ]
    factors[2] |= {(_GAMMA,): m * s[1], (_D, _GAMMA): m * s[3], (_Q, _GAMMA): m * s[4]}
    factors[2][_GAMMA, _GAMMA] = m * m * s[3]
    return np.array(
        [
            np.einsum("i,i,i", *(f[tuple(k for k in row if (k,) in f)] for f in factors))
            for row in _ROWS
        ]
    )
