"""Options of the commands that fit a model, and of those that simulate from one."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import typer

from pointproc.catalog.selection import Selection
from pointproc.cli.options import assignments, option
from pointproc.cli.output import print_notes
from pointproc.forecasting.futures import Settings
from pointproc.inference.fit import Fit
from pointproc.inference.orders import stream_model
from pointproc.models.registry import MODELS
from pointproc.numerics.replicates import Workers
from pointproc.optimize.problem import Stopping
from pointproc.optimize.registry import OPTIMIZERS
from pointproc.progress import finish
from pointproc.project.settings import FitChoice

ModelName = Annotated[str, typer.Option("--model", metavar="M", help=f"{', '.join(MODELS)}.")]
SeedOption = Annotated[int | None, typer.Option(metavar="S", help="Makes the result repeatable.")]

_fitting, _runs = partial(option, "Fit"), partial(option, "Runs")


@dataclass(frozen=True)
class FitFlags:
    order: Annotated[
        str | None, _fitting("--order", "N", "A number, or auto to choose by AIC.")
    ] = None
    main_shock: Annotated[
        str | None, _fitting("--main-shock", "T", "For omori; by default the largest event.")
    ] = None
    min_bandwidth: Annotated[
        float | None, _fitting("--min-bandwidth", "DEG", "For etas-space; by default 0.05.")
    ] = None
    optimizer: Annotated[str, _fitting("--optimizer", "O", ", ".join(OPTIMIZERS))] = "newton"
    initial: Annotated[list[str] | None, _fitting("--set", "K=V", "A starting value.")] = None
    fixed: Annotated[list[str] | None, _fitting("--fix", "K=V", "Hold a parameter.")] = None
    tolerance: Annotated[
        float, _fitting("--tolerance", "G", "Stop with this much log L left to gain.")
    ] = Stopping.tolerance
    max_iterations: Annotated[int, _fitting("--max-iterations", "N", "Give up after so many.")] = (
        Stopping.max_iterations
    )

    def fit(self, data: Selection, model: str) -> Fit:
        options = {
            "order": self.order,
            "main_shock": self.main_shock,
            "min_bandwidth": self.min_bandwidth,
        }
        values = assignments("--set", self.initial), assignments("--fix", self.fixed)
        stopping = Stopping(self.tolerance, self.max_iterations)
        return finish(stream_model(data, model, options, *values, self.optimizer, stopping))[1]

    def over(self, choice: FitChoice) -> "FitFlags":
        """A project's choices, but for those that these flags change."""
        values = {name: f"{name}={text}" for name, text in choice.values.items()}
        kept: dict[str, Any] = {
            **choice.options,
            "optimizer": choice.optimizer,
            "tolerance": choice.tolerance,
            "initial": [text for name, text in values.items() if name not in choice.fixed],
            "fixed": [text for name, text in values.items() if name in choice.fixed],
        }
        changed = {
            key: value for key, value in vars(self).items() if value != getattr(FitFlags, key)
        }
        return FitFlags(**kept | changed)

    def converged_fit(self, data: Selection, model: str) -> Fit:
        """Otherwise the command ends with the verdict, and status 1."""
        if not (fit := self.fit(data, model)).converged:
            print_notes(fit.notes)
            raise typer.Exit(1)
        return fit


@dataclass(frozen=True)
class ReplicateFlags:
    runs: Annotated[int | None, _runs("--runs", "N", "The number of simulations.")] = None
    seed: Annotated[int | None, _runs("--seed", "S", "Makes the result repeatable.")] = None
    threads: Annotated[int | None, _runs("--threads", "N", "Chosen by default.")] = None
    scheduler: Annotated[
        str | None, _runs("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None

    @property
    def workers(self) -> Workers:
        return Workers(self.threads, self.scheduler)

    def runs_or(self, usual: int) -> int:
        return usual if self.runs is None else self.runs


@dataclass(frozen=True)
class FutureFlags(ReplicateFlags):
    plug_in: Annotated[bool, _runs("--plug-in", None, "Take the estimates as exact.")] = False
    b_value: Annotated[float | None, _runs("--b-value", "B", "By default the window's.")] = None
    largest_magnitude: Annotated[
        float | None, _runs("--largest-magnitude", "M", "By default one above the largest so far.")
    ] = None
    max_events: Annotated[int | None, _runs("--max-events", "N", "The cap on one run.")] = None

    def settings(self, usual_runs: int) -> Settings:
        law = self.b_value, self.largest_magnitude
        return Settings(
            self.runs_or(usual_runs), self.seed, self.plug_in, *law, self.max_events, self.workers
        )
