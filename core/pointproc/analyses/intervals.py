"""Intervals for the parameters: by profile likelihood, by bootstrap, and from the posterior."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pointproc.analyses.code import literal
from pointproc.analyses.contract import (
    Analysis,
    Export,
    Hints,
    NotApplicable,
    ScriptContext,
    Stream,
    needs_convergence,
)
from pointproc.analyses.fit import symbols_of
from pointproc.analyses.page import Page, Table, as_remarks
from pointproc.analyses.runs import scheduler_option
from pointproc.diagnostics.simulated import histogram_figure
from pointproc.errors import ModelError
from pointproc.inference import intervals
from pointproc.inference.fit import Fit
from pointproc.inference.intervals import RATIO, Bootstrap, Profile
from pointproc.inference.posterior import DRAWS, Posterior, sampled_problem, stream_posterior
from pointproc.inference.priors import FORMS, usual_priors
from pointproc.numerics.figure import AxisKind, Figure, Series
from pointproc.numerics.replicates import Workers
from pointproc.options import NoOptions, option, seed_option
from pointproc.text import number_text, span_text

_TIPS = {
    "Wald": "The estimate ± 1.96 standard errors",
    "profile": "Where log L, maximised over the others, is within 1.92 of its top",
    "bootstrap": "The middle 95% of the estimates from simulated catalogs",
    "posterior": "The middle 95% of the draws from prior × likelihood",
    "effective draws": "The number of independent draws that the posterior's are worth",
    "R-hat": "It nears 1 as the posterior's chains agree",
}
_DROP = 1.92  # In log L, at the ends of a 95% interval.
_DEEPEST = 4.5  # The drop to which a profile is drawn.


def _table(fit: Fit, columns: Mapping[str, Mapping[str, str]]) -> Table:
    """The estimates and their Wald intervals, and further `columns` of cells by parameter."""
    symbols, rows = symbols_of(fit) | {RATIO: "branching ratio"}, []
    for name, wald in intervals.wald_intervals(fit).items():
        estimate = number_text(fit.params.get(name, fit.branching_ratio or 0.0))
        further = (cells.get(name, "–") for cells in columns.values())
        rows.append([symbols[name], estimate, span_text(wald), *further])
    return Table("95% intervals", ["", "estimate", "Wald", *columns], rows, _TIPS)


def _span_texts(spans: Mapping[str, tuple[float, float]]) -> dict[str, str]:
    return {name: span_text(span) for name, span in spans.items()}


class Profiles(Analysis[Fit, NoOptions, dict[str, Profile]]):
    name, title, step, view = "profiles", "Profiles", "Model", "Uncertainty"
    variable = "profiles"

    def prepare(self, source: Fit, options: NoOptions) -> Hints:
        needs_convergence(source, "Intervals need")
        return {}

    def run(self, source: Fit, options: NoOptions) -> Stream[dict[str, Profile]]:
        found: dict[str, Profile] = {}
        for name in intervals.profiled_names(source):
            yield dict(found)
            found[name] = yield from intervals.stream_profile(source, name)
        return found

    def show(self, result: dict[str, Profile], source: Fit, options: NoOptions) -> Page:
        spans = _span_texts({name: each.interval for name, each in result.items()})
        figures = tuple(_profile_figure(source, each) for each in result.values())
        return Page(figures=figures, tables=(_table(source, {"profile": spans}),))

    def script(self, options: NoOptions, context: ScriptContext) -> Iterator[str]:
        names = literal(intervals.profiled_names(context.fit) if context.fit else [])
        yield f"profiles = {{name: pp.profile(fit, name) for name in {names}}}"

    def printout(self) -> str:
        return "print(pp.wald_intervals(fit), {k: each.interval for k, each in profiles.items()})"


def _profile_figure(fit: Fit, found: Profile) -> Figure:
    x, estimate, symbol = found.values, fit.params[found.name], symbols_of(fit)[found.name]
    is_log = bool(x[0] > 0 and x[-1] > 20 * x[0])
    # An open side is followed for many decades, which would squeeze out the rest.
    ends = x[[0, -1]].clip(estimate / 1e5, estimate * 1e5) if is_log else x[[0, -1]]
    fine = (np.geomspace if is_log else np.linspace)(ends[0], ends[1], 200)
    # The signed root is nearly straight, so it fills in between the refits smoothly.
    roots = np.sign(x - estimate) * np.sqrt(found.drops.clip(0))
    drops = np.interp(np.log(fine) if is_log else fine, np.log(x) if is_log else x, roots) ** 2
    wald = ((fine - estimate) / fit.stderr[found.name]) ** 2 / 2
    series = (
        Series("profile", fine, -np.where(drops < _DEEPEST, drops, np.nan), role="model"),
        Series("Wald", fine, -np.where(wald < _DEEPEST, wald, np.nan), "dashes"),
        Series("95%", fine[[0, -1]], np.full(2, -_DROP), "dashes", "guide"),
    )
    axis: AxisKind = "log" if is_log else "linear"
    return Figure(f"Profile of {symbol}", symbol, "log L − maximum", series, x_axis=axis)


@dataclass(frozen=True)
class BootstrapOptions:
    runs: int = option(200, "Runs", "Catalogs to simulate and refit.", limits=(10, 100_000))
    seed: int = seed_option()
    scheduler: str | None = scheduler_option()


class Bootstrapping(Analysis[Fit, BootstrapOptions, Bootstrap]):
    name, title, step, view = "bootstrap", "Bootstrap", "Model", "Uncertainty"
    summary = "The bootstrap simulates catalogs from the fit, and refits each."
    options, button, stages = BootstrapOptions, "Bootstrap", ("fit", "simulation")
    function, variable = "pp.bootstrap", "resampled"

    def prepare(self, source: Fit, options: BootstrapOptions) -> Hints:
        needs_convergence(source, "A bootstrap needs")
        return {}

    def run(self, source: Fit, options: BootstrapOptions) -> Stream[Bootstrap]:
        workers = Workers(None, options.scheduler)
        return intervals.stream_bootstrap(source, options.runs, options.seed, workers=workers)

    def show(self, result: Bootstrap, source: Fit, options: BootstrapOptions) -> Page:
        figures = tuple(
            histogram_figure(symbol, result.samples[name], "estimate", source.params[name])
            for name, symbol in symbols_of(source).items()
            if name in result.samples and name not in source.fixed
        )
        table = _table(source, {"bootstrap": _span_texts(result.intervals)})
        return Page(figures=figures, tables=(table,), remarks=as_remarks(*result.notes))

    def printout(self) -> str:
        return "print(resampled.intervals)"


@dataclass(frozen=True)
class PosteriorOptions:
    priors: dict[str, str] = option(
        {}, "Prior of", f"One of {', '.join(FORMS.values())}.", heading="Priors"
    )
    draws: int = option(DRAWS, "Draws", heading="Sampling", limits=(40, 1_000_000))
    seed: int = seed_option()


class PosteriorDraws(Analysis[Fit, PosteriorOptions, Posterior]):
    name, title, step, view = "posterior", "Posterior", "Model", "Uncertainty"
    summary = (
        "This draws from prior × likelihood. The grey priors are weak, and those of parameters "
        "with a unit are laid widely around the estimates. Type over a prior to change it."
    )
    options, button = PosteriorOptions, "Draw"
    function, variable = "pp.posterior", "draws"
    exports = (Export("Save the draws", "ArviZ NetCDF (*.nc);;CSV (*.csv)", Posterior.write),)

    def prepare(self, source: Fit, options: PosteriorOptions) -> Hints:
        try:
            return {"priors": usual_priors(source, sampled_problem(source))}
        except ModelError as error:
            raise NotApplicable(str(error)) from None

    def run(self, source: Fit, options: PosteriorOptions) -> Stream[Posterior]:
        priors = _for_fit(options, source).priors
        return stream_posterior(source, options.seed, priors, options.draws)

    def show(self, result: Posterior, source: Fit, options: PosteriorOptions) -> Page:
        columns = {
            "posterior": _span_texts(result.intervals),
            "effective draws": {k: f"{size:,.0f}" for k, size in result.effective_size.items()},
            "R-hat": {name: f"{ratio:.3f}" for name, ratio in result.r_hat.items()},
        }
        return Page(
            figures=(result.corner(),),
            tables=(_table(source, columns),),
            remarks=as_remarks(*result.notes),
            facts=tuple((f"Prior of {name}", str(prior)) for name, prior in result.priors.items()),
        )

    def script(self, options: PosteriorOptions, context: ScriptContext) -> Iterator[str]:
        return super().script(_for_fit(options, context.fit) if context.fit else options, context)


def _for_fit(options: PosteriorOptions, fit: Fit) -> PosteriorOptions:
    """A prior that was typed for another model has no field on show, and must not count."""
    free = set(fit.params) - set(fit.fixed)
    return replace(options, priors={k: text for k, text in options.priors.items() if k in free})
