"""Options that the analyses which simulate have in common, also as the commands' flags."""

from dataclasses import dataclass
from typing import Any, ClassVar

from pointproc.forecasting.futures import Settings
from pointproc.numerics.replicates import Workers
from pointproc.options import option, seed_option


def scheduler_option() -> Any:
    help = "The address of a Dask scheduler, to run the simulations on that cluster."
    return option(None, "Cluster", help, hint="none", flag="--scheduler ADDRESS", lasts=True)


@dataclass(frozen=True)
class ReplicateOptions:
    HEADING: ClassVar = "Runs"

    runs: int | str | None = option(
        None, "Runs", "The number of simulations.", heading="Simulations", flag="--runs N"
    )
    seed: int | None = option(None, "Seed", "Makes the result repeatable.", flag="--seed S")
    threads: int | None = option(None, "", "Chosen by default.", flag="--threads N")
    scheduler: str | None = scheduler_option()

    @property
    def workers(self) -> Workers:
        return Workers(self.threads, self.scheduler)

    def runs_or(self, usual: int) -> Any:
        return usual if self.runs is None else self.runs


@dataclass(frozen=True)
class FutureOptions(ReplicateOptions):
    """For runs that continue a fit beyond its window."""

    b_value: float | str | None = option(
        None, "b-value", "By default the window's.", hint="estimated", flag="--b-value B"
    )
    largest_magnitude: float | str | None = option(
        None,
        "Largest M",
        "No simulated event is larger. By default one above the largest so far.",
        flag="--largest-magnitude M",
        keyword="max_magnitude",
    )
    max_events: int | str | None = option(
        None, "Cap", "A run stops at this many events.", flag="--max-events N"
    )
    plug_in: bool = option(False, "Take the estimates as exact", "Take the estimates as exact.")

    def settings(self, usual_runs: int) -> Settings:
        limits: tuple[Any, Any, Any] = self.b_value, self.largest_magnitude, self.max_events
        return Settings(self.runs_or(usual_runs), self.seed, self.plug_in, *limits, self.workers)


@dataclass(frozen=True)
class SeededFutureOptions(FutureOptions):
    """A result in the tree must be repeatable, so it always has a seed."""

    seed: int = seed_option()
