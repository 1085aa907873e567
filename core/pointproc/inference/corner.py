"""A corner plot as one figure, in which each cell is a unit square."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pointproc.inference.priors import Prior
from pointproc.numerics.arrays import Vector
from pointproc.numerics.figure import Figure, Series, Ticks

_MARGIN = 0.04
_BINS = 24
_MOST_NUMBERED = 7  # With more parameters, the axes have room for their names only.


@dataclass(frozen=True)
class _Scale:
    """From a parameter's values to 0..1 across its cells."""

    low: float
    high: float
    is_log: bool

    @classmethod
    def of(cls, values: Vector) -> "_Scale":
        low, middle, high = np.quantile(values, [0.002, 0.5, 0.998])
        # A log scale suits a long upper tail, and not values that crowd against 0.
        is_log = bool(low > 0 and high > 8 * low and middle / low < 3 * (high / middle) ** 2)
        low, high = np.log([low, high]) if is_log else (low, high)
        return cls(low, max(high, low + 1e-9 * abs(low) + 1e-300), is_log)

    def shares(self, values: Vector) -> Vector:
        scaled = np.log(values.clip(1e-300)) if self.is_log else values
        return np.asarray((scaled - self.low) / (self.high - self.low))

    def values(self, shares: Vector) -> Vector:
        scaled = self.low + shares * (self.high - self.low)
        return np.exp(scaled) if self.is_log else scaled

    def ticks(self, cell: int) -> Ticks:
        values = self.values(np.array([0.2, 0.8]))
        digits = 2 + max(int(np.log10(abs(values[0]) / np.ptp(values) + 1e-9) + 0.3), 0)
        texts = [f"{float(f'{value:.{digits}g}'):.{digits + 2}g}" for value in values]
        places = _placed(cell, self.shares(np.array(texts, float)))
        return tuple(zip(places.tolist(), texts, strict=True))


def corner_figure(
    samples: Mapping[str, Vector], priors: Mapping[str, Prior], symbols: Mapping[str, str]
) -> Figure:
    names, count = [*samples], len(samples)
    scales = [_Scale.of(samples[name]) for name in names]
    shares = [scale.shares(samples[name]) for name, scale in zip(names, scales, strict=True)]
    parts: dict[str, list[tuple[Vector, Vector]]] = {
        key: [] for key in ("cells", "draws", "prior", "posterior")
    }

    def add(part: str, column: int, row: int, x: Vector, y: Vector) -> None:
        """Rows count from the top. NaN ends a line."""
        parts[part].append(
            (_placed(column, np.append(x, np.nan)), _placed(count - 1 - row, np.append(y, np.nan)))
        )

    square, edges = np.array([[0.0, 1, 1, 0, 0], [0, 0, 1, 1, 0]]), np.linspace(0, 1, _BINS + 1)
    for index, name in enumerate(names):
        drawn = np.histogram(shares[index], edges)[0].astype(float)
        before = np.diff(priors[name].law.cdf(scales[index].values(edges)))
        add("cells", index, index, *square)
        steps = np.pad(np.repeat(0.92 * drawn / drawn.max(), 2), 1)
        add("posterior", index, index, np.repeat(edges, 2), steps)
        heights = 0.6 * before / max(before.max(), 1e-300)
        add("prior", index, index, (edges[1:] + edges[:-1]) / 2, heights)
    for column, row in combinations(range(count), 2):
        x, y = shares[column], shares[row]
        is_inside = (abs(x - 0.5) <= 0.5) & (abs(y - 0.5) <= 0.5)
        add("cells", column, row, *square)
        add("draws", column, row, x[is_inside], y[is_inside])
    xy = {key: np.hstack(pieces or [(np.empty(0), np.empty(0))]) for key, pieces in parts.items()}
    series = (
        Series("", xy["cells"][0], xy["cells"][1], role="guide"),
        Series("", xy["draws"][0], xy["draws"][1], "dots"),
        Series("posterior", xy["posterior"][0], xy["posterior"][1]),
        Series("prior, rescaled", xy["prior"][0], xy["prior"][1], "dashes", "model"),
    )

    def ticks(index: int, cell: int) -> Ticks:
        numbers = scales[index].ticks(cell) if count <= _MOST_NUMBERED else ()
        return ((cell + 0.5, symbols[names[index]]), *numbers)

    x_ticks = tuple(tick for i in range(count) for tick in ticks(i, i))
    y_ticks = tuple(tick for i in range(1, count) for tick in ticks(i, count - 1 - i))
    logs = [symbols[name] for name, scale in zip(names, scales, strict=True) if scale.is_log]
    note = (
        "Where the posterior is much narrower than its prior, the data decide."
        + f" On log scales: {', '.join(logs)}." * bool(logs)
    )
    whole = (0.0, float(count))
    return Figure(
        "Posterior", series=series, note=note, extent=(whole, whole), ticks=(x_ticks, y_ticks)
    )


def _placed(cell: int, shares: Vector) -> Vector:
    return cell + _MARGIN + (1 - 2 * _MARGIN) * shares
