"""What a correction for missing events gives."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import RECONSTRUCTED
from pointproc.catalog.columns import QUANTITIES
from pointproc.catalog.magnitudes import BValue
from pointproc.catalog.times import from_days
from pointproc.checks import whole_number
from pointproc.forecasting.forecast import Forecast, stream_forecast
from pointproc.forecasting.futures import Ensemble, Settings
from pointproc.inference.fit import Fit
from pointproc.missing.chain import Round
from pointproc.missing.detection import Detection
from pointproc.missing.reconstruction import Record
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.numerics.replicates import Seed, Workers
from pointproc.progress import checkpoint, finish
from pointproc.simulation.simulate import past_of
from pointproc.text import counted, number_text, table_text

COLUMNS = {
    "": "",
    "naive": "From the recorded events alone",
    "corrected": "With the missing events reconstructed",
    "from the gaps": "The share of the corrected variance that is due to the missing events",
}


@dataclass(frozen=True, eq=False, repr=False)
class Correction:
    """The parameters of the whole process, of which the catalog is the recorded part.

    Made by `correct`; `print` it for a table. It has no log L or AIC, because the likelihood of the
    recorded events alone is not computed.

    Attributes:
        naive: The `Fit` to the recorded events alone.
        detection: The `Detection` that was given or estimated.
        params: The corrected estimates by name, in the units of `Fit.params`.
        stderr: Their standard errors, from the variance within and between the rounds. NaN where
            there is none.
        b_value: The `BValue` that allows for the missing events.
        naive_b_value: The `BValue` of the recorded events alone.
        n_missing: The mean number of missing events among those fitted.
        converged: Whether the rounds settled. If not, the values are no estimates.
        trace: Each parameter's estimate, and "n_missing", round by round.
        notes: The verdict, and then the completeness and any cautions.
    """

    naive: Fit
    detection: Detection
    params: dict[str, float]
    stderr: dict[str, float]
    b_value: BValue
    naive_b_value: BValue
    n_missing: float
    converged: bool
    trace: dict[str, Vector]
    notes: tuple[str, ...]
    _between: Vector = field(repr=False)
    _record: Record = field(repr=False)
    _rounds: tuple[Round, ...] = field(repr=False)

    def __repr__(self) -> str:
        return f"<Correction of {self.naive.model} for {self.n_missing:,.0f} missing events>"

    def __str__(self) -> str:
        events = counted(self.naive.n_events, "recorded event")
        title = f"{self.naive.model}, {events} {self.naive.data.description}"
        return "\n".join([title, "", table_text([[*COLUMNS], *self._rows()]), "", *self.notes])

    def catalog(self, draw: int = 0) -> Catalog:
        """Join the fitted events with one reconstruction of the missing ones.

        Args:
            draw: Which of the kept reconstructions to take, counted from 0.

        Returns:
            A `Catalog` whose column "reconstructed" is 1 for the added events. They have nothing in
            the catalog's other columns.
        """
        data, frame = self.naive.data, self._record.frame
        missing = self._rounds[whole_number(draw, "draw", 0, len(self._rounds) - 1)].missing
        missing = missing[
            :, (missing[0] >= data.start) & (frame.holds(missing[2:]) if frame else True)
        ]
        recorded, count = data.to_catalog(), missing.shape[1]
        added = {
            "magnitudes": missing[1].round(6),
            **(frame.to_globe(missing[2:]) if frame else {}),
        }
        arrays = {
            key: np.append(values, added.get(key, np.full(count, np.nan)))
            for key in QUANTITIES.values()
            if (values := getattr(recorded, key)) is not None
        }
        times: Any = np.append(recorded.times, missing[0])
        if recorded.dates is not None:
            times = np.append(recorded.dates, from_days(missing[0]))
        marked = recorded._with_columns({RECONSTRUCTED: np.zeros(len(recorded), int)}, "")
        columns = {
            name: np.append(own.astype(str), [""] * count) for name, own in marked.columns.items()
        }
        columns[RECONSTRUCTED] = np.append(np.zeros(len(recorded), int), np.ones(count, int))
        note = f"{count:,} of these events were never observed: they are reconstructed."
        return Catalog(
            times, columns=columns, name=f"{recorded.name}, reconstructed", notes=[note], **arrays
        )

    def intensity(self, times: ArrayLike) -> Matrix:
        """Compute the intensity λ of the whole process, given all that was recorded.

        Args:
            times: An array of numbers on the catalog's time axis.

        Returns:
            Events per unit of time, with a column for each time. The three rows are the 2.5, 50 and
            97.5% points over the reconstructions.
        """
        at, back = np.unique(np.asarray(times, float), return_inverse=True)
        return np.quantile([rate for rate, _ in self._curves(at)], [0.025, 0.5, 0.975], axis=0)[
            :, back
        ]

    def _curves(self, times: Vector) -> Iterator[tuple[Vector, Vector]]:
        for each in self._rounds[:: len(self._rounds) // 60 + 1]:
            checkpoint()
            yield each.model.bind(self._record.completed(each.missing)).curves(each.drawn, times)

    def forecast(
        self,
        horizon: float | str,
        *,
        runs: int = Settings.runs,
        seed: Seed = None,
        plug_in: bool = False,
        b_value: float | None = None,
        max_magnitude: float | None = None,
        max_events: int | None = None,
        threads: int | None = None,
        scheduler: str | None = None,
    ) -> Forecast:
        """Forecast as `forecast` does, but from the reconstructed histories.

        Args:
            horizon: How far to look beyond the window's end: a number in the catalog's unit of
                time, or for a dated catalog days or text such as "2 weeks".
            runs: The number of simulated futures.
            seed: A whole number that makes the result repeatable. None draws afresh.
            plug_in: Take the estimates as exact, which makes the ranges too narrow. By default the
                parameters and the b-value vary between runs as far as the data allow.
            b_value: The b-value of the simulated magnitudes. By default the corrected one.
            max_magnitude: The largest magnitude to simulate. By default the selection's upper
                limit, or else one above the largest so far, up to 9.5.
            max_events: The number of events at which a run stops. By default 3 to 10 times a plain
                extrapolation, from 20,000 to 5 million.
            threads: The number of threads, which does not change the result. By default all cores,
                where that is faster than one.
            scheduler: The address of a Dask scheduler that you trust, to run there instead.

        Returns:
            A `Forecast` that counts events whether they would be recorded or not.
        """
        law, workers = (b_value, max_magnitude), Workers(threads, scheduler)
        return finish(
            self._stream_forecast(horizon, Settings(runs, seed, plug_in, *law, max_events, workers))
        )[1]

    @property
    def _fit(self) -> Fit:
        """For what needs only the model, the parameters and the window."""
        model = self._rounds[0].model
        return replace(self.naive, params=self.params, converged=self.converged, _model=model)

    def _stream_forecast(
        self, horizon: float | str, settings: Settings
    ) -> Generator[None, None, Forecast]:
        members = [
            (
                each.model,
                each.drawn,
                each.law.rate,
                past_of(each.model, self._record.completed(each.missing)),
            )
            for each in self._rounds
        ]
        ensemble = Ensemble(members, self.b_value.value) if self.detection else None
        return (yield from stream_forecast(self._fit, horizon, settings, ensemble))

    def _rows(self, symbols: bool = False) -> list[list[str]]:
        def cell(value: float, error: float) -> str:
            return number_text(value, 4) + f" ± {number_text(error, 2)}" * bool(error == error)

        rows = [
            [
                p.symbol if symbols else p.name,
                *(cell(fit.params[p.name], fit.stderr[p.name]) for fit in (self.naive, self)),
                f"{share:.0%}" if share == share else "",
            ]
            for p, share in zip(self.naive._model.parameters, self._between, strict=True)
        ]
        return [
            *rows,
            ["b", *(cell(b.value, b.stderr) for b in (self.naive_b_value, self.b_value)), ""],
        ]
