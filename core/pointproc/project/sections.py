"""What a report says, as plain data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pointproc.aftershocks import wording
from pointproc.aftershocks.forecast import AftershockForecast
from pointproc.catalog.audit import COLUMNS, audit
from pointproc.catalog.magnitude_statistics import magnitude_statistics
from pointproc.catalog.selection import Selection
from pointproc.catalog.times import time_text
from pointproc.diagnostics import comparison
from pointproc.diagnostics.curves import data_curves, model_curves
from pointproc.diagnostics.figures import diagnose
from pointproc.errors import ModelError
from pointproc.forecasting import forecast
from pointproc.forecasting.figures import fan
from pointproc.inference.fit import Fit, pose
from pointproc.inference.intervals import wald_intervals
from pointproc.inference.posterior import Posterior
from pointproc.inference.remark import Remark, gravest
from pointproc.missing import result
from pointproc.missing.figures import picture
from pointproc.numerics.figure import Figure, Series
from pointproc.patterns import fitting
from pointproc.patterns.figures import pattern_figures, points_figure
from pointproc.patterns.pattern import Pattern
from pointproc.progress import finish
from pointproc.project.settings import Settings
from pointproc.space.frame import boxed, frame_of
from pointproc.space.maps import background_figure, map_figure
from pointproc.text import counted, number_text
from pointproc.waveforms.figures import arrival_figures, trace_figure
from pointproc.waveforms.picking import pick
from pointproc.waveforms.waveform import Waveform

_MOST_DOTS = 20_000


@dataclass(frozen=True)
class Section:
    """A table's first row is its header. The formula has ^{...} and _{...}."""

    title: str
    facts: Sequence[tuple[str, str]] = ()
    formula: str = ""
    tables: Sequence[Sequence[Sequence[str]]] = ()
    remarks: Sequence[Remark] = ()
    figures: Sequence[Figure] = ()
    alert: str = ""  # What the reader must know before the numbers.


def _notes(*texts: str) -> list[Remark]:
    return [Remark(text) for text in texts]


def of_data(data: Selection) -> Section:
    catalog, sizes = data.catalog, data.magnitudes
    events = f"{data.n_events:,} of {len(catalog):,}" + (
        f", and {data.n_history:,} before the window as history" * bool(data.n_history)
    )
    facts = [("Catalog", catalog.name), ("Events", events), ("Selection", data.description)]
    notes, figures = (
        [*catalog.notes, *data.notes, *(f.text for f in audit(catalog) if f.kind != COLUMNS)],
        [],
    )
    if sizes is not None and np.isfinite(sizes).any():
        law, largest = magnitude_statistics(data), int(np.nanargmax(sizes))
        when, b = time_text(data.times[largest], catalog.dated), law.b_value
        facts += [
            ("Largest", f"M {sizes[largest]:g} at {when}"),
            ("Complete from", f"M {number_text(law.completeness)}"),
            ("b-value", f"{b.value:.2f} ± {b.stderr:.2f} for M ≥ {b.min_magnitude:g}"),
        ]
        rows = np.argsort(-sizes)[:_MOST_DOTS]
        note = "Only the largest are drawn." * (rows.size < sizes.size)
        dots = (Series("", data.times[rows], sizes[rows], "dots"),)
        figures.append(Figure("Events", "", "Magnitude", dots, note, "time"))
    return Section("Data", facts, remarks=_notes(*notes), figures=[*figures, *_epicentres(data)])


