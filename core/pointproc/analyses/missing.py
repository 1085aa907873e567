"""The correction of a fit for missing events, and a study of the bias that it removes."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from pointproc.analyses.code import call, typed
from pointproc.analyses.contract import (
    Analysis,
    Export,
    Hints,
    NotApplicable,
    ScriptContext,
    Stream,
)
from pointproc.analyses.page import Page, Table, as_remarks
from pointproc.analyses.runs import scheduler_option
from pointproc.errors import ModelError
from pointproc.inference.fit import Fit
from pointproc.io.files import write_catalog
from pointproc.missing import bias
from pointproc.missing.correction import MAX_ROUNDS, MODELS, stream_correction
from pointproc.missing.detection import Detection
from pointproc.missing.figures import Picture, picture
from pointproc.missing.result import COLUMNS, Correction
from pointproc.numerics.replicates import Seed, Workers
from pointproc.options import option, seed_option
from pointproc.progress import finish, relayed

_CAUSES = {
    "auto": "any cause",
    "recovery": "after large events",
    "steps": "steps in time",
    "regions": "by region",
}


@dataclass(frozen=True)
class DetectionOptions:
    """How events went missing: causes to estimate, or a completeness Mc that is stated."""

    HEADING: ClassVar = "Missing events"

    missing: str | None = option(
        None,
        "Causes",
        "Estimate the detection: auto, or recovery,steps,regions.",
        flag="--missing CAUSES",
    )
    recovery: str | None = option(
        None,
        "Recovery",
        "State Mc = M - A - H log10(time since an event of magnitude M).",
        hint="4.5, 0.75",
        heading="Or state the completeness",
        flag="--recovery A,H",
    )
    steps: list[str] | None = option(
        None,
        "Until",
        "State Mc until a time, as in 1990-01-01=4.5.",
        hint="time=Mc; …",
        flag="--completeness-until T=MC",
    )
    regions: list[str] | None = option(
        None,
        "In",
        "State Mc in a region, as in 140,35 145,35 145,40=4.5.",
        hint="corners=Mc; …",
        flag='--completeness-in "LON,LAT ...=MC"',
    )
    floor: str | None = option(
        None, "Always", "State Mc throughout.", hint="Mc", flag="--completeness MC"
    )
    width: str | None = option(
        None,
        "Width",
        "Of the stated Mc, in magnitude units; by default 0, sharp.",
        hint="0",
        flag="--detection-width W",
    )
    max_missing: int | str | None = option(
        None,
        "Cap",
        "The most events that may be missing; by default 20 times the events.",
        heading="Reconstruction",
        flag="--max-missing N",
    )
    max_rounds: int = option(MAX_ROUNDS, "", "Give up after.", flag="--max-rounds N")

    def stream(self, fit: Fit, seed: Seed) -> Generator[Correction | None, None, Correction]:
        cap: Any = self.max_missing
        return stream_correction(fit, self.detection() or "auto", seed, cap, self.max_rounds)

    def correct(self, fit: Fit, seed: Seed) -> Correction:
        return finish(self.stream(fit, seed), keep=False)[1]

    def stated(self) -> dict[str, Any]:
        """The arguments of `Detection` that are given."""
        given = {
            "recovery": [*map(typed, (self.recovery or "").replace(",", " ").split())],
            "steps": _pairs(self.steps, "2001-01-01=4.5"),
            "regions": _pairs(self.regions, "1,2 3,2 3,4=4.5"),
            "floor": typed(self.floor),
        }
        return {key: value for key, value in given.items() if value not in (None, [])}

    def detection(self) -> Detection | str | None:
        """None if no correction is asked for. What is stated replaces "auto"."""
        if stated := self.stated():
            if self.missing not in (None, "auto", "stated"):
                raise ModelError("Either state the detection or name causes to estimate, not both.")
            return Detection(**stated, width=typed(self.width) or 0)
        if self.missing == "stated" or self.width:
            raise ModelError("No completeness is stated. Give a recovery, a step or a region.")
        return self.missing


def _pairs(texts: list[str] | None, example: str) -> list[tuple[str, Any]]:
    for text in texts or ():
        if "=" not in text:
            raise ModelError(f"Give a completeness as in {example}, not '{text}'.")
    split = (text.rpartition("=") for text in texts or ())
    return [(where.strip(), typed(level)) for where, _, level in split]


@dataclass(frozen=True)
class _Switch:
    is_on: bool = option(False, "Correct the fit", "Reconstruct the missing events, and refit.")


@dataclass(frozen=True)
class CorrectionOptions(DetectionOptions, _Switch):
    missing: str | None = option(
        "auto", "Causes", choices=_CAUSES, heading="Estimate the detection"
    )
    seed: int = seed_option()


def _save_reconstruction(shown: Picture, path: Path) -> tuple[str, ...]:
    write_catalog(catalog := shown.correction.catalog(), path)
    return catalog.notes[:1]


class MissingEvents(Analysis[Fit, CorrectionOptions, Picture]):
    name, title, step = "correction", "Missing events", "Model"
    summary = "Tick Correct the fit, to reconstruct the events that the catalog missed and refit."
    options, stages = CorrectionOptions, ("fit", "simulation", "clustering")
    in_every_report = True
    variable = "corrected"
    exports = (
        Export(
            "Save a reconstruction",
            "CSV (*.csv)",
            _save_reconstruction,
            "The reconstructed events are marked in a column",
        ),
    )

    def is_switched_on(self, options: CorrectionOptions, source_options: Any) -> bool:
        return options.is_on and source_options.model in MODELS

    def prepare(self, source: Fit, options: CorrectionOptions) -> Hints:
        if source.model not in MODELS:
            raise NotApplicable("Fit ETAS first, in time or in space and time.")
        return {}

    def run(self, source: Fit, options: CorrectionOptions) -> Stream[Picture]:
        rounds = options.stream(source, options.seed)
        found = yield from relayed(rounds, lambda so_far: [picture(so_far) if so_far else None])
        return picture(found, is_final=True)

    def show(self, result: Picture, source: Fit, options: CorrectionOptions) -> Page:
        found = result.correction
        first, *others = found.notes
        has_failed = result.is_final and not found.converged
        return Page(
            " ".join([*others[:1], first]) * (not has_failed),
            first * has_failed,
            result.figures,
            (Table.of("Estimates", COLUMNS, found._rows(symbols=True)),),
            as_remarks(*others[not has_failed :]),
            more_figures={"Rounds": result.traces},
        )

    def script(self, options: CorrectionOptions, context: ScriptContext) -> Iterator[str]:
        detection = options.missing or "auto"
        if stated := options.stated():
            detection = call("pp.Detection", **stated, width=typed(options.width))
        limits = {"seed": options.seed, "max_missing": typed(options.max_missing)}
        yield f"corrected = {call('pp.correct', context.source, detection, **limits)}"


@dataclass(frozen=True)
class BiasOptions:
    runs: int = option(40, "Runs", "Catalogs to simulate, hide and fit.", limits=(2, 10_000))
    seed: int = seed_option()
    scheduler: str | None = scheduler_option()


class Bias(Analysis[Picture, BiasOptions, bias.BiasStudy]):
    name, title, step, view = "bias", "Bias study", "Model", "Missing events"
    summary = "This simulates the corrected fit, and shows what its detection does to a naive one."
    source, options, button = "correction", BiasOptions, "Study"
    stages = MissingEvents.stages
    function, variable = "pp.bias_study", "study"

    def prepare(self, source: Picture, options: BiasOptions) -> Hints:
        if not (source.correction.converged and source.correction.detection):
            raise NotApplicable("This needs a correction that has settled, with missing events.")
        return {}

    def run(self, source: Picture, options: BiasOptions) -> Stream[bias.BiasStudy]:
        how = options.runs, options.seed, Workers(None, options.scheduler)
        return bias.stream_bias_study(source.correction, None, None, *how)

    def show(self, result: bias.BiasStudy, source: Picture, options: BiasOptions) -> Page:
        return Page(
            figures=tuple(result._figures()),
            tables=(Table.of("Bias", bias.COLUMNS, result._rows()),),
            remarks=as_remarks(*result.notes),
        )
