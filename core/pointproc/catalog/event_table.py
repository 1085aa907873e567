"""The columns of a catalog, which are all that the criteria of a selection need of it."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from pointproc.catalog.column_names import name_for
from pointproc.catalog.columns import encoded
from pointproc.catalog.event_types import meaning
from pointproc.catalog.times import Dates
from pointproc.numerics.arrays import Indices, Mask, Vector, frozen


@dataclass(frozen=True, init=False, eq=False, repr=False)
class EventTable:
    """The base of `Catalog`, which fills the columns and says what each holds."""

    times: Vector
    dates: Dates | None
    magnitudes: Vector | None
    latitudes: Vector | None
    longitudes: Vector | None
    depths: Vector | None
    # Numpy or Arrow arrays: a million strings stay cheap, and out of the GIL's way, in Arrow.
    _columns: Mapping[str, Any] = field(repr=False)

    def __len__(self) -> int:
        return self.times.size

    @property
    def dated(self) -> bool:
        """Whether the times are dates, so that the unit of time is the day."""
        return self.dates is not None

    @property
    def columns(self) -> Mapping[str, np.ndarray[Any, Any]]:
        """The other columns, such as identifiers, in the order of the events."""
        return MappingProxyType(self._numpy_columns)

    @cached_property
    def _numpy_columns(self) -> dict[str, np.ndarray[Any, Any]]:
        return {key: frozen(np.asarray(values)) for key, values in self._columns.items()}

    def _labels(self, role: str) -> tuple[list[str], Indices] | None:
        """The distinct labels in the column with this role, and each event's among them."""
        if (name := name_for(role, self._columns)) is None:
            return None
        return encoded(self._columns[name])

    def _labelled(self, role: str, test: Callable[[str], bool]) -> Mask:
        if (found := self._labels(role)) is None:
            return np.zeros(len(self), bool)
        return np.array([test(label) for label in found[0]], bool)[found[1]]

    @cached_property
    def _type_counts(self) -> dict[str, int]:
        """The number of events of each type, commonest first."""
        counts = Counter[str]()
        if found := self._labels("event_type"):
            for label, count in zip(found[0], np.bincount(found[1]).tolist(), strict=True):
                counts[meaning(label)] += count
        return dict(counts.most_common())
