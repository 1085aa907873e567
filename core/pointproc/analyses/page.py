"""How a result is shown, as plain data. The window, the report and a project all take this.

These classes are part of the project format: see docs/projects.md before changing one.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pointproc.inference.remark import Remark
from pointproc.numerics.figure import Figure


@dataclass(frozen=True)
class Offer:
    """A next step that is one click away: new options for some analyses, and a view to go to."""

    label: str
    changes: dict[str, dict[str, Any]] = field(default_factory=dict)
    view: str = ""


@dataclass(frozen=True)
class Table:
    """`tips` explain the columns, by their titles. `offers` has a step for some rows, by number."""

    title: str
    header: list[str]
    rows: list[list[str]]
    tips: dict[str, str] = field(default_factory=dict)
    offers: dict[int, Offer] = field(default_factory=dict)

    @classmethod
    def of(cls, title: str, columns: Mapping[str, str], rows: Iterable[Sequence[str]]) -> "Table":
        """`columns` has each title with its tip."""
        return cls(title, [*columns], [[*row] for row in rows], dict(columns))


@dataclass(frozen=True, eq=False)
class Page:
    finding: str = ""  # The result in a sentence or two. A report leads with these.
    alert: str = ""  # What the reader must know before the numbers.
    figures: tuple[Figure, ...] = ()
    tables: tuple[Table, ...] = ()
    remarks: tuple[Remark, ...] = ()
    facts: tuple[tuple[str, str], ...] = ()  # For the report; the window has them in its panels.
    formula: str = ""  # With ^{...} and _{...}.
    more_figures: dict[str, tuple[Figure, ...]] = field(default_factory=dict)  # By tab.
    chosen: dict[str, str] = field(default_factory=dict)  # What automatic options came to.
    offers: tuple[Offer, ...] = ()
    dated: bool = False  # Whether "time" axes are dates. That of the data is filled in.


def as_remarks(*texts: str) -> tuple[Remark, ...]:
    return tuple(Remark(text) for text in texts)


def joined(tables: Sequence[Table]) -> Table:
    """The rows of the first table, with the further columns of the others, by their first cells."""
    header, rows = [*tables[0].header], [[*row] for row in tables[0].rows]
    for table in tables:
        cells = {row[0]: row for row in table.rows}
        for column, title in enumerate(table.header):
            if title not in header:
                header.append(title)
                for row in rows:
                    row.append(cells[row[0]][column] if row[0] in cells else "–")
    tips = {title: tip for table in tables for title, tip in table.tips.items()}
    return Table(tables[0].title, header, rows, tips)
