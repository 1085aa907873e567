"""The analyses of a spatial pattern."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from pointproc.analyses.code import Code, call, typed
from pointproc.analyses.contract import (
    Analysis,
    Export,
    Hints,
    NotApplicable,
    Product,
    ScriptContext,
    Stream,
)
from pointproc.analyses.page import Page, Table, as_remarks
from pointproc.numerics.figure import Figure
from pointproc.options import option, seed_option
from pointproc.patterns import figures, fitting
from pointproc.patterns.fitting import PatternFit
from pointproc.patterns.pattern import Pattern
from pointproc.patterns.simulation import Frame, frames
from pointproc.patterns.soft_core import POWERS
from pointproc.patterns.thomas import NO_CLUSTERS, Parents
from pointproc.progress import checkpoint

_SYMBOLS = {"kappa": "κ", "mu": "μ", "sigma": "σ", "power": "k", "intensity": "λ", "n": "n"}
_FRAME_SECONDS = 0.04  # The sampler is slowed down, to be watched.

# Each model's title, formula and meaning.
MODELS = {
    "poisson": ("Poisson", "λ(x, y) = λ", "Points are independent, and even."),
    "soft-core": ("Soft core", "f ∝ exp(−Σ (σ/r_{ij})^{k})", "Points repel within about σ."),
    "thomas": (
        "Thomas clusters",
        "g(r) = 1 + e^{−r²/4σ²}/4πκσ²",
        "Unseen parents at rate κ each have about μ points, spread by σ.",
    ),
}


@dataclass(frozen=True)
class PatternFitOptions:
    model: str = option("thomas", "Model", choices={k: v[0] for k, v in MODELS.items()}, lasts=True)
    power: str | None = option(
        None,
        "Power k",
        choices={None: "by AIC"} | {f"{k:g}": f"{k:g}".replace("inf", "hard core") for k in POWERS},
        only_if=("model", "soft-core"),
    )
    method: str | None = option(
        None,
        "Method",
        choices={None: "Palm likelihood", "contrast": "minimum contrast"},
        only_if=("model", "thomas"),
    )
    seed: int = seed_option(0)


@dataclass(frozen=True)
class SeedOptions:
    seed: int = seed_option(0)


class PatternFitting(Analysis[Pattern, PatternFitOptions, PatternFit]):
    name, title, step, view = "pattern-fit", "Pattern fit", "Patterns", "Estimates"
    source, options, stages = "pattern", PatternFitOptions, ("patterns",)
    in_every_report = True
    function, variable = "pp.fit_pattern", "fit"

    def run(self, source: Pattern, options: PatternFitOptions) -> Stream[PatternFit]:
        power = options.power if options.model == "soft-core" else None
        method = options.method if options.model == "thomas" else None
        return fitting.stream_fit(source, options.model, power, method, options.seed)

    def show(self, result: PatternFit, source: Pattern, options: PatternFitOptions) -> Page:
        title, formula, meaning = MODELS[options.model]
        rows = [[_SYMBOLS[name], *rest] for name, *rest in result._estimates()]
        tables = [Table("Estimates", ["", "estimate", "standard error"], rows)]
        if result._potentials:
            tables.append(Table.of("Potentials", fitting.COLUMNS, result._rows()))
        estimates = ", ".join(f"{symbol} = {value}" for symbol, value, *_ in rows)
        return Page(
            f"{title}, fitted to {len(source):,} points, gives {estimates}.",
            figures=(figures.points_figure(source, "Points"),),
            tables=tuple(tables),
            remarks=as_remarks(*result.notes),
            facts=(("Model", meaning),),
            formula=formula,
        )

    def label(self, options: PatternFitOptions) -> str:
        return MODELS[options.model][0]


class Summaries(Analysis[PatternFit, SeedOptions, dict[str, Figure]]):
    name, title, step = "envelopes", "Summaries", "Patterns"
    source, options, stages = "pattern-fit", SeedOptions, ("patterns",)
    in_every_report = True
    function, variable = "pp.pattern_figures", "figures"

    def run(self, source: PatternFit, options: SeedOptions) -> Stream[dict[str, Figure]]:
        return figures.stream_figures(source, options.seed)

    def show(self, result: dict[str, Figure], source: PatternFit, options: SeedOptions) -> Page:
        return Page(figures=(figures.points_figure(source.pattern, "Points"), *result.values()))

    def printout(self) -> str:
        return "print(fit)  # pp.save_figure draws any of the figures."


@dataclass(frozen=True)
class SamplerOptions:
    params: dict[str, str] = option({}, "", "By default as fitted.")
    seed: int = seed_option(0)


def _sampled_values(fit: PatternFit, options: SamplerOptions) -> dict[str, object]:
    values = {"n": len(fit.pattern), **fit.params, **options.params}
    return {name: values[name] for name in fitting.MODELS[fit.model]}


class Sampler(Analysis[PatternFit, SamplerOptions, Frame]):
    name, title, step = "sampler", "Sampler", "Patterns"
    summary = "This simulates the model. For a soft core, it shows the sampler at work."
    source, options, stages = "pattern-fit", SamplerOptions, ("patterns",)
    button, is_fleeting = "Run", True
    variable = "simulated"
    # No script gives the very frame that was on show, so such points are written out instead.
    products = (Product("simulated", "Use as data", "pattern", lambda frame: frame.pattern, ""),)

    def prepare(self, source: PatternFit, options: SamplerOptions) -> Hints:
        fitted = _sampled_values(source, SamplerOptions())
        return {"params": {name: f"{value:.4g}" for name, value in fitted.items()}}

    def run(self, source: PatternFit, options: SamplerOptions) -> Stream[Frame]:
        values = _sampled_values(source, options)
        for frame in frames(source.model, values, source.pattern, options.seed):
            checkpoint("Sampling…")
            yield frame
            time.sleep(_FRAME_SECONDS)
        return frame

    def show(self, result: Frame, source: PatternFit, options: SamplerOptions) -> Page:
        return Page(figures=result.figures)

    def script(self, options: SamplerOptions, context: ScriptContext) -> Iterator[str]:
        yield f"params = {{'n': len(pattern), **fit.params, **{typed(options.params)!r}}}"
        yield f"params = {{key: params[key] for key in {fitting.MODELS!r}[fit.model]}}"
        yield "# For a soft core, this is another draw from the sampler's equilibrium."
        given = Code("fit.model"), Code("params"), Code("pattern.window"), options.seed
        yield f"simulated = {call('pp.simulate_pattern', *given)}"


class ParentMap(Analysis[PatternFit, SeedOptions, Parents]):
    name, title, step = "parents", "Parents", "Patterns"
    source, options, stages = "pattern-fit", SeedOptions, ("patterns",)
    variable = "parents"
    exports = (Export("Save the clusters", "CSV (*.csv)", Parents._write),)

    def run(self, source: PatternFit, options: SeedOptions) -> Stream[Parents]:
        if source.model != "thomas":
            raise NotApplicable("Choose Thomas clusters, the model that has parents.")
        if NO_CLUSTERS in source.notes:
            raise NotApplicable("There is no sign of clustering, so there are no parents to map.")
        return source._stream_parents(options.seed)

    def show(self, result: Parents, source: PatternFit, options: SeedOptions) -> Page:
        about = "Each point is joined to the nearest parent of one likely set. Other sets fit too."
        return Page(figures=tuple(figures.parent_figures(result)), remarks=as_remarks(about))

    def script(self, options: SeedOptions, context: ScriptContext) -> Iterator[str]:
        yield f"parents = fit.parents({options.seed})"

    def printout(self) -> str:
        return "print(parents.counts.mean(), 'parents')"
