"""Whether a fit can bear a forecast.

Maximum likelihood describes its window. Early in an aftershock sequence it takes the flat rate of a
saturated network for a large background, a low b and explosive triggering, and a forecast carries
those forward. Each doubt here is a cause that is known to do so.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pointproc.catalog.selection import Selection
from pointproc.inference.fit import Fit
from pointproc.text import listed

_MAIN_SHOCK_GAP = 1.5  # From the threshold up to an event that can dominate a window.
_FORESHOCK_DAYS = 30.0
_EXCESS = 3.0  # Over what Omori's law would bring.
_EXPLODED = 0.025  # Of the runs. Beyond this the 95% range has no top.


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
    if not (doubts := [*_doubts(fit, runs)]):
        return None
    return (
        f"Do not rely on this forecast: {'; '.join(doubts)}. After a large earthquake use the "
        "aftershock forecast (the Aftershocks view, pointproc aftershocks or "
        "pp.aftershock_forecast), which starts from what past sequences did."
    )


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


def _doubts(fit: Fit, runs: Runs) -> Iterator[str]:
    decayed = omori_extrapolation(fit.data, runs.horizon)
    if decayed is not None and runs.median > _EXCESS * decayed:
        cause = "the fit does not let the sequence decay"
        if runs.background > decayed:
            cause = "the background has swallowed the sequence"
        yield (
            f"{cause}, so the median is {runs.median / decayed:,.0f} times what Omori's law would "
            "bring"
        )
    if runaways := [name for name, status in fit._statuses.items() if status.startswith("runs to")]:
        yield (
            f"{listed(runaways)} ran away, and {'has' if len(runaways) == 1 else 'have'} no "
            "estimate"
        )
    if (
        any(r.topic == "data" and r.level == "warning" for r in fit._all_remarks)
        and not runs.is_corrected
    ):
        yield "small events are missing"
    if runs.capped_share > _EXPLODED:
        yield f"{runs.capped_share:.0%} of the runs exploded"
