"""The chance that an event is recorded: Φ((M − M_c)/width), for a completeness M_c that varies."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.magnitudes import SLACK
from pointproc.catalog.region import inside, to_region
from pointproc.catalog.times import TimeLike, time_text, to_time
from pointproc.checks import finite_number
from pointproc.errors import ModelError
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.numerics.replicates import Seed, seed_sequence
from pointproc.text import counted

COMPLETE = -99.0  # An M_c that hides nothing.

Link = tuple[Indices, Vector, Vector]


@dataclass(frozen=True)
class Detection:
    """A model of which events a network records.

    An event of magnitude M is recorded with chance Φ((M − M_c)/width), where Φ is the normal
    distribution function. The completeness M_c is the highest of the levels below that applies. The
    arguments are also its attributes.

    Args:
        recovery: (a, h), for a level of M − a − h log₁₀(time since) after each recorded event of
            magnitude M, but never above M. The time is in the catalog's unit of time (days if it is
            dated).
        steps: Pairs of a time and a magnitude, which holds from the previous step until that time.
            The time is a date if the catalog is dated. A magnitude of None hides nothing.
        regions: Pairs of a polygon and the magnitude that holds in it. The corners are (longitude,
            latitude) in degrees.
        floor: A magnitude that holds always and everywhere.
        width: How gradually detection sets in, in units of magnitude. With 0, events from M_c up
            are recorded and no others.

    >>> import pointproc as pp
    >>> pp.Detection(recovery=(4.5, 0.75)).completeness(pp.Catalog([0], [7.0]), [0.01])
    array([4.])
    """

    recovery: tuple[float, float] | None = None
    steps: Sequence[tuple[TimeLike, float | None]] = ()
    regions: Sequence[tuple[Any, float]] = ()
    floor: float | None = None
    width: float = 0.0

    def __post_init__(self) -> None:
        def level(value: Any) -> float | None:
            return None if value is None else finite_number(value, "A completeness")

        try:
            recovery = self.recovery and tuple(
                finite_number(v, "The recovery") for v in self.recovery
            )
            steps = tuple((time, level(value)) for time, value in self.steps)
            regions = tuple((to_region(corners), level(value)) for corners, value in self.regions)
        except (TypeError, ValueError):
            raise ModelError(
                "Steps and regions are lists of pairs, and the recovery is a pair."
            ) from None
        if recovery and (len(recovery) != 2 or recovery[1] <= 0):
            raise ModelError("The recovery is an offset and a slope above 0, as in 4.5,0.75.")
        if (width := finite_number(self.width, "The detection's width")) < 0:
            raise ModelError("The detection's width cannot be negative.")
        checked = {"recovery": recovery or None, "steps": steps, "regions": regions, "width": width}
        for name, value in (checked | {"floor": level(self.floor)}).items():
            object.__setattr__(self, name, value)

    def __bool__(self) -> bool:
        return bool(self.recovery or self.steps or self.regions or self.floor is not None)

    def completeness(
        self, catalog: Catalog, times: Any, longitudes: Any = None, latitudes: Any = None
    ) -> Vector:
        """Compute the magnitude of completeness M_c at some times, and perhaps places.

        Args:
            catalog: The recorded events, after which the network recovers.
            times: An array of numbers on the catalog's time axis.
            longitudes: One for each time, in degrees east. Regions count only if places are given.
            latitudes: One for each time, in degrees north.

        Returns:
            M_c at each time, or −99 where nothing is hidden.
        """
        places = None if longitudes is None else np.array([longitudes, latitudes], float)
        return self._at(Blinding.of(catalog), np.asarray(times, float), places)

    def apply(self, catalog: Catalog, seed: Seed = None) -> Catalog:
        """Hide the events that the network would miss.

        Args:
            catalog: A complete `Catalog`, with magnitudes.
            seed: A whole number that makes the result repeatable. None draws afresh.

        Returns:
            A `Catalog` of what would be recorded.
        """
        blinding, places = Blinding.of(catalog), self._places(catalog)
        assert catalog.magnitudes is not None
        chances = self._chance(catalog.magnitudes, self._at(blinding, catalog.times, places))
        rows = np.flatnonzero(
            np.random.default_rng(seed_sequence(seed)).random(len(catalog)) < chances
        )
        return catalog._changed(
            rows, f"A detection model hid {counted(len(catalog) - rows.size, 'event')}."
        )

    def _places(self, catalog: Catalog) -> Matrix | None:
        if catalog.longitudes is not None and catalog.latitudes is not None:
            return np.array([catalog.longitudes, catalog.latitudes])
        if self.regions:
            raise ModelError(
                "A completeness by region needs coordinates, and this catalog has none."
            )
        return None

    def _at(self, blinding: "Blinding", times: Vector, places: Matrix | None) -> Vector:
        levels = np.full(times.size, COMPLETE if self.floor is None else self.floor)
        if self.steps:
            ends, values = np.array(self._ordered_steps(blinding.dated)).T
            levels = np.maximum(
                levels, np.append(values, COMPLETE)[ends.searchsorted(times, "right")]
            )
        if self.recovery:
            levels = np.maximum(levels, highest(blinding.chain(times), times.size, self.recovery))
        for region, level in self.regions if places is not None else ():
            assert places is not None
            levels[inside(region, places[0], places[1]) & (levels < level)] = level
        return levels

    def _ordered_steps(self, dated: bool) -> list[tuple[float, float]]:
        return sorted(
            (to_time(time, dated, "step's time"), COMPLETE if level is None else level)
            for time, level in self.steps
        )

    def _chance(self, magnitudes: Vector, levels: Vector) -> Vector:
        if not self.width:
            return np.asarray(magnitudes >= levels - SLACK, float)
        return np.asarray(scipy.special.ndtr((magnitudes - levels) / self.width))

    def _describe(self, dated: bool) -> Iterator[str]:
        if self.recovery:
            unit = "days" if dated else "time"
            offset, slope = self.recovery
            yield f"M − {offset:.3g} − {slope:.3g} log₁₀({unit}) after an event"
        for time, level in self._ordered_steps(dated):
            when = time_text(time, dated)[:16] if dated else f"{time:.6g}"
            yield f"{'below the threshold' if level == COMPLETE else f'{level:.3g}'} until {when}"
        if levels := sorted(f"{level:.3g}" for _, level in self.regions):
            yield f"{', '.join(levels)} in {counted(len(levels), 'region')}"
        if self.floor is not None:
            yield f"at least {self.floor:.3g} throughout"


class Blinding:
    """The recorded events, as they blind the network.

    Only an event with no larger one since can set M_c. Those form a short chain back through time.
    """

    def __init__(self, times: Vector, magnitudes: Vector, dated: bool) -> None:
        self.dated, known = dated, np.isfinite(magnitudes)
        self._times, self._magnitudes = times[known], magnitudes[known]
        larger, stack, sizes = [], [-1], [*self._magnitudes.tolist(), np.inf]
        for row, size in enumerate(sizes[:-1]):
            while sizes[stack[-1]] <= size:
                stack.pop()
            larger.append(stack[-1])
            stack.append(row)
        self._larger: Indices = np.array(larger, np.intp)

    @classmethod
    def of(cls, catalog: Catalog) -> "Blinding":
        if catalog.magnitudes is None:
            raise ModelError("A detection model needs magnitudes, and this catalog has none.")
        return cls(catalog.times, catalog.magnitudes, catalog.dated)

    def chain(self, times: Vector) -> Iterator[Link]:
        """Link by link: which of the times have one, its magnitude, and log₁₀ of the time since."""
        rows, links = np.arange(times.size), self._times.searchsorted(times) - 1
        while (rows := rows[links >= 0]).size:
            links = links[links >= 0]
            yield rows, self._magnitudes[links], np.log10(times[rows] - self._times[links])
            links = self._larger[links]


def highest(chain: Iterable[Link], count: int, recovery: tuple[float, float]) -> Vector:
    """M_c by the recovery alone."""
    levels = np.full(count, COMPLETE)
    for rows, magnitudes, lags in chain:
        levels[rows] = np.maximum(
            levels[rows], magnitudes - (recovery[0] + recovery[1] * lags).clip(0)
        )
    return levels
