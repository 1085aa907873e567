"""The numbers of an aftershock forecast, which its wording, figures and files are made from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pointproc.aftershocks import places
from pointproc.aftershocks.history import MainShock
from pointproc.aftershocks.runs import Runs, Tallies
from pointproc.aftershocks.sequence import Sequence
from pointproc.errors import ModelError
from pointproc.forecasting.forecast import Outlook
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.progress import checkpoint
from pointproc.space.maps import Grid


@dataclass(frozen=True, eq=False, repr=False)
class ForecastResult:
    """An `AftershockForecast` without the methods that print, draw and save it.

    The modules that do those things take this class, so that the subclass can import them. The
    subclass describes the public fields.
    """

    main_shock: MainShock
    start: float
    end: float
    radius: float
    setting: str
    completeness: float
    recovery: tuple[float, float]
    table: tuple[Outlook, ...]
    larger: dict[float, float]
    samples: dict[str, Vector]
    notes: tuple[str, ...]
    _sequence: Sequence = field(repr=False)
    _runs: Runs = field(repr=False)
    _tallies: Tallies = field(repr=False)
    # Those of the tallies, without their last column, which is for an event above the largest.
    _magnitudes: tuple[float, ...] = field(repr=False)
    _is_unusual: bool = field(repr=False)

    @property
    def _fan_magnitude(self) -> float:
        return fan_magnitude(self._sequence)

    @cached_property
    def _map(self) -> tuple[Grid, Matrix]:
        """Raises ModelError where there is none."""
        grid, horizon = places.zone_grid(self._sequence), self._runs.horizon
        shares = self._runs.draws.mu * horizon / self._tallies.horizon_mean.clip(1e-12)
        return grid, places.cell_shares(
            self._sequence, grid, horizon, float(np.median(shares.clip(max=1)))
        )

    def _columns(self) -> Iterator[dict[str, Vector]]:
        law, rng = self._sequence.law, np.random.default_rng(self._runs.seed_for(3))
        depths = self._sequence.sources.depths[self._sequence.main_row :]
        try:
            grid, shares = self._map
        except ModelError:
            grid = None
        for index, (days, sizes) in enumerate(self._runs.listed_events()):
            checkpoint("Drawing the catalogs…", index / len(self._runs))
            steps = np.floor((sizes - law.edge) / self._runs.listed_step)
            columns = {"magnitudes": (law.threshold + steps * self._runs.listed_step).round(6)}
            columns |= places.scattered(grid, shares, days.size, rng) if grid else {}
            columns |= (
                {"depths": rng.choice(depths, days.size)} if np.isfinite(depths).any() else {}
            )
            yield columns | {"times": self.start + days}


def table_magnitudes(sequence: Sequence) -> list[float]:
    """Whole ones: 3 to 7 as the USGS has them, shifted for a main shock that is small or great."""
    top, law = math.ceil(sequence.largest), sequence.law
    lowest = min(3, max(top - 3, math.ceil(law.threshold)))
    highest = min(max(top, min(top + 2, 7)), math.ceil(law.largest) - 1)
    return [float(magnitude) for magnitude in range(lowest, max(highest, lowest) + 1)]


def fan_magnitude(sequence: Sequence) -> float:
    """The table's lowest, or the threshold if the catalog is not complete that far down."""
    return max(table_magnitudes(sequence)[0], sequence.law.threshold)
