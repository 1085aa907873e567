"""The jobs that simulate."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pointproc import Correction, Fit, ModelError, decluster
from pointproc.cli.missing_options import MissingFlags
from pointproc.cli.model_options import FutureFlags
from pointproc.clustering import figures as families
from pointproc.diagnostics import simulated
from pointproc.forecasting import backtest as backtesting
from pointproc.forecasting import bets, figures, returns
from pointproc.forecasting.forecast import stream_forecast, usual_horizon
from pointproc.forecasting.futures import Settings
from pointproc.inference.intervals import stream_bootstrap
from pointproc.inference.recovery import stream_recovery
from pointproc.missing.bias import stream_bias_study
from pointproc.missing.correction import is_correctable
from pointproc.missing.figures import picture
from pointproc.models.registry import MODELS
from pointproc.numerics.jit import prepare_kernels
from pointproc.numerics.replicates import Workers
from pointproc.progress import relayed
from pointproc.project.project import Attachment
from pointproc_gui.analyses.runner import with_kernels

_with_kernels = with_kernels("simulation")


@_with_kernels
def preview(scenario: simulated.Scenario) -> Iterator[Any]:
    yield from prepare_kernels()
    if MODELS[scenario.model].spatial:
        yield from prepare_kernels("space")
    yield simulated.preview(scenario)


@_with_kernels
def recovery(scenario: simulated.Scenario, runs: int, workers: Workers) -> Iterator[Any]:
    truth, how = scenario.truth, (scenario.seed, scenario.method, workers, scenario.max_events)
    study = yield from stream_recovery(truth, scenario.end, runs, *how)
    symbols = {parameter.name: parameter.symbol for parameter in truth.model.parameters}
    yield study, simulated.recovery_figures(study, symbols)


@_with_kernels
def bootstrap(fit: Fit, runs: int, seed: int, workers: Workers) -> Iterator[Any]:
    yield (yield from stream_bootstrap(fit, runs, seed, workers=workers))


@_with_kernels
def forecast(
    fit: Fit, flags: FutureFlags, horizon: str | None, corrected: Correction | None
) -> Iterator[Any]:
    """With a correction, the plain forecast goes beside the corrected one."""
    if fit.converged:
        length, settings = horizon or usual_horizon(fit.data), flags.settings(Settings.runs)
        result, naive = (yield from stream_forecast(fit, length, settings)), None
        if corrected and corrected.detection:
            result, naive = (yield from corrected._stream_forecast(length, settings)), result
        yield result, naive, [fan := figures.fan(result, naive)]
        if fit._model.spatial:
            yield result, naive, [fan, result.map()]


@_with_kernels
def return_periods(fit: Fit, flags: FutureFlags) -> Iterator[Any]:
    yield (yield from returns.stream_return_periods(fit, None, flags.settings(returns.RUNS)))


@_with_kernels
def backtest(fit: Fit, flags: FutureFlags, **options: Any) -> Iterator[Any]:
    settings = flags.settings(backtesting.RUNS)
    result = yield from backtesting.stream_backtest(fit, settings=settings, **options)
    yield result, figures.backtest_figures(result)


@_with_kernels
def score(table: Attachment, fit: Fit | None, flags: FutureFlags) -> Iterator[Any]:
    from pointproc.io.predictions import read_predictions

    with tempfile.TemporaryDirectory() as folder:  # The readers take files.
        (path := Path(folder, "predictions")).write_bytes(table.content)
        found = read_predictions(path, name=table.name)
    yield (yield from bets.stream_score(found, fit, flags.settings(bets.RUNS)))


@_with_kernels
def clusters(fit: Fit, seed: int) -> Iterator[Any]:
    """A model that has none gets the reason, which is no error of the user's."""
    yield from prepare_kernels("clustering")
    try:
        found = decluster(fit, seed)
    except ModelError as error:
        yield str(error)
        return
    stream = families.stream_figures(found._parentage, seed)
    yield found, (yield from relayed(stream, lambda ready: [ready and (found, ready)]))


def correction(fit: Fit, is_on: bool, flags: MissingFlags, seed: int) -> Iterator[Any]:
    if not (is_on and is_correctable(fit)):
        return
    for stage in ("simulation", "clustering"):
        yield from prepare_kernels(stage)
    found = yield from relayed(flags.stream(fit, seed), lambda so_far: [so_far and picture(so_far)])
    yield picture(found, is_final=True)


def bias(found: Correction, flags: FutureFlags, runs: int) -> Iterator[Any]:
    yield (yield from stream_bias_study(found, None, None, runs, flags.seed, flags.workers))
