"""Return periods, from long runs."""

from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from pointproc.catalog.times import duration_text, to_duration
from pointproc.errors import ModelError
from pointproc.forecasting.futures import Settings, require_fit, stream_futures
from pointproc.inference.fit import Fit
from pointproc.numerics.arrays import Vector
from pointproc.numerics.replicates import Seed, Workers
from pointproc.progress import finish
from pointproc.simulation.events import Events
from pointproc.simulation.marks import Marks
from pointproc.text import counted

COLUMNS = {
    "magnitude": "",
    "return period": "The mean time between such events in the long run",
    "95% range": "The middle 95% of the runs",
}
RUNS = 200
_EVENTS = 20_000  # In a run, at the window's mean rate.
_LONGEST = 1000  # In windows.


@dataclass(frozen=True, eq=False)
class ReturnPeriods:
    """The mean time between events of at least each of `magnitudes`, in runs of this `length`.

    `periods` is the median over the runs, and `low` to `high` holds 95% of them.
    """

    magnitudes: Vector
    periods: Vector
    low: Vector
    high: Vector
    length: float
    capped: int
    notes: tuple[str, ...]
    _dated: bool = field(repr=False)

    def magnitude(self, period: float | str) -> float:
        """The magnitude that is reached once in this period on average.

        It is NaN below the threshold, and stops at the last of `magnitudes`.
        """
        time = np.log(to_duration(period, self._dated, "return period"))
        return float(np.interp(time, np.log(self.periods), self.magnitudes, left=np.nan))

    def _answer(self, period: float | str) -> str:
        if np.isnan(size := self.magnitude(period)):
            return "a magnitude below the threshold"
        is_held = bool(size > self.magnitudes[-1] - 0.4)
        return f"M {size:.2f}" + ", held down by the largest magnitude allowed" * is_held

    def _rows(self) -> list[list[str]]:
        shown = np.flatnonzero(abs(self.magnitudes - self.magnitudes.round()) < 1e-6)
        rows = []
        for index in np.union1d(shown, [0]):
            period, low, high = (
                duration_text(float(f"{values[index]:.3g}"), self._dated, rough=True)
                for values in (self.periods, self.low, self.high)
            )
            rows.append([f"≥ {self.magnitudes[index]:.3g}", period, f"{low} to {high}"])
        return rows


def return_periods(
    fit: Fit,
    *,
    length: float | str | None = None,
    runs: int = RUNS,
    seed: Seed = None,
    plug_in: bool = False,
    b_value: float | None = None,
    max_magnitude: float | None = None,
    max_events: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> ReturnPeriods:
    """Continue the selection for a long time, and count events once the present has faded.

    The period for M is 1/(rate in a run's second half × P(magnitude ≥ M)). By default a run would
    hold 20,000 events at the window's rate. The other arguments are as for `forecast`.
    """
    workers = Workers(threads, scheduler)
    settings = Settings(runs, seed, plug_in, b_value, max_magnitude, max_events, workers)
    return finish(stream_return_periods(fit, length, settings))[1]


def stream_return_periods(
    fit: Fit, length: float | str | None, settings: Settings
) -> Generator[None, None, ReturnPeriods]:
    require_fit(fit)
    data, dated = fit.data, fit.data.catalog.dated
    if (reference := data.reference_magnitude) is None:
        raise ModelError("Return periods need magnitudes, and this catalog has none.")
    span = data.duration * min(_EVENTS / data.n_events, _LONGEST)
    span = span if length is None else to_duration(length, dated, "length")
    futures = yield from stream_futures(fit, (data.end, data.end + span), settings)
    law = futures.best_law
    step = max(law.width, 0.1)
    above = np.arange(
        np.floor(reference / step + 1e-6) + 1, (reference + law.largest) / step - 1e-6
    )
    magnitudes = np.append(reference, (above * step).round(6))
    edges = data.end + span * np.array([0.25, 0.5, 0.75, 1])

    def summary(events: Events, marks: Marks) -> Vector:
        counts = np.diff(events.times.searchsorted(edges, "right"))
        rate = np.inf if events.cut else counts[1:].sum() / (span / 2)
        shares = marks.share_from(magnitudes - reference).clip(1e-300)
        return np.concatenate([[events.cut, (counts[2] + 1) / (counts[0] + 1)], rate * shares])

    rows = np.array((yield from futures.summarised(summary, settings.workers, "Long runs")))
    capped, spell = int(rows[:, 0].sum()), duration_text(span, dated, rough=True)
    quantiles = np.quantile(rows[:, 2:], [0.975, 0.5, 0.025], axis=0, method="inverted_cdf")
    with np.errstate(divide="ignore", over="ignore"):
        low, periods, high = 1 / quantiles
    if not 0 < periods[0] < np.inf:
        fate = "die out" if periods[0] else f"explode, and hit the cap of {futures.cap:,} events"
        raise ModelError(
            f"This fit has no return periods: within {spell}, most of its runs {fate}."
        )
    seen = duration_text(data.duration, dated, rough=True)
    basis = (
        f"From {counted(futures.runs, 'run')} of {spell}, which take the fitted {seen} as typical."
    )
    notes = [basis, *futures.notes]
    if capped:
        notes.append(
            f"{counted(capped, 'run')} hit the cap of {futures.cap:,} events, and have period 0."
        )
    if not 0.9 < np.median(rows[rows[:, 0] == 0, 1]) < 1.1:
        notes.append("The rate has not settled by then, so other lengths give other periods.")
    return ReturnPeriods(magnitudes, periods, low, high, span, capped, tuple(notes), dated)
