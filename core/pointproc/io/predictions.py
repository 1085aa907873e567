"""A table of predictions: with their own references and outcomes, or as ranges."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pointproc.catalog.region import Region, polygon, to_region
from pointproc.catalog.times import time_text, to_days
from pointproc.errors import CatalogError, SelectionError
from pointproc.io.cells import Cells, has, is_missing, replaced
from pointproc.io.event_times import TimeReader
from pointproc.io.named_table import by_role, from_columns, read_named, role_of
from pointproc.io.numbers import read_numbers
from pointproc.io.options import ReadOptions
from pointproc.io.registry import naming
from pointproc.io.table import Faults, Table
from pointproc.numerics.arrays import Mask, Matrix, Vector
from pointproc.text import excerpt, listed

_MAGNITUDE = "m|mag|magnitude"
_SPELLINGS = {
    "probability": "p|prob|(forecast)?probability|prediction|forecast|alarm",
    "reference": "p0|ref|reference(prob(ability)?)?|baseline",
    "occurred": "occurr?ed|outcome|observed|happened",
    "start": "(t|time)?start(time|date)?|from|begin|tmin",
    "end": "(t|time)?end(time|date)?|to|until|tmax",
    "min_magnitude": f"(min(imum)?)?({_MAGNITUDE})|({_MAGNITUDE})(min|from|low)",
    "max_magnitude": f"max(imum)?({_MAGNITUDE})|({_MAGNITUDE})(max|to|high)",
    "region": "region|polygon",
}
_PLACES = {
    "place": ".*(latitude|longitude|radius).*|(min|max)?(lat|lon|lng)(min|max|\\d)?|circle|box"
}


@dataclass(frozen=True, eq=False)
class Predictions:
    """`windows` and `magnitudes` have a row of two limits for each bet on a range."""

    probabilities: Vector
    references: Vector | None
    occurred: Mask | None
    windows: Matrix
    magnitudes: Matrix
    regions: tuple[Region | None, ...]
    dated: bool
    lines: tuple[int, ...]
    notes: tuple[str, ...]
    where: str

    def place(self, row: int) -> str:
        return f"{self.where} {self.lines[row]}"

    def describe(self, row: int) -> str:
        start, end = (time_text(time, self.dated) for time in self.windows[row])
        limits = [
            f"M {sign} {m:g}"
            for sign, m in zip("≥≤", self.magnitudes[row], strict=True)
            if np.isfinite(m)
        ]
        return ", ".join(
            [f"{start} to {end}", *limits, *["in its region"] * bool(self.regions[row])]
        )

    def refuse(self, rows: Mask, cause: str) -> None:
        if rows.any():
            raise CatalogError(f"{self.place(int(rows.argmax()))}: {cause}.")


def read_predictions(
    origin: str | os.PathLike[str] | Mapping[str, Any],
    date_order: str | None = None,
    time_zone: str | None = None,
    name: str | None = None,
) -> Predictions:
    """Messages call the file by `name`, if that is given."""
    options = ReadOptions(date_order=date_order, time_zone=time_zone)
    if not isinstance(origin, str | os.PathLike):
        if not hasattr(origin, "keys"):
            raise CatalogError(f"Expected a file or columns by name, not {type(origin).__name__}.")
        return _interpret(from_columns(origin), options)
    with naming(name := name or str(origin)):
        found = _interpret(read_named(Path(origin), _SPELLINGS), options)
    return replace(found, where=f"{name}: {found.where}")


def _interpret(table: Table, options: ReadOptions) -> Predictions:
    (cells, headers), faults, count = by_role(table, _SPELLINGS), Faults(table), table.lines.size
    given = ("probability", "reference", "occurred")
    has_ranges = {"start", "end"} <= cells.keys() and "reference" not in cells
    if not has_ranges and (lacking := [role for role in given if role not in cells]):
        raise CatalogError(
            f"The table has no {listed(lacking)}. It needs the columns {listed(given)}; or start "
            "and end, with magnitudes and a probability if wanted."
        )
    notes, unused = list(table.notes), [n for n in table.names if n not in headers.values()]
    notes += [f"Not used: {excerpt(', '.join(unused), 80)}."] * bool(unused)
    values = {
        role: _share(role, cells[role], "%" in headers[role], faults)
        for role in given[: 1 if has_ranges else 3]
        if role in cells
    }
    windows, limits, dated = np.empty((count, 2)), np.tile([-np.inf, np.inf], (count, 1)), False
    regions: tuple[Region | None, ...] = ()
    if has_ranges:
        if places := [name for name in unused if role_of(name, _PLACES)]:
            raise CatalogError(
                f"The column '{excerpt(places[0])}' seems to give a place. Give it as a column "
                'region, with corners as in "13,42 14,42 14,43".'
            )
        windows, dated = _windows(cells, options, faults, notes)
        for side, role in enumerate(["min_magnitude", "max_magnitude"]):
            if role in cells:
                read = read_numbers({"magnitude": cells[role]}, faults)["magnitude"]
                limits[:, side] = np.where(np.isnan(read), limits[:, side], read)
                faults.add(limits[:, 0] > limits[:, 1], role, cells[role], "is below the minimum")
        regions = _regions(cells.get("region"), table)
        notes += ["The outcomes are taken from the catalog, not from the table."] * (
            "occurred" in cells
        )
    faults.refuse_any()
    if not count:
        raise CatalogError("The table holds no predictions.")
    return Predictions(
        values.get("probability", np.ones(count)),
        values.get("reference"),
        values["occurred"] == 1 if "occurred" in values else None,
        windows,
        limits,
        regions,
        dated,
        tuple(table.lines.tolist()),
        tuple(notes),
        table.place.capitalize(),
    )


def _share(role: str, cells: Cells, in_percent: bool, faults: Faults) -> Vector:
    """Numbers, percentages, or words for yes and no."""
    yes, no = has(cells, "(?i)^(y|yes|t|true)$"), has(cells, "(?i)^(n|no|f|false)$")
    text = pc.if_else(pa.array(yes | no), "0", replaced(cells, r"\s*%$", ""))
    values = read_numbers({role: text}, faults)[role]
    values = np.where(yes, 1, values / np.where(has(cells, "%$") | in_percent, 100, 1))
    if role == "reference":
        faults.add(~((values > 0) & (values < 1)), role, cells, "must lie strictly between 0 and 1")
        faults.add(values < 1e-100, role, cells, "is too close to 0")
    elif role == "occurred":
        faults.add(~np.isin(values, (0, 1)), "outcome", cells, "is not yes, no, 1 or 0")
    else:
        faults.add(~((values >= 0) & (values <= 1)), role, cells, "is not yes, no or from 0 to 1")
    return values


def _windows(
    cells: Mapping[str, Cells], options: ReadOptions, faults: Faults, notes: list[str]
) -> tuple[Matrix, bool]:
    """Starts and ends are read as one column, so either can show the order of day and month."""
    both = pa.chunked_array([cells["start"], cells["end"]]).combine_chunks()
    twice = Faults(replace(faults.table, lines=np.tile(faults.table.lines, 2)))
    clock = TimeReader(
        {"time": both}, options.date_order, options.time_zone, None, twice, notes, {}
    )
    times = clock.read(read_numbers(clock.numeric_columns(), twice))
    twice.refuse_any()
    dated = times.dtype.kind == "M"
    windows = (to_days(times) if dated else times).reshape(2, -1).T
    faults.add(windows[:, 1] <= windows[:, 0], "end", cells["end"], "is not after the start")
    return windows, dated


def _regions(cells: Cells | None, table: Table) -> tuple[Region | None, ...]:
    regions: list[Region | None] = [None] * table.lines.size
    for row in np.flatnonzero(~is_missing(cells)).tolist() if cells is not None else ():
        try:
            regions[row] = region = to_region(cells[row].as_py())  # type: ignore[index]
            polygon(region)
        except SelectionError as error:
            raise CatalogError(f"{table.place_of(row)}: {error}") from None
    return tuple(regions)
