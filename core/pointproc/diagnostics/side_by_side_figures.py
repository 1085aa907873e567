"""The curves of several fits, overlaid."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.times import rough_time_text, to_time
from pointproc.diagnostics.curves import DataCurves, data_curves, model_curves
from pointproc.diagnostics.estimates import Estimate
from pointproc.diagnostics.overlap import magnitude_range, same_sample, same_time_axis
from pointproc.errors import ModelError
from pointproc.inference.coordinates import coordinates
from pointproc.inference.fit import Fit
from pointproc.models.abilities import Linear, responses
from pointproc.models.omori import Omori
from pointproc.models.response import OmoriResponse
from pointproc.numerics.arrays import Vector
from pointproc.numerics.figure import AxisKind, Figure, Series
from pointproc.progress import checkpoint
from pointproc.text import listed

COLOURS = 7  # The numbered roles that can be drawn.
_ADJOINING = 0.05  # The longest gap between windows that adjoin, as a share of their whole span.
_EARLY = 0.1  # A window begins with an event that comes within this share of its length.
_FAINTEST = 1e-8  # Of the mean rate. An exponential tail would stretch a log axis without end.
_LOG_CELLS = 240
_CELLS_TO_A_MEAN = 5
_UNLIKE_LENGTHS = 20  # Beyond this ratio of windows, a linear axis squeezes the shorter to a smear.
_LEAST_GROUP = 5  # Events to an observed rate.
_MOST_LEVELS = 80  # Of magnitude.


@dataclass(frozen=True)
class _Entry:
    """A fit as the figures show it. Fits of the same events show them once, under `data_name`."""

    fit: Fit
    name: str
    role: str
    zero: float  # Where its time counts from, on its catalog's axis.
    data_name: str
    data_role: str


def chosen_origin(fits: Mapping[str, Fit], origin: str) -> str:
    """What "auto" stands for with these fits, or the origin asked for if it can serve them."""
    one_kind = len({fit.data.catalog.dated for fit in fits.values()}) == 1
    if origin == "catalog" and not one_kind:
        raise ModelError(
            "Catalogs with and without dates have no time axis in common. Count time from each "
            "window's start, or from each largest event."
        )
    if origin == "largest":
        for name, fit in fits.items():
            if (time := _largest_event(fit)) is None:
                raise ModelError(f"'{name}' has no magnitudes to find its largest event by.")
            if time >= fit.data.end:
                raise ModelError(f"The window of '{name}' has no time after its largest event.")
    if origin != "auto":
        return origin
    starts, ends = np.array(sorted((fit.data.start, fit.data.end) for fit in fits.values())).T
    gaps = starts[1:] - np.maximum.accumulate(ends)[:-1]
    if one_kind and np.all(gaps <= _ADJOINING * (ends.max() - starts[0])):
        return "catalog"
    times = [(_largest_event(fit), fit.data) for fit in fits.values()]
    are_sequences = all(t is not None and t < d.start + _EARLY * d.duration for t, d in times)
    are_unlike = np.max(ends - starts) > _UNLIKE_LENGTHS * np.min(ends - starts)
    has_aftermaths = all(t is not None and t < d.end for t, d in times)
    return "largest" if are_sequences or (are_unlike and has_aftermaths) else "start"


def _largest_event(fit: Fit) -> float | None:
    """Its time. A window of aftershocks often opens after the main shock, so history counts too."""
    data, model = fit.data, fit._model.pinned(fit.data)
    if isinstance(model, Omori) and model.main_shock is not None:
        return to_time(model.main_shock, data.catalog.dated, "main shock's time")
    recent = int(data.times_with_history.searchsorted(data.start - data.duration))
    sizes = data.magnitudes_with_history
    if sizes is None or np.isnan(sizes[recent:]).all():
        return None
    return float(data.times_with_history[recent + np.nanargmax(sizes[recent:])])


def overlays(
    fits: Mapping[str, Fit],
    origin: str,
    estimates: Mapping[str, Mapping[str, Estimate]],
    differences: Mapping[str, Mapping[str, object]],
) -> dict[str, Figure]:
    """The figures that have something to show, by key. `origin` is not "auto"."""
    entries = _entries(fits, origin)
    figures = {
        **_against_time(entries, origin),
        "response": _responses(entries),
        "magnitudes": _magnitudes(entries, [each.get("b_value") for each in estimates.values()]),
        "estimates": _ratios(entries, estimates, differences),
    }
    return {key: figure for key, figure in figures.items() if figure.series}


def _entries(fits: Mapping[str, Fit], origin: str) -> list[_Entry]:
    zeros = {
        name: {"start": fit.data.start, "catalog": 0.0}.get(origin, _largest_event(fit)) or 0.0
        for name, fit in fits.items()
    }
    owners = {
        name: next(
            other
            for other in fits
            if zeros[other] == zeros[name] and same_sample(fits[other].data, fit.data)
        )
        for name, fit in fits.items()
    }
    is_one_sample, entries = len(set(owners.values())) == 1, []
    for index, (name, fit) in enumerate(fits.items()):
        role, label = str(index % COLOURS), name + " (not converged)" * (not fit.converged)
        sharing = " and ".join(other for other in fits if owners[other] == name)
        data_name = sharing and ("observed" if is_one_sample else f"{sharing}, observed")
        entries.append(
            _Entry(fit, label, role, zeros[name], data_name, "data" if is_one_sample else role)
        )
    return entries


def _unit(entries: list[_Entry]) -> str:
    return "day" if all(entry.fit.data.catalog.dated for entry in entries) else "time"


def _cautions(entries: list[_Entry]) -> str:
    """Why the heights or the times of the curves may not be comparable."""
    first, *later = (entry.fit.data for entry in entries)
    text = ""
    if not all(same_time_axis(first.catalog, data.catalog) for data in later):
        text += " Time is in days for a catalog with dates, and in its own unit for one without."
    if len({magnitude_range(data) for data in (first, *later)}) > 1:
        text += " The fits count events in different ranges of magnitude, so their levels differ."
    return text


def _against_time(entries: list[_Entry], origin: str) -> dict[str, Figure]:
    rates, counts, drawn = [], [], {}
    for entry in entries if origin != "largest" else ():
        checkpoint(f"Drawing {entry.name}…")
        model, params = entry.fit._model, entry.fit.params
        with np.errstate(all="ignore"):
            problem = coordinates(model, model.bind(entry.fit.data), params)
            drawn[entry.name] = model_curves(problem, params, None)
    # Spikes beside an average would make the quieter fit look the more active.
    is_averaged = origin == "largest" or any(each.mean_times.size for each in drawn.values())
    for entry in entries:
        checkpoint(f"Drawing {entry.name}…")
        data, zero, model = entry.fit.data, entry.zero, entry.fit._model
        with np.errstate(all="ignore"):  # A search that failed may have ended anywhere.
            if origin == "largest":
                count_times = _log_grid(data, zero)
                queries = np.append(max(data.start, zero), count_times)
                expected = model.bind(data).curves(model.vector(entry.fit.params), queries)[1][1:]
                times = zero + _middles(count_times - zero)
                intensity = np.diff(expected) / np.diff(count_times)
            else:
                curves = drawn[entry.name]
                count_times, expected = curves.count_times, curves.expected_counts
                times, intensity = curves.times, curves.intensity
                if is_averaged:
                    edges = count_times[::_CELLS_TO_A_MEAN]
                    times = (edges[1:] + edges[:-1]) / 2
                    intensity = np.diff(expected[::_CELLS_TO_A_MEAN]) / np.diff(edges)
        intensity = np.where(
            intensity > _FAINTEST * data.n_events / data.duration, intensity, np.nan
        )
        rates.append(Series(entry.name, times - zero, intensity, role=entry.role))
        counts.append(Series(entry.name, count_times - zero, expected, "dashes", entry.role))
        if name := entry.data_name:
            seen = _log_curves(data, zero) if origin == "largest" else data_curves(data, None)
            rates.append(Series(name, seen.rate_times - zero, seen.rates, "dots", entry.data_role))
            counts.append(Series(name, seen.times - zero, seen.counts, role=entry.data_role))

    unit, note = _unit(entries), _cautions(entries)
    since = {"start": " since the window's start", "largest": " after the largest event"}
    label = ("Days" if unit == "day" else "Time") + since[origin] if origin in since else "Time"
    kinds: dict[str, AxisKind] = {"catalog": "time", "start": "linear", "largest": "log"}
    if origin == "largest":
        zeros = [f"{_zero_text(entry)} for '{entry.name}'" for entry in entries]
        if len({entry.zero for entry in entries}) == 1:
            zeros = [_zero_text(entries[0])]
        note = f" Time counts from {listed(zeros)}.{note}"
    rate_note = "Lines are the models' intensities, and dots the rates of groups of events."
    rate_note += " Each intensity is averaged over short parts of its window." * is_averaged
    count_note = "Solid lines count the events, and dashed ones are the models' integrals of λ."
    axis = kinds[origin]
    return {
        "intensity": Figure(
            "Intensity", label, f"Events/{unit}", tuple(rates), rate_note + note, axis, "log"
        ),
        "counts": Figure(
            "Cumulative count", label, "Events", tuple(counts), count_note + note, axis
        ),
    }


def _zero_text(entry: _Entry) -> str:
    data = entry.fit.data
    return rough_time_text(entry.zero, data.catalog.dated, data.duration / 1e4)


def _log_grid(data: Selection, zero: float) -> Vector:
    """Times in the window at even steps of log lag, from just before the first event after zero."""
    later, longest = data.times[data.times.searchsorted(zero, "right") :], data.end - zero
    soonest = (later[0] - zero) / 2 if later.size else longest / 100
    # A window that opens after zero says nothing about the lags before it.
    shortest = max(data.start - zero, soonest, longest * 1e-8)
    times = zero + np.geomspace(shortest, longest, _LOG_CELLS + 1)
    return np.unique(times.clip(np.nextafter(zero, np.inf), data.end))


def _middles(lags: Vector) -> Vector:
    return np.sqrt(lags[:-1] * lags[1:])


def _log_curves(data: Selection, zero: float) -> DataCurves:
    """Counts after zero, and rates over groups of events that stand apart in log time."""
    grid, events = _log_grid(data, zero), data.times[data.times.searchsorted(zero, "right") :]
    counts = events.searchsorted(grid, "right")
    edges = [0]
    for cell in range(8, grid.size, 8):
        if min(counts[cell] - counts[edges[-1]], counts[-1] - counts[cell]) >= _LEAST_GROUP:
            edges.append(cell)
    edges.append(grid.size - 1)
    rates = np.diff(counts[edges]) / np.diff(grid[edges])
    middles = zero + _middles(grid[edges] - zero)
    return DataCurves(grid, counts.astype(float), middles[rates > 0], rates[rates > 0])


def _responses(entries: list[_Entry]) -> Figure:
    series = []
    for entry in entries:
        data, model, params = entry.fit.data, entry.fit._model, entry.fit.params
        gaps = np.diff(data.times_with_history)
        shortest = max(gaps.min(where=gaps > 0, initial=data.duration / 1000), data.duration / 1e9)
        if isinstance(model, Linear):
            lags = np.geomspace(shortest, data.duration, 300)
            response, *others = responses(model, model.vector(params), data.duration)
            values, parent = response.at(lags), "any event"
            if model.marked:
                # Where only the largest event triggers, the smallest has no response to show.
                top = float(model.marks(data).max())
                mark = top if response.gamma * top > -math.log(_FAINTEST) else 0.0
                values *= math.exp(min(response.gamma * mark, 700))
                values += sum(each.at(lags) * math.exp(each.gamma * mark) for each in others)
                parent = f"M {(data.reference_magnitude or 0.0) + mark:.3g}"
        elif isinstance(model, Omori) and params["K"]:
            zero = _largest_event(entry.fit) or 0.0
            lags, parent = _log_grid(data, zero) - zero, "main shock"
            values = OmoriResponse(math.log(params["K"]), params["c"], params["p"], 0.0).at(lags)
        else:
            continue
        if values.max() > 0:
            values[values < _FAINTEST * min(values.max(), data.n_events / data.duration)] = np.nan
            series.append(Series(f"{entry.name}, {parent}", lags, values, role=entry.role))
    unit = _unit(entries)
    note = (
        "The rate that one event adds. The legend says which event: where those differ, compare "
        f"the shapes and not the heights.{_cautions(entries)}"
    )
    return Figure("Response", f"Lag ({unit})", f"Events/{unit}", tuple(series), note, "log", "log")


def _magnitudes(entries: list[_Entry], b_values: list[Estimate | None]) -> Figure:
    series = []
    for entry, b in zip(entries, b_values, strict=True):
        magnitudes = entry.fit.data.magnitudes
        if not entry.data_name or magnitudes is None:
            continue
        if not (sizes := np.sort(magnitudes[np.isfinite(magnitudes)])).size:
            continue
        levels = np.unique(sizes)
        if levels.size > _MOST_LEVELS:
            steps = np.linspace(levels[0], levels[-1], _MOST_LEVELS)
            levels = np.unique(levels[levels.searchsorted(steps)])
        above = (sizes.size - sizes.searchsorted(levels)).astype(float)
        series.append(Series(entry.data_name, levels, above, "dots", entry.data_role))
        if b and b.is_meaningful:
            ends = np.array([0, min(np.ptp(levels), math.log10(2 * sizes.size) / b.value)])
            law, name = sizes.size * 10 ** (-b.value * ends), f"b = {b.value:.2f} ± {b.stderr:.2f}"
            series.append(Series(name, levels[0] + ends, law, role=entry.data_role))
    note = "The events in each window, with the Gutenberg–Richter law fitted to them."
    labels = ("Frequency and magnitude", "Magnitude", "Events at or above it")
    return Figure(*labels, tuple(series), note, y_axis="log")


def _ratios(
    entries: list[_Entry],
    estimates: Mapping[str, Mapping[str, Estimate]],
    differences: Mapping[str, Mapping[str, object]],
) -> Figure:
    """Parameters have different units, so each is drawn as a multiple of the first fit's."""

    def has_interval(estimate: Estimate) -> bool:
        return estimate.parameter.lower >= 0 and estimate.stderr < estimate.value

    baseline = next(iter(estimates.values()))
    drawn = [
        [key for key in found if has_interval(estimates[name][key]) and has_interval(baseline[key])]
        for name, found in differences.items()
    ]
    keys = [key for key in baseline if any(key in each for each in drawn)]
    if len(keys) < 2:
        return Figure("Estimates")
    series = [Series("", np.array([-0.5, len(keys) - 0.5]), np.zeros(2), "dashes", "guide")]
    reach = 0.0
    for index, (entry, own, shown) in enumerate(
        zip(entries, estimates.values(), [keys, *drawn], strict=True)
    ):
        if not shown:
            continue
        x = np.array([keys.index(key) for key in shown]) + 0.6 * (
            (index + 0.5) / len(entries) - 0.5
        )
        y = np.log10([own[key].value / baseline[key].value for key in shown])
        half = np.array([1.96 * own[key].stderr / own[key].value for key in shown]) / math.log(10)
        series.append(Series("", x, y - half, "bars", entry.role, y + half))
        series.append(Series(entry.name, x, y, "dots", entry.role))
        reach = max(reach, float(np.max(abs(y) + half)))
    along = tuple((float(place), baseline[key].parameter.symbol) for place, key in enumerate(keys))
    note = (
        "Each estimate as a multiple of the first fit's, with its own 95% interval from the "
        "standard error on a log scale. Overlap is no test of a difference. Left out is what the "
        "fits do not share, and what has no error or one larger than itself."
    )
    ticks = (along, tuple(_ratio_ticks(reach)))
    return Figure(
        "Estimates", "", f"Relative to {entries[0].name}", tuple(series), note, ticks=ticks
    )


def _ratio_ticks(reach: float) -> Iterator[tuple[float, str]]:
    """Round factors on an axis of log₁₀, out to `reach` either way."""
    if reach > 1.3:
        factors = [10.0**power for power in range(1, int(reach) + 1, int(reach / 5) + 1)]
    else:
        factors = [2, 5, 10] if reach > 0.7 else [1.5, 2, 3] if reach > 0.2 else [1.1, 1.2, 1.5]
        factors = [1.01, 1.02, 1.05] if reach < 0.045 else factors
    yield 0.0, "1"
    for factor in (factor for factor in factors if math.log10(factor) <= reach):
        yield math.log10(factor), f"×{factor:g}"
        yield -math.log10(factor), f"÷{factor:g}"
