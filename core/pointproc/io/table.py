"""A file cut into columns of text: what every format reads to, and the import dialog shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, trimmed
from pointproc.numerics.arrays import Indices, Mask
from pointproc.text import counted, excerpt

_SAMPLE = 2000


@dataclass(frozen=True)
class Table:
    """`lines` gives each row's place in the file, counted in `place`s from 1.

    `broken` lists the (line, cause) of records that could not be cut into columns. A format that
    knows the `roles` of its columns, or its zone or units, says so. Options override all of them.
    """

    names: Sequence[str]
    columns: Sequence[Cells]
    lines: Indices
    broken: Sequence[tuple[int, str]] = ()
    notes: Sequence[str] = ()
    roles: Sequence[str] | None = None
    time_zone: str | None = None
    time_unit: str | None = None
    depth_unit: str | None = None
    place: str = "line"
    title: str | None = None
    units: Sequence[str] = ()  # From a row under the header.

    @cached_property
    def samples(self) -> list[Cells]:
        """Each column in a few thousand evenly spread rows, trimmed."""
        step = max(self.lines.size // _SAMPLE, 1)
        return [trimmed(_every(step, column)) for column in self.columns]

    def place_of(self, row: int) -> str:
        return f"{self.place.capitalize()} {self.lines[row]}"


def _every(step: int, column: Cells) -> Cells:
    """Chunk by chunk, since Arrow would first join them all."""
    chunks, first, taken = getattr(column, "chunks", None) or [column], 0, []
    for chunk in chunks:
        taken.append(chunk.take(np.arange(-first % step, len(chunk), step)))
        first += len(chunk)
    return pa.concat_arrays(taken) if len(column) else column


class NeedsOptionError(CatalogError):
    """The user's word would settle it. `cause` is the message without the advice on flags.

    `guess` has roles for the columns that the user can start from.
    """

    cause: str
    guess: Sequence[str]


def needs_option(cause: str, advice: str, guess: Sequence[str] = ()) -> NeedsOptionError:
    error = NeedsOptionError(f"{cause} {advice}")
    error.cause, error.guess = cause, guess
    return error


@dataclass
class Faults:
    """The rows of a table that cannot become events, and the causes for the first few.

    `notes` has what was passed over in cells that could be read.
    """

    table: Table
    notes: list[str] = field(default_factory=list)
    rows: Mask = field(init=False)
    _causes: list[tuple[int, str]] = field(init=False)

    def __post_init__(self) -> None:
        self.rows = np.zeros(self.table.lines.size, bool)
        self._causes = list(self.table.broken)

    def add(self, rows: Mask, what: str, cells: Cells, cause: str) -> None:
        """Record "the `what` 'cell' `cause`" for the rows that have no fault yet."""
        for row in np.flatnonzero(rows & ~self.rows)[:5].tolist():
            cell = cells[row].as_py()
            text = f"the {what} '{excerpt(cell)}' {cause}" if cell else f"the {what} is missing"
            self._causes.append((int(self.table.lines[row]), text))
        self.rows |= rows

    def refuse_any(self) -> None:
        if self._causes:
            line, cause = min(self._causes)
            raise CatalogError(f"{self.table.place.capitalize()} {line}: {cause}.")

    def settle(self, skip: bool) -> list[str]:
        """Raise for the faults, or describe them if they are to be skipped."""
        count = int(self.rows.sum()) + len(self.table.broken)
        if not count:
            return []
        place, causes = self.table.place, sorted(self._causes)
        first = f"{place.capitalize()} {causes[0][0]}: {causes[0][1]}."
        if self.rows.all():
            raise CatalogError(f"{first} No row can be read.")
        if not skip:
            advice = (
                f"Mend the file, or skip {'it' if count == 1 else 'them'} with --skip-bad-rows."
            )
            raise needs_option(f"{first} {counted(count, 'row')} cannot be read.", advice)
        shown = "; ".join(f"{place} {line}: {cause}" for line, cause in causes[:5])
        return [f"Skipped {counted(count, 'bad row')} ({shown}{'; …' if count > 5 else ''})."]
