"""Forecasts against what happened: the fit's own, step by step, and a table of predictions."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pointproc.analyses.code import Code, call
from pointproc.analyses.contract import (
    Analysis,
    Hints,
    NotApplicable,
    ScriptContext,
    Stream,
    arguments,
    needs_convergence,
)
from pointproc.analyses.page import Page, Table, as_remarks
from pointproc.analyses.runs import SeededFutureOptions
from pointproc.forecasting import backtest, bets
from pointproc.forecasting.backtest import Backtest
from pointproc.forecasting.figures import backtest_figures, reliability, running_score
from pointproc.forecasting.gambling import Score
from pointproc.inference.fit import Fit
from pointproc.models.registry import MODELS
from pointproc.options import Attachment, option

_MOST_ROWS = 1000


@dataclass(frozen=True)
class _Steps:
    against: str = option(
        "poisson",
        "Against",
        "The reference model.",
        choices={name: model.title for name, model in MODELS.items()},
    )
    start: str | None = option(
        None, "From", "The start of the first forecast.", hint="a third in", is_time=True
    )
    step: str | None = option(
        None, "Step", "The length of each forecast, such as 1 day.", hint="a fortieth"
    )
    magnitude: str | None = option(
        None, "Bet on M ≥", "The event for the reliability plot and the score."
    )


@dataclass(frozen=True)
class BacktestOptions(SeededFutureOptions, _Steps):
    pass


class BackTest(Analysis[Fit, BacktestOptions, Backtest]):
    name, title, step = "backtest", "Back-test", "Forecast"
    summary = "A back-test refits the model step by step, and forecasts each step from its past."
    options, button, stages = BacktestOptions, "Back-test", ("fit", "simulation")
    function, variable = "pp.backtest", "test"

    def prepare(self, source: Fit, options: BacktestOptions) -> Hints:
        needs_convergence(source, "A back-test needs")
        return {"runs": str(backtest.RUNS)}

    def run(self, source: Fit, options: BacktestOptions) -> Stream[Backtest]:
        steps = options.against, options.start, options.step, options.magnitude
        return backtest.stream_backtest(source, *steps, options.settings(backtest.RUNS))

    def show(self, result: Backtest, source: Fit, options: BacktestOptions) -> Page:
        return Page(
            f"Over {result.observed.size} forecasts, the information gain against "
            f"{MODELS[result.against].title} is {result.information_gain:.3g} ± "
            f"{result.information_gain_error:.2g} an event.",
            figures=tuple(backtest_figures(result)),
            remarks=as_remarks(*result.notes),
        )

    def label(self, options: BacktestOptions) -> str:
        return f"Back-test against {MODELS[options.against].title}"


@dataclass(frozen=True)
class _Bets:
    predictions: Attachment | None = option(None, "Open predictions", keyword="", lasts=True)


@dataclass(frozen=True)
class ScoreOptions(SeededFutureOptions, _Bets):
    pass


class Scoring(Analysis[Fit | None, ScoreOptions, Score]):
    name, title, step = "score", "Score", "Forecast"
    source_is_optional, options, stages = True, ScoreOptions, BackTest.stages
    variable = "score"

    def prepare(self, source: Fit | None, options: ScoreOptions) -> Hints:
        if options.predictions is None:
            raise NotApplicable(
                "Open a table of predictions with the columns probability (or yes and no), "
                "reference and occurred.\n\nOr give start, end, min_magnitude and probability: "
                "the fit then sets the reference, and the catalog the outcome."
            )
        return {"runs": str(bets.RUNS)}

    def run(self, source: Fit | None, options: ScoreOptions) -> Stream[Score]:
        from pointproc.io.predictions import read_predictions  # Arrow is slow to load.

        assert options.predictions
        with tempfile.TemporaryDirectory() as folder:  # The readers take files.
            (path := Path(folder, "predictions")).write_bytes(options.predictions.content)
            table = read_predictions(path, name=options.predictions.name)
        return bets.stream_score(table, source, options.settings(bets.RUNS))

    def show(self, result: Score, source: Fit | None, options: ScoreOptions) -> Page:
        notes = [*result.notes]
        if result.scores.size > _MOST_ROWS:
            notes.append(f"The table has the first {_MOST_ROWS:,}; pointproc score prints all.")
        return Page(
            result._verdict,
            figures=(running_score(result), reliability(result)),
            tables=(Table.of("Bets", result._columns, result._rows(_MOST_ROWS)),),
            remarks=as_remarks(*notes),
        )

    def script(self, options: ScoreOptions, context: ScriptContext) -> Iterator[str]:
        assert options.predictions
        yield "\nimport pathlib\nimport tempfile\n"
        yield "bets = pathlib.Path(tempfile.mkdtemp(), 'bets')"
        yield f"bets.write_bytes({options.predictions.content!r})"
        stated = arguments(options, context)
        yield f"score = {call('pp.score', Code('bets'), context.source, **stated)}"
