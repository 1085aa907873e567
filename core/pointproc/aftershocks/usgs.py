"""The forecast.json of the USGS's aftershock forecasts, after its product specification 3."""

from typing import Any

import numpy as np

from pointproc.aftershocks.options import PERIODS, USGS_MAGNITUDES
from pointproc.aftershocks.result import ForecastResult
from pointproc.numerics.arrays import Indices

_LABELS = dict(zip(PERIODS, ("1 Day", "1 Week", "1 Month", "1 Year"), strict=True))
_FRACTILES = np.arange(2, 199) / 200
_BARS = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500)


def usgs_forecast(found: ForecastResult) -> dict[str, Any]:
    main, sequence = found.main_shock, found._sequence
    parameters: dict[str, Any] = {"magMain": main.magnitude, "magCat": found.completeness}
    if main.is_located:
        parameters |= {"regionType": "circle", "regionRadius": found.radius}
        parameters |= {
            "regionCenterLat": main.latitude,
            "regionCenterLon": (main.longitude + 180) % 360 - 180,
        }
    parameters |= {name: float(np.median(values)) for name, values in found.samples.items()}
    return {
        "creationTime": _milliseconds(found.start),
        "expireTime": _milliseconds(found.end),
        "advisoryTimeFrame": _LABELS.get(found._runs.horizon, "1 Week"),
        "template": "Mainshock",
        "injectableText": "",
        "observations": [
            {
                "magnitude": magnitude,
                "count": len(sequence.in_zone(main.time, found.start, magnitude)),
            }
            for magnitude in USGS_MAGNITUDES
        ],
        "model": {
            "name": "Pointproc Bayesian ETAS",
            "reference": "Ogata (1988); Page et al. (2016)",
            "parameters": parameters,
        },
        "fractileProbabilities": _FRACTILES.tolist(),
        "barLabels": [*_BARS],
        "forecast": [_period(found, days) for days in PERIODS],
    }


def _period(found: ForecastResult, days: float) -> dict[str, Any]:
    index = [*found.larger].index(days)
    counts, chances = found._tallies.counts[:, index], found._tallies.chances[:, index].mean(axis=0)
    bins = []
    for magnitude in USGS_MAGNITUDES:
        column = found._magnitudes.index(magnitude)
        low, high, median = _fractiles(counts[:, column], [0.025, 0.975, 0.5])
        summary = {"magnitude": magnitude, "p95minimum": low, "p95maximum": high, "median": median}
        bins.append(summary | _distribution(counts[:, column], chances[column]))
    return {
        "timeStart": _milliseconds(found.start),
        "timeEnd": _milliseconds(found.start) + _milliseconds(days),
        "label": _LABELS[days],
        "bins": bins,
        "aboveMainshockMag": {"magnitude": found._sequence.largest}
        | _distribution(counts[:, -1], chances[-1]),
    }


def _distribution(counts: Indices, chance: float) -> dict[str, Any]:
    shares = np.histogram(counts, [*_BARS, np.inf])[0] / counts.size
    return {
        "probability": float(chance),
        "fractileValues": _fractiles(counts, _FRACTILES),
        "barPercentages": np.round(100 * shares).astype(int).tolist(),
    }


def _fractiles(counts: Indices, levels: Any) -> list[int]:
    found: list[int] = np.quantile(counts, levels, method="inverted_cdf").tolist()
    return found


def _milliseconds(days: float) -> int:
    return round(days * 86_400_000)
