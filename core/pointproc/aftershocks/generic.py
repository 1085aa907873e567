"""What aftershock sequences usually do: the priors, before this sequence has shown anything.

Productivity is log₁₀ of the direct aftershocks from an hour to a week after an event, at or above
its own magnitude, if b were 1. docs/aftershocks.md says how the figures were found.
"""

import math
from dataclasses import dataclass

import numpy as np

from pointproc.errors import ModelError
from pointproc.numerics.arrays import Span, Vector
from pointproc.numerics.power_law import power_law_integral
from pointproc.text import unknown_name

PRODUCTIVITY_WINDOW = (1 / 24, 7.0)  # Days.


@dataclass(frozen=True)
class Generic:
    """Worldwide. Pairs are the mean and the standard deviation of a normal prior."""

    main_productivity: Span = (-1.9, 0.45)
    other_productivity: Span = (-1.9, 0.25)
    productivity_correlation: float = 0.6
    share_of_excess: float = 0.55  # Of a region's or a setting's, which the other events have too.
    event_scatter: float = 0.35  # Of one event's productivity about the others'.
    drift: float = 0.2  # Of the productivity, from the time observed to the time forecast.
    background_drift: float = 0.3  # Of log₁₀ μ, likewise.
    p: Span = (1.1, 0.11)
    log_c: Span = (-2.0, 0.45)
    p_c_correlation: float = 0.4
    b: Span = (1.04, 0.13)
    middle_slope: float = 0.85  # b from the magnitude law's knee to its shoulder.
    recovery_offset: Span = (4.5, 0.4)  # G after an M 6.5, where the completeness is 2.5.
    offset_by_completeness: float = -0.45
    offset_by_magnitude: float = 0.2
    deep_deficit: float = 1.0  # Of the productivity, from a depth of 100 km down.


GENERIC = Generic()


@dataclass(frozen=True)
class Setting:
    """Reasenberg–Jones parameters of a tectonic setting, as the USGS has them (Page et al., 2016).

    The rate above M is 10^(a + M₀ − M) (t + c)^(−p) a day, and `spread` is a's standard deviation.
    A setting moves the generic priors by its difference from "worldwide", which is our own row.
    """

    name: str
    title: str
    a: float
    spread: float
    p: float
    c: float
    largest_magnitude: float = 8.0

    @property
    def productivity(self) -> float:
        return self.a + math.log10(omori_integral(*PRODUCTIVITY_WINDOW, self.c, self.p))


SETTINGS = {
    setting.name: setting
    for setting in (
        Setting("worldwide", "worldwide", -2.42, 0.63, 0.95, 0.018),
        Setting("active-crust", "active shallow crust", -2.42, 0.63, 0.98, 0.018),
        Setting("subduction", "subduction zone", -2.47, 0.63, 0.88, 0.018, 9.5),
        Setting("stable-continent", "stable continent", -2.85, 0.78, 0.73, 0.018),
        Setting("oceanic-ridge", "oceanic ridge", -3.04, 0.67, 0.97, 0.018),
        Setting("southern-california", "southern California", -2.30, 0.50, 0.83, 0.0033),
    )
}


def setting_named(name: str) -> Setting:
    if (key := str(name).strip().lower().replace(" ", "-").replace("_", "-")) not in SETTINGS:
        raise ModelError(unknown_name("tectonic setting", name, SETTINGS))
    return SETTINGS[key]


def depth_deficit(depths: Vector | float) -> Vector:
    """Deep events have few aftershocks. The deficit is 0 down to 40 km, or without a depth."""
    return np.asarray(GENERIC.deep_deficit * np.nan_to_num(np.subtract(depths, 40) / 60).clip(0, 1))


def omori_integral(start: float, end: float, c: Vector | float, p: Vector | float) -> Vector:
    """∫ (t + c)^(−p) dt from the start to the end."""
    offset = np.add(start, c)
    return np.asarray(offset ** np.negative(p) * power_law_integral(offset, end - start, p))
