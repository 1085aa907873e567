"""The parameters against the threshold or through time, and change points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pointproc.analyses.code import call, typed
from pointproc.analyses.contract import Analysis, ScriptContext, Stream, arguments
from pointproc.analyses.fit import symbols_of
from pointproc.analyses.page import Page, as_remarks
from pointproc.inference import scans
from pointproc.inference.fit import Fit
from pointproc.inference.intervals import parameter_ranges
from pointproc.inference.scans import ChangePoint, Scan
from pointproc.numerics.figure import AxisKind, Figure, Series
from pointproc.options import option
from pointproc.text import number_text

_KINDS = {"threshold": "Threshold scan", "window": "Moving window", "change": "Change point"}
_FUNCTIONS = {"threshold": "threshold_scan", "window": "window_scan", "change": "change_point_scan"}


@dataclass(frozen=True)
class ScanOptions:
    kind: str = option("threshold", "Kind", choices=_KINDS, keyword="")
    events: int | str | None = option(
        None, "Events", "In each window.", hint="a fifth", only_if=("kind", "window")
    )


class Scans(Analysis[Fit, ScanOptions, Scan | ChangePoint]):
    name, title, step = "scan", "Scans", "Check"
    summary = (
        "A scan repeats the fit at other thresholds, in a moving window, or on both sides of a "
        "change. A sound model keeps its parameters."
    )
    options, button = ScanOptions, "Scan"
    variable = "scan"

    def run(self, source: Fit, options: ScanOptions) -> Stream[Scan | ChangePoint]:
        events = typed(options.events)
        if options.kind == "window":
            return scans.stream_window_scan(source, events)
        if options.kind == "change":
            return scans.stream_change_point_scan(source)
        return scans.stream_threshold_scan(source)

    def show(self, result: Scan | ChangePoint, source: Fit, options: ScanOptions) -> Page:
        if isinstance(result, ChangePoint):
            return Page(result.verdict, figures=(_change_figure(result, symbols_of(source)),))
        axis: AxisKind = "linear" if options.kind == "threshold" else "time"
        free = [name for name in source.params if name not in source.fixed]
        bars = "Bars are 95% Wald intervals; a grey dot has none."
        return Page(
            figures=tuple(_parameter_figure(result, axis, source, name) for name in free),
            remarks=as_remarks(bars, *result.notes),
        )

    def label(self, options: ScanOptions) -> str:
        return _KINDS[options.kind]

    def script(self, options: ScanOptions, context: ScriptContext) -> Iterator[str]:
        function = f"pp.{_FUNCTIONS[options.kind]}"
        yield f"scan = {call(function, context.source, **arguments(options, context))}"

    def printout(self) -> str:
        return "print(getattr(scan, 'verdict', None) or [each.params for each in scan.fits])"


def _parameter_figure(scan: Scan, axis: AxisKind, whole: Fit, name: str) -> Figure:
    x = scan.positions
    symbol = "μ ∫u" if whole._model.spatial and name == "mu" else symbols_of(whole)[name]
    values, errors = np.array([fit._comparable(name) for fit in scan.fits]).T
    firm = np.isfinite(errors)
    typical = values[firm] if firm.any() else values
    is_log = bool(typical.min() > 0 and typical.max() > 30 * typical.min())
    if is_log:
        factor = np.exp((1.96 * errors / values.clip(1e-300)).clip(max=4))
        low, high = values / factor, values * factor
    else:
        low, high = values - 1.96 * errors, values + 1.96 * errors
    ranges = np.transpose([parameter_ranges(fit)[name] for fit in scan.fits])
    low, high = low.clip(*ranges), high.clip(*ranges)
    # A value without an error may have run away, and must not set the scale.
    near = ~firm & (values >= typical.min() / 3) & (values <= typical.max() * 3) | ~firm & (
        values == 0
    )
    series = (
        Series("this fit", x[[0, -1]], np.full(2, whole._comparable(name)[0]), "dashes", "model"),
        Series("", x, low, "bars", upper=high),
        Series("estimate", x[firm], values[firm], "dots"),
        Series("", x[near], values[near], "dots", "guide"),
    )
    hidden = int(np.sum(~firm & ~near))
    note = f"Off the plot: {hidden} without an error." if hidden else ""
    return Figure(
        symbol, "Threshold magnitude", symbol, series, note, axis, "log" if is_log else "linear"
    )


def _change_figure(found: ChangePoint, symbols: dict[str, str]) -> Figure:
    best = int(np.nanargmin(found.delta_aic))
    series = (
        Series("no change", found.times[[0, -1]], np.zeros(2), "dashes", "guide"),
        Series("a change at this time", found.times, found.delta_aic),
        Series("best", found.times[[best]], found.delta_aic[[best]], "dots", "model"),
    )
    changes = (
        f"{symbols[name]} {number_text(value, 3)} → {number_text(found.after[name], 3)}"
        for name, value in found.before.items()
    )
    note = f"Before and after: {', '.join(changes)}."
    return Figure("Change point", "", "ΔAIC, with the penalty for the search", series, note, "time")