def _epicentres(data: Selection) -> Iterator[Figure]:
    try:
        frame = frame_of(located := boxed(data))
    except ModelError:  # No coordinates, or too wide for a flat map.
        return
    places = frame.places_of(located)[:, located.n_history :]
    globe = frame.to_globe(places[:, :: places.shape[1] // _MOST_DOTS + 1])
    east = frame.longitude + (globe["longitudes"] - frame.longitude + 180) % 360 - 180
    yield map_figure(frame, "Epicentres", Series("", east, globe["latitudes"], "dots"))


def of_fit(fit: Fit) -> Iterator[Section]:
    model, dated = fit._model, fit.data.catalog.dated
    spans = wald_intervals(fit) if fit.converged else {}
    table = [["", "estimate", "standard error", "95% (Wald)", "unit", "meaning"]]
    for each in model.parameters:
        low, high = spans.get(each.name, (np.nan, np.nan))
        error = fit._statuses.get(each.name) or number_text(fit.stderr[each.name], 3)
        span = f"{number_text(low, 4)} to {number_text(high, 4)}" * bool(low == low)
        value = number_text(fit.params[each.name])
        table.append([each.symbol, value, error, span, each.unit_text(dated), each.meaning])
    facts = [("log L", f"{fit.loglik:.4f}"), ("AIC", f"{fit.aic:.4f}"), ("BIC", f"{fit.bic:.4f}")]
    facts = [("Model", model.summary), *facts]
    # A search that went well must not lend its colour to a fit that is in doubt.
    is_sound = gravest(fit._all_remarks) == "good"
    remarks = [
        replace(r, level="note") if r.level == "good" and not is_sound else r
        for r in fit._all_remarks
    ]
    title = model.title + f", order {fit.order}" * (fit.order is not None)
    yield Section(title, facts, model.formula, [table], remarks, [*_curves(fit)])
    yield Section("Checks", figures=[*diagnose(fit).values()])


def _curves(fit: Fit) -> Iterator[Figure]:
    problem, seen = pose(fit.data, fit._model, fit.params), data_curves(fit.data, None)
    curves, dated = model_curves(problem, fit.params, None), fit.data.catalog.dated
    rates = (
        Series("λ(t)", curves.times, curves.intensity, role="model"),
        Series("observed", seen.rate_times, seen.rates, "dots"),
    )
    yield Figure("Intensity", "", f"Events/{'day' if dated else 'time'}", rates, "", "time", "log")
    counts = (
        Series("observed", seen.times, seen.counts),
        Series("model", curves.count_times, curves.expected_counts, role="model"),
    )
    yield Figure("Cumulative count", "", "Events", counts, x_axis="time")
    if background := getattr(fit._model, "_background", None):
        yield background_figure(background, fit.params["mu"], dated)


def of_comparison(rows: Sequence[comparison.Ranked]) -> Section:
    table = [[*comparison.COLUMNS], *map(comparison.row_texts, rows)]
    notes = (f"{row.model}: {row.remark}" for row in rows if row.remark)
    used = [(f"{row.fit.n_events:,} events", row.fit.data.description) for row in rows if row.fit]
    return Section("Comparison of models", used[:1], tables=[table], remarks=_notes(*notes))


def of_correction(found: result.Correction) -> Section:
    table, figures = [[*result.COLUMNS], *found._rows(symbols=True)], picture(found, True).figures
    return Section("Missing events", (), "", [table], _notes(*found.notes), figures)


def of_forecast(found: forecast.Forecast, show_unreliable: bool = False) -> Section:
    table, notes = [[*forecast.COLUMNS], *found._rows(show_unreliable)], _notes(*found.notes)
    alert = "" if found.reliable else notes.pop(0).text
    return Section("Forecast", (), "", [table], notes, [fan(found)], alert)


def of_aftershocks(found: AftershockForecast) -> Section:
    table = [[cell.replace("\n", "; ") for cell in row] for row in wording.grid_rows(found)]
    notes = _notes(wording.GRID_NOTE, *found.notes)
    return Section(
        "Aftershock forecast",
        wording.choices(found),
        "",
        [table],
        notes,
        [*found.figures().values()],
    )


def of_posterior(found: Posterior) -> Section:
    return Section(
        "Posterior", (), "", [found._rows(symbols=True)], _notes(*found.notes), [found.corner()]
    )


def of_pattern(pattern: Pattern, settings: Settings) -> Section:
    model, seed = settings.pattern_model, settings.pattern_seed
    facts = [("Points", f"{len(pattern):,} in {pattern.name}"), ("Model", model.name)]
    section = Section("Pattern", facts, figures=[points_figure(pattern, "Points")])
    try:
        fit = finish(fitting.stream_fit(pattern, model.name, model.power, model.method, seed))[1]
    except ModelError as error:
        return replace(section, remarks=[Remark(str(error), "bad")])
    tables = [[["", "estimate", "standard error"], *fit._estimates()]]
    tables += [[[*fitting.COLUMNS], *fit._rows()]] * bool(fit._potentials)
    figures = [*section.figures, *pattern_figures(fit, seed).values()]
    return replace(section, tables=tables, remarks=_notes(*fit.notes), figures=figures)


def of_waveform(record: Waveform, settings: Settings) -> Section:
    about = f"{counted(len(record.components), 'component')}, {record.duration:g} s"
    facts = [("Record", record.name), ("Samples", f"{about} at {record.rate:g} Hz")]
    section = Section("Waveform", facts, figures=[trace_figure(record)])
    try:
        picks = pick(record, settings.pick_ranges.p, settings.pick_ranges.s)
    except ModelError as error:
        return replace(section, remarks=[Remark(str(error), "bad")])
    notes = _notes(*record.notes, *str(picks).splitlines())
    return replace(section, remarks=notes, figures=[*section.figures, *arrival_figures(picks)])
