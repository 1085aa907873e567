"""Which of an event's magnitudes to take, where its agency prefers none."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from pointproc.io.cells import has
from pointproc.io.table import Table
from pointproc.text import counted

CHOSEN = "\0chosen"  # A field that a reader fills where it had to choose.
CHOICE_NOTE = "a moment magnitude is taken first, then an Ms from 6 up, then the first listed."

_MOMENT_TENSOR_AGENCIES = ("GCMT", "HRVD", "HRV")


def least_saturated(magnitudes: Sequence[tuple[str, str, str]]) -> int:
    """An index, given each one's type, value and author. mb saturates near 6.5, and Ms near 8."""

    def merit(index: int) -> int:
        scale, value, author = (text.strip() for text in magnitudes[index])
        with suppress(ValueError):
            if re.fullmatch("(?i)mw[wc]?", scale) and float(value) < 10:
                return 4 + (author.upper() in _MOMENT_TENSOR_AGENCIES)
            if scale.lower().startswith("mw") and float(value) < 10:  # From P waves, or converted.
                return 3
            return int(float(value) >= 6 and scale.lower().startswith("ms"))
        return -1

    return max(range(len(magnitudes)), key=merit)


def without_choice_marks(table: Table) -> Table:
    """With a note on the choices in place of their column."""
    if CHOSEN not in table.names:
        return table
    columns = dict(zip(table.names, table.columns, strict=True))
    count = int(has(columns.pop(CHOSEN), ".").sum())
    note = (
        f"For {counted(count, 'event')} with several magnitudes and none preferred, {CHOICE_NOTE}"
    )
    notes = [*table.notes, *[note] * bool(count)]
    return replace(table, names=[*columns], columns=[*columns.values()], notes=notes)
