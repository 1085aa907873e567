"""The jobs that simulate. Their kernels are compiled when the first of them runs."""

from collections.abc import Callable, Iterator
from functools import wraps
from pathlib import Path
from typing import Any

from pointproc import Fit, ModelError, decluster
from pointproc.cli.model_options import FutureFlags
from pointproc.clustering import figures as families
from pointproc.diagnostics import simulated
from pointproc.forecasting import backtest as backtesting
from pointproc.forecasting import bets, figures, returns
from pointproc.forecasting.forecast import stream_forecast, usual_horizon
from pointproc.forecasting.futures import Settings
from pointproc.inference.intervals import stream_bootstrap
from pointproc.inference.recovery import stream_recovery
from pointproc.models.registry import MODELS
from pointproc.numerics.jit import prepare_kernels
from pointproc.numerics.replicates import Workers
from pointproc.progress import relayed

Job = Callable[..., Iterator[Any]]


def _with_kernels(job: Job) -> Job:
    @wraps(job)
    def run(*arguments: Any, **options: Any) -> Iterator[Any]:
        yield from prepare_kernels("simulation")
        yield from job(*arguments, **options)

    return run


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
def forecast(fit: Fit, flags: FutureFlags, horizon: str | None) -> Iterator[Any]:
    if fit.converged:
        length = horizon or usual_horizon(fit.data)
        result = yield from stream_forecast(fit, length, flags.settings(Settings.runs))
        yield result, [fan := figures.fan(result)]
        if fit._model.spatial:
            yield result, [fan, result.map()]


@_with_kernels
def return_periods(fit: Fit, flags: FutureFlags) -> Iterator[Any]:
    yield (yield from returns.stream_return_periods(fit, None, flags.settings(returns.RUNS)))


@_with_kernels
def backtest(fit: Fit, flags: FutureFlags, **options: Any) -> Iterator[Any]:
    settings = flags.settings(backtesting.RUNS)
    result = yield from backtesting.stream_backtest(fit, settings=settings, **options)
    yield result, figures.backtest_figures(result)


@_with_kernels
def score(path: Path, fit: Fit | None, flags: FutureFlags) -> Iterator[Any]:
    from pointproc.io.predictions import read_predictions

    yield (yield from bets.stream_score(read_predictions(path), fit, flags.settings(bets.RUNS)))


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
