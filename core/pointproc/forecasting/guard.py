"""Whether a fit can bear a forecast.

Maximum likelihood describes its window. Early in an aftershock sequence it takes the flat rate of a
saturated network for a large background, a low b and explosive triggering, and a forecast carries
those forward. The benchmark `guard` shows how the limits here sort real forecasts.
"""

import math
from dataclasses import dataclass

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.inference.data_checks import implausible_b
from pointproc.inference.fit import Fit
from pointproc.text import listed

_MAIN_SHOCK_GAP = 1.5  # From the threshold up to an event that can dominate a window.
_FORESHOCK_DAYS = 30.0
_EXCESS = 4.5  # Over what Omori's law would bring.
_EXPLODED = 0.25  # Of the runs.


@dataclass(frozen=True)
class Runs:
    """What the guard needs of a forecast. `background` is the number of events that μ brings."""

    horizon: float
    median: float
    high: float
    capped_share: float
    background: float
    is_corrected: bool


def warning(fit: Fit, runs: Runs) -> str | None:
    """The note that leads an unreliable forecast, or None."""
    if not (doubts := _doubts(fit, runs)):
        return None
    return (
        f"Do not rely on this forecast: {'; '.join(doubts)}. After a large earthquake use the "
        "aftershock forecast (the Aftershocks view, pointproc aftershocks or "
        "pp.aftershock_forecast), which starts from what past sequences did."
    )


def hints(fit: Fit, runs: Runs) -> list[str]:
    """For a forecast that raises no alarm, but is well above Omori's law."""
    decayed = omori_extrapolation(fit.data, runs.horizon)
    if decayed is None or runs.median <= max(_EXCESS / 2 * decayed, 10):
        return []
    return [
        f"The median is {runs.median / decayed:.1f} times what Omori's law would bring. If these "
        "events are an aftershock sequence, prefer the aftershock forecast."
    ]


def omori_extrapolation(data: Selection, horizon: float) -> float | None:
    """The events to come, if the latest rate decays as 1/t to that before the main shock.

    None if no event is large enough to be a main shock.
    """
    sizes, times = data.magnitudes_with_history, data.times_with_history
    if sizes is None or data.reference_magnitude is None:
        return None
    sizes, ages = np.nan_to_num(sizes, nan=-99), data.end - times + 1e-6 * horizon
    main = int(np.argmax(sizes + np.log10(np.log1p(horizon / ages))))
    if sizes[main] < data.reference_magnitude + _MAIN_SHOCK_GAP:
        return None
    is_onset = (sizes >= sizes[main] - 1) & (times >= times[main] - _FORESHOCK_DAYS)
    onset, age = times[is_onset.argmax()], ages[main]
    before = times.searchsorted(onset) / max(onset - min(times[0], data.start), age)
    latest = max(np.sum(ages < 0.75 * age) - before * 0.75 * age, 0) + 1
    return float(before * horizon + latest * math.log1p(horizon / age) / math.log(4))


def overlooks_sequence(high: float, decayed: float | None) -> bool:
    """Whether even the top of the range is far below Omori's law."""
    return decayed is not None and decayed > _EXCESS * (high + 1)


def _doubts(fit: Fit, runs: Runs) -> list[str]:
    """Most early fits have a runaway parameter and some missing events, and many forecast well.

    So those are named as causes, but alone they raise no alarm unless b is far too low.
    """
    doubts, decayed = [], omori_extrapolation(fit.data, runs.horizon)
    if decayed is not None and runs.median > _EXCESS * decayed:
        cause = "the fit does not let the sequence decay"
        if runs.background > decayed:
            cause = "the background has swallowed the sequence"
        factor = runs.median / decayed
        doubts.append(f"{cause}, so the median is {factor:,.0f} times what Omori's law would bring")
    if overlooks_sequence(runs.high, decayed):
        doubts.append(f"the fit overlooks a sequence that would bring about {decayed:,.0f} events")
    if runs.capped_share > _EXPLODED:
        doubts.append(f"{runs.capped_share:.0%} of the runs exploded")
    if not runs.is_corrected:
        if (b := implausible_b(fit.data.magnitudes)) is not None:
            doubts.append(f"so many small events are missing that b is {b:.2f}")
        elif doubts and any(r.topic == "data" and r.level == "warning" for r in fit._all_remarks):
            doubts.append("small events are missing")
    runaways = [name for name, status in fit._statuses.items() if status.startswith("runs to")]
    return [*doubts, f"{listed(runaways)} ran away"] if doubts and runaways else doubts
