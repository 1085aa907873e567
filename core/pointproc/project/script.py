"""A Python script that gives what a view shows, through the public functions alone."""

import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import name_for
from pointproc.catalog.columns import QUANTITIES
from pointproc.errors import ProjectError
from pointproc.forecasting.forecast import usual_horizon
from pointproc.inference.intervals import profiled_names
from pointproc.missing.correction import is_correctable
from pointproc.models.registry import get_model
from pointproc.optimize.registry import OPTIMIZERS
from pointproc.project.code import Code, call, literal, typed
from pointproc.project.project import Project
from pointproc.project.replay import settings_of
from pointproc.project.settings import AftershockChoice, FitChoice

_MOST_INLINE = 50_000  # Numbers.
_TIMES = ("start", "end", "main_shock", "at")


def script(project: Project, origins: Mapping[str, str]) -> str:
    """For the view in the project's settings.

    `origins` has the code that reads the "catalog", "pattern", "waveform" or "predictions". Data
    without any are written out.
    """
    writer = _Script(project, origins)
    lines = _VIEWS.get(writer.settings.view, _Script.estimates)(writer)
    return "\n".join(["import pointproc as pp", "", *lines, ""])


Lines = Iterator[str]


class _Script:
    def __init__(self, project: Project, origins: Mapping[str, str]) -> None:
        self.project, self.settings, self._origins = project, settings_of(project), origins
        self._dated = project.catalog is not None and project.catalog.dated

    def _data(self, name: str, size: Callable[[Any], int], inline: Callable[[Any], str]) -> str:
        if (data := getattr(self.project, name)) is None:
            raise ProjectError(f"There is no {name} yet, so there is nothing to copy.")
        if name not in self._origins and size(data) > _MOST_INLINE:
            raise ProjectError(f"This {name} is in no file yet. Save the project, and copy again.")
        return f"{name} = {self._origins.get(name) or inline(data)}"

    def _numbers(self, texts: Mapping[str, Any]) -> dict[str, Any]:
        """A year stays text, as it is a date."""
        return {k: v if self._dated and k in _TIMES else typed(v) for k, v in texts.items()}

    def _request(self, name: str) -> dict[str, Any] | None:
        found = self.settings.requests.get(name)
        return None if found is None else self._numbers(found)

    def _runs(self) -> dict[str, Any]:
        flags = self._numbers(self.settings.runs)
        flags["max_magnitude"] = flags.pop("largest_magnitude", None)
        return flags | {"plug_in": flags.get("plug_in") or None}

    def selection(self, choice: FitChoice | None = None) -> Lines:
        yield self._data("catalog", lambda catalog: 5 * len(catalog), _inline_catalog)
        flags = (choice or self.settings.chosen).selection
        yield f"data = {call('catalog.select', **self._numbers(flags))}"

    def fit(self) -> Lines:
        if (choice := self.settings.fitted) is None:
            raise ProjectError("There is no fit yet, so there is nothing to copy. Press Fit.")
        yield from self.selection(choice)
        values = get_model(choice.model).usual_values | self._numbers(choice.values)
        initial = {key: value for key, value in values.items() if key not in choice.fixed}
        options = self._numbers(choice.options) | {
            "optimizer": None if choice.optimizer == "newton" else choice.optimizer,
            "initial": initial or None,
            "fixed": {key: values[key] for key in choice.fixed if key in values} or None,
            "tolerance": None if choice.tolerance == FitChoice.tolerance else choice.tolerance,
        }
        yield f"fit = {call('pp.fit', Code('data'), choice.model, **options)}"

    def estimates(self) -> Lines:
        if self.settings.correcting and self._is_correctable:
            yield from self.missing()
        else:
            yield from self.fit()
            yield "print(fit)"

    @property
    def _is_correctable(self) -> bool:
        fit = self.project.fit
        return fit is not None and is_correctable(fit)

    def catalog(self) -> Lines:
        yield from self.selection()
        yield "print(data)\nfor finding in pp.audit(catalog):\n    print(finding.text)"

    def magnitudes(self) -> Lines:
        yield from self.selection()
        yield "law = pp.magnitude_statistics(data)"
        yield "print(law.completeness_by, law.b_value, law.b_positive, sep='\\n')"

    def diagnostics(self) -> Lines:
        yield from self.fit()
        yield "figures = pp.diagnose(fit)  # pp.save_figure draws one."
        yield "print(pp.residual_test(fit))"

    def compare(self) -> Lines:
        yield from self.selection()
        yield "ranking = pp.compare(data)\nfor row in ranking:"
        yield "    print(row.model, row.fit.aic if row.fit else row.remark)"

    def uncertainty(self) -> Lines:
        yield from self.fit()
        yield "print('Wald', pp.wald_intervals(fit))"
        for name in self._profiled():
            yield f"print('profile', {name!r}, {call('pp.profile', Code('fit'), name)}.interval)"
        if options := self._request("bootstrap"):
            yield f"resampled = {call('pp.bootstrap', Code('fit'), **options)}"
            yield "print('bootstrap', resampled.intervals)"
        if options := self._request("posterior"):
            options["priors"] = options.get("priors") or None
            yield f"draws = {call('pp.posterior', Code('fit'), **options)}\nprint(draws)"

    def _profiled(self) -> list[str]:
        fit = self.project.fit
        return [*profiled_names(fit)] if fit and fit.converged else []

    def scans(self) -> Lines:
        yield from self.fit()
        options = self._request("scan") or {"kind": "threshold"}
        if options["kind"] == "change":
            yield "scan = pp.change_point_scan(fit)\nprint(scan.verdict, scan.before, scan.after)"
            return
        events = options.get("events") if options["kind"] == "window" else None
        name = "pp.window_scan" if options["kind"] == "window" else "pp.threshold_scan"
        yield f"scan = {call(name, Code('fit'), events=events)}"
        yield "for position, each in zip(scan.positions, scan.fits):"
        yield "    print(position, each.params)"

    def race(self) -> Lines:
        yield from self.fit()
        yield "held = {key: fit.params[key] for key in fit.fixed}"
        yield "start = {k: v for k, v in fit.iterates[0].params.items() if k not in held}"
        assert self.settings.fitted
        choice = self.settings.fitted
        options = self._numbers(choice.options) | {"tolerance": choice.tolerance}
        options |= {"order": Code("fit.order"), "initial": Code("start"), "fixed": Code("held")}
        each = call("pp.fit", Code("data"), choice.model, optimizer=Code("name"), **options)
        yield "# Here, unlike in the race, newton goes on to other starts if they end higher."
        yield f"for name in {literal([*OPTIMIZERS])}:"
        yield textwrap.indent(f"each = {each}\nprint(name, each.loglik, each.iterations)", "    ")

    def clusters(self) -> Lines:
        yield from self.fit()
        yield f"families = {call('pp.decluster', Code('fit'), self.settings.cluster_seed)}"
        yield "print(len(families.background), 'of', fit.n_events, 'are drawn as background')"

    def _correction(self) -> Lines:
        def pairs(key: str) -> list[Any] | None:
            split = [text.rpartition("=") for text in flags.get(key) or ()]
            return [(where.strip(), typed(level)) for where, _, level in split] or None

        yield from self.fit()
        flags = self._numbers(self.settings.missing)
        recovery = str(flags.get("recovery") or "").replace(",", " ").split()
        stated = {"recovery": [*map(typed, recovery)] or None, "floor": flags.get("floor")}
        stated |= {"steps": pairs("steps"), "regions": pairs("regions")}
        detection = flags.get("missing") or "auto"
        if any(value is not None for value in stated.values()):
            detection = call("pp.Detection", **stated, width=flags.get("width"))
        limits = {"seed": self.settings.correction_seed, "max_missing": flags.get("max_missing")}
        yield f"corrected = {call('pp.correct', Code('fit'), detection, **limits)}"

    def missing(self) -> Lines:
        yield from self._correction()
        yield "print(corrected)"
        if options := self._request("bias"):
            seed = self.settings.runs.get("seed")
            yield f"print({call('pp.bias_study', Code('corrected'), seed=seed, **options)})"

    def simulate(self) -> Lines:
        run = self.settings.scenario
        how = {"end": run.end, "seed": run.seed, "method": run.method, "max_events": run.max_events}
        yield f"params = {literal(run.values)}"
        yield f"run = {call('pp.simulate', run.model, Code('params'), **how)}\nprint(run)"
        if options := self._request("recovery"):
            yield f"study = {call('pp.recovery', run.model, Code('params'), **how, **options)}"
            yield "print(study.median, study.bias, study.spread, study.coverage, sep='\\n')"

    def forecast(self) -> Lines:
        is_corrected = self.settings.correcting and self._is_correctable
        yield from self._correction() if is_corrected else self.fit()
        assert self.project.fit
        horizon = typed(self.settings.horizon) or usual_horizon(self.project.fit.data)
        start: Any = ("corrected.forecast",) if is_corrected else ("pp.forecast", Code("fit"))
        yield f"forecast = {call(*start, horizon, **self._runs())}\nprint(forecast)"
        if self._request("returns") is not None:
            yield f"print({call('pp.return_periods', Code('fit'), **self._runs())})"

    def aftershocks(self) -> Lines:
        chosen, choice = self.settings.chosen, self.settings.aftershock_choice
        conditions = AftershockChoice.conditions(chosen.selection)
        yield from self.selection(replace(chosen, selection=conditions))
        outlook = call("pp.aftershock_forecast", Code("data"), **self._numbers(vars(choice)))
        yield f"outlook = {outlook}\nprint(outlook)"

    def backtest(self) -> Lines:
        yield from self.fit()
        options = self._request("backtest") or {}
        yield f"test = {call('pp.backtest', Code('fit'), **options, **self._runs())}\nprint(test)"

    def score(self) -> Lines:
        if (bets := self.project._predictions) is None:
            raise ProjectError("There are no predictions yet, so there is nothing to copy.")
        yield from self.fit() if self.project.fit else ["fit = None"]
        if not (origin := self._origins.get("predictions")):
            yield "\nimport pathlib\nimport tempfile\n"
            yield "bets = pathlib.Path(tempfile.mkdtemp(), 'bets')"
            yield f"bets.write_bytes({bets.content!r})"
        found = call("pp.score", Code(origin or "bets"), Code("fit"), **self._runs())
        yield f"score = {found}\nprint(score)"

    def _pattern(self) -> str:
        return self._data("pattern", len, lambda p: call("pp.Pattern", p.x, p.y, p.window))

    def summaries(self) -> Lines:
        model, seed = self.settings.pattern_model, self.settings.pattern_seed
        options = {"power": typed(model.power), "method": model.method, "seed": seed}
        yield self._pattern()
        yield f"fit = {call('pp.fit_pattern', Code('pattern'), model.name, **options)}\nprint(fit)"
        if self.settings.view == "Parents" and model.name == "thomas":
            yield f"parents = fit.parents({seed})\nprint(parents.counts.mean(), 'parents')"
        else:
            yield f"figures = pp.pattern_figures(fit, {seed})  # pp.save_figure draws one."

    def sampler(self) -> Lines:
        if not (options := self.settings.requests.get("sampler")):
            yield from self.summaries()
            return
        name, params = self.settings.pattern_model.name, self._numbers(options["params"])
        yield self._pattern()
        yield from ["# Another draw from the sampler's equilibrium."] * (name == "soft-core")
        draw = call("pp.simulate_pattern", name, params, Code("pattern.window"), options["seed"])
        yield f"simulated = {draw}\nprint(simulated)"

    def waveform(self) -> Lines:
        def inline(w: Any) -> str:
            start = None if w.start is None else str(w.start)
            return call("pp.Waveform", w.samples, w.rate, start=start, components=w.components)

        settings, record = self.settings, Code("waveform")
        yield self._data("waveform", lambda w: int(w.samples.size), inline)
        ranges, part = settings.pick_ranges, {"component": settings.component}
        method, block = settings.spectrum_choice.method, typed(settings.spectrum_choice.block)
        if settings.view == "Arrivals":
            yield f"picks = {call('pp.pick', record, p_range=ranges.p, s_range=ranges.s)}"
            yield "print(picks)"
        elif settings.view == "Spectrum":
            yield f"spectrum = {call('pp.spectrogram', record, method, block=block, **part)}"
            yield "print(*spectrum.notes)"
        elif settings.view == "Extraction":
            options = vars(settings.extraction_choice) | part
            yield f"parts = {call('pp.extract', record, **options)}"
            yield "print(*parts.notes)"
        else:
            yield "detections = pp.scan_waveform(waveform)\nprint(detections, detections.times)"

    def lesson(self) -> Lines:
        raise ProjectError("A lesson has no script. Copy from one of the other workspaces.")


