"""An aftershock forecast as figures."""

import math
from dataclasses import replace

import numpy as np

from pointproc.aftershocks.completeness import masking
from pointproc.aftershocks.history import Events
from pointproc.aftershocks.result import ForecastResult
from pointproc.errors import ModelError
from pointproc.forecasting.figures import fan_figure
from pointproc.forecasting.forecast import FAN_LEVELS, FAN_SHARES
from pointproc.numerics.figure import Figure, Series
from pointproc.space.frame import KM
from pointproc.space.maps import map_figure

SOONEST = 1e-3  # Days after the main shock at which the sequence's axis starts.

_LATEST = 1000.0
_MOST_ON_MAP = 1000  # More dots would hide the forecast that lies under them.
_DECADES = 3.0


def fan(found: ForecastResult, hindsight: bool = True) -> Figure:
    """With `hindsight`, also what then happened, as far as the catalog goes."""
    sequence, magnitude = found._sequence, found._fan_magnitude
    times = found.start + (found.end - found.start) * FAN_SHARES
    quantiles = np.quantile(found._tallies.fan, FAN_LEVELS, axis=0, method="inverted_cdf")
    series, note = [], ""
    if hindsight and (known := min(found.end, float(sequence.catalog.times[-1]))) > found.start:
        came, grid = (
            sequence.in_zone(found.start, known, magnitude),
            np.linspace(found.start, known, 600),
        )
        series.append(
            Series("what happened", grid, came.times.searchsorted(grid, "right").astype(float))
        )
        low, high = (np.interp(known, times, quantiles[row]) for row in (0, -1))
        until = "" if known == found.end else " by the catalog's end"
        note = f"{len(came):,} came{until}, where the 95% range was {low:,.0f} to {high:,.0f}."
    title = f"Recorded aftershocks of M ≥ {magnitude:g}"
    figure = fan_figure(title, times, quantiles.astype(float), series, magnitude, note)
    return replace(figure, y_label="Events to come")


def zone_map(found: ForecastResult, hindsight: bool = True) -> Figure:
    try:
        grid, shares = found._map
    except ModelError as error:
        return Figure("Where", note=str(error))
    sequence, main, magnitude = found._sequence, found.main_shock, found._fan_magnitude
    density = (
        shares
        * max(float(np.median(found._tallies.fan[:, -1])), 1)
        / (grid.cell_areas * KM**2 / 100)
    )
    label = f"events of M ≥ {magnitude:g} per 100 km²"
    if np.median(found._tallies.fan[:, -1]) < 1:
        density, label = 100 * density, "per cent of the events per 100 km²"
    top = float(density.max())

    def dots(name: str, events: Events, role: str) -> Series:
        east = main.longitude + (events.longitudes - main.longitude + 180) % 360 - 180
        return Series(name, east, events.latitudes, "dots", role)

    series = [
        Series("main shock", np.array([main.longitude]), np.array([main.latitude]), "rings", "1")
    ]
    name, events = "so far", sequence.in_zone(main.time, found.start, magnitude)
    if hindsight and len(came := sequence.in_zone(found.start, found.end, magnitude)):
        name, events = "what happened", came
    if len(events):
        large, least = _largest(events, _MOST_ON_MAP)
        series.insert(0, dots(name + f", M ≥ {least:g}" * (len(large) < len(events)), large, "1"))
    raster = grid.raster(density, label, (top / 10**_DECADES, top), "log")
    return map_figure(grid.frame, "Where", *series, raster=raster)


def sequence(found: ForecastResult) -> Figure:
    """On a log scale of time, which gives the first hours room."""
    known, main, model = found._sequence, found.main_shock, found._runs.model
    latest = max(min(float(known.catalog.times[-1]) - main.time, _LATEST), known.age, 1.0)
    events = known.in_zone(main.time, main.time + latest)
    days, is_known = (events.times - main.time).clip(SOONEST), events.times <= found.start
    grid = np.union1d(np.geomspace(SOONEST, latest, 200), model.maskers.times + SOONEST)
    grid = grid[(grid >= SOONEST) & (grid <= max(known.age, SOONEST))]
    levels = masking(model.maskers, grid, found.recovery[1]) - found.recovery[0]
    series = (
        Series(
            "main shock", np.array([SOONEST, latest]), np.full(2, main.magnitude), "dashes", "guide"
        ),
        Series("known", days[is_known], events.magnitudes[is_known], "dots"),
        Series("later", days[~is_known], events.magnitudes[~is_known], "dots", "guide"),
        Series("completeness", grid, levels.clip(found.completeness, known.largest), role="model"),
    )
    return Figure("The sequence", "Days since the main shock", "Magnitude", series, x_axis="log")


def _largest(events: Events, most: int) -> tuple[Events, float]:
    """All events from a magnitude up, which is returned too, and as low as leaves about `most`."""
    if len(events) <= most:
        return events, -math.inf
    least = math.ceil(10 * np.sort(events.magnitudes)[-most] - 1e-4) / 10
    return events[events.magnitudes >= least - 1e-6], least
