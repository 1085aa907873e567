"""What a user can choose of an aftershock forecast."""

from dataclasses import dataclass

from pointproc.catalog.times import TimeLike

RUNS = 2000
PERIODS = (1.0, 7.0, 30.0, 365.0)  # Days, for which every forecast has rows.
USGS_MAGNITUDES = (3.0, 4.0, 5.0, 6.0, 7.0)


@dataclass(frozen=True)
class AftershockOptions:
    """The arguments that `aftershock_forecast` documents. Numbers may be text, as typed."""

    main_shock: TimeLike | None = None
    at: TimeLike | None = None
    horizon: float | str = 7.0
    radius: float | str | None = None
    setting: str = "worldwide"
    completeness: float | str | None = None
    recovery: tuple[float, float] | str | None = None
    max_magnitude: float | str | None = None
    runs: int | str = RUNS