def _inline_catalog(catalog: Catalog) -> str:
    """With the one other column that a selection can depend on."""
    times = catalog.times if catalog.dates is None else catalog.dates.astype(str)
    kinds = name_for("event_type", catalog._columns)
    arrays = {key: getattr(catalog, key) for key in QUANTITIES.values()}
    return call("pp.Catalog", times, **arrays, columns=kinds and {kinds: catalog.columns[kinds]})


_VIEWS: dict[str, Callable[[_Script], Lines]] = {
    "Catalog": _Script.catalog,
    "Magnitudes": _Script.magnitudes,
    "Diagnostics": _Script.diagnostics,
    "Compare": _Script.compare,
    "Uncertainty": _Script.uncertainty,
    "Scans": _Script.scans,
    "Race": _Script.race,
    "Clusters": _Script.clusters,
    "Missing": _Script.missing,
    "Simulate": _Script.simulate,
    "Forecast": _Script.forecast,
    "Aftershocks": _Script.aftershocks,
    "Back-test": _Script.backtest,
    "Score": _Script.score,
    "Sampler": _Script.sampler,
    "Lesson": _Script.lesson,
    **dict.fromkeys(["Summaries", "Parents"], _Script.summaries),
    **dict.fromkeys(["Arrivals", "Spectrum", "Extraction", "Detections"], _Script.waveform),
}
