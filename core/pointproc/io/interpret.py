"""From a table of text to a catalog. Nothing is dropped or changed without a note."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import (
    CALENDAR_ROLES,
    DATE_PRECISION,
    LABEL_ROLES,
    OTHER,
    RECONSTRUCTED,
    hinted,
    name_for,
    recognise,
)
from pointproc.catalog.columns import QUANTITIES
from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, has, joined
from pointproc.io.dates import order_in_header, unpacked_dates
from pointproc.io.event_times import TimeReader
from pointproc.io.magnitude_columns import first_known
from pointproc.io.numbers import read_numbers
from pointproc.io.options import KILOMETRES_PER, SORTED, ReadOptions
from pointproc.io.plausibility import doubts
from pointproc.io.roles import guess_roles, stated_roles
from pointproc.io.table import Faults, Table
from pointproc.io.zones import zone_in_header
from pointproc.numerics.arrays import Vector
from pointproc.progress import checkpoint
from pointproc.text import counted, excerpt

_TIME_ROLES = ("date", *CALENDAR_ROLES[:3], "day_of_year", "time", *CALENDAR_ROLES[3:])
_LIMITS = {"latitude": 90, "longitude": 360, "magnitude": 15}
_PLACEHOLDERS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 99999)


def roles_of(table: Table, options: ReadOptions) -> list[str]:
    if options.columns is not None:
        return stated_roles(options.columns, len(table.names))
    return list(table.roles or guess_roles(table))


def interpret(table: Table, options: ReadOptions, name: str) -> Catalog:
    faults, notes = Faults(table), list(table.notes)
    if not table.lines.size:
        faults.settle(skip=False)
        raise CatalogError("The file holds no events.")
    checkpoint("Reading the columns…")
    roles = roles_of(table, options)
    cells = dict(zip(roles, table.columns, strict=True))
    units = table.units or [""] * len(roles)
    titles = (
        f"{name} ({unit})" if unit else name for name, unit in zip(table.names, units, strict=True)
    )
    headers = dict(zip(roles, titles, strict=True))
    for role, side in (("latitude", "north_south"), ("longitude", "east_west")):
        if role in cells and side in cells:
            cells[role] = joined(cells[role], cells[side])
    marks: dict[str, Cells] = {}
    if options.magnitude_columns:
        roles = [OTHER if role == "magnitude" else role for role in roles]
        cells["magnitude"], marks["magnitude_column"] = first_known(
            table, options.magnitude_columns, notes
        )
    in_doubt = doubts(table, roles, options)
    if table.roles is None and options.columns is None and table.title in ("a table", None):
        notes += _note_other_columns(table, roles)

    time_roles = [role for role in _TIME_ROLES if role in cells]
    zone = options.time_zone or table.time_zone
    time_titles = " ".join(headers[role] for role in time_roles)
    zone, order = (
        zone or zone_in_header(time_titles),
        options.date_order or order_in_header(time_titles),
    )
    if "date" in time_roles and not options.time_unit:
        cells["date"] = unpacked_dates(cells["date"], headers["date"], order)
    time_cells, unit = {r: cells[r] for r in time_roles}, options.time_unit or table.time_unit
    clock = TimeReader(
        time_cells,
        order,
        zone,
        unit,
        faults,
        notes,
        {r: cells[r] for r in ("am_pm", "zone") if r in cells},
    )
    quantities = {role: cells[role] for role in QUANTITIES if role in cells}
    numbers = read_numbers(clock.numeric_columns() | quantities, faults)
    values = {role: numbers.pop(role) for role in quantities}
    times = clock.read(numbers)
    _check_ranges(values, cells, faults, notes)
    for role, side in (("latitude", "S|south"), ("longitude", "W|west")):
        is_marked = role in values and re.search(rf"(?i)[\W_]({side})\W*$", headers[role])
        if is_marked and not re.search("[/+-]", headers[role]) and not np.any(values[role] < 0):
            values[role] = 0 - values[role]
            notes.append(f"The {role}s were made negative, as '{excerpt(headers[role])}' says.")
    if "depth" in values:
        depth_unit = options.depth_unit or table.depth_unit or _depth_unit(headers["depth"])
        values["depth"] = values["depth"] / round(1 / KILOMETRES_PER[depth_unit], 12)
        if depth_unit != (table.depth_unit or "km"):
            notes.append(f"Depths were read in {depth_unit}, and are kept in km.")
    values = {
        role: column
        for role, column in values.items()
        if not (table.roles and np.isnan(column).all())
    }
    notes += [*faults.notes, *faults.settle(options.skip_bad_rows)]

    checkpoint("Sorting the events…")
    if clock.precision is not None:
        marks[DATE_PRECISION] = pa.array(clock.precision, pa.string())
    others = _other_columns(table, roles) | marks
    if faults.rows.any():
        good = ~faults.rows
        times, values = times[good], {role: column[good] for role, column in values.items()}
        others = {key: column.filter(pa.array(good)) for key, column in others.items()}
    if RECONSTRUCTED in others and (made := int(has(others[RECONSTRUCTED], "^1$").sum())):
        notes.append(
            f"{made:,} of these events were never observed: they are marked reconstructed."
        )
    if (times[1:] < times[:-1]).any():
        newest_first = (times[1:] <= times[:-1]).all()
        order = "newest first" if newest_first else "not in time order"
        notes.append(f"The rows were {order}; {SORTED}")
    if times.dtype.kind == "M" and times.size and times.min() < np.datetime64("1582-10-15"):
        notes.append("Dates before 1582 are taken as Gregorian, not Julian.")
    return Catalog(
        times,
        **{QUANTITIES[role]: column for role, column in values.items()},
        columns=others,
        name=name,
        notes=[*in_doubt, f"Read {counted(times.size, 'event')} as {table.title}.", *notes],
    )


def _check_ranges(
    values: dict[str, Vector], cells: dict[str, Cells], faults: Faults, notes: list[str]
) -> None:
    for role, column in values.items():
        limit = _LIMITS.get(role)
        # No earthquake has these values, and catalogs write them for "unknown".
        impossible = abs(column) > limit if limit else column < -98
        marks = impossible & np.isin(abs(column), _PLACEHOLDERS)
        if role == "magnitude" and not np.any((column < -6) & (column > -9)):  # Not a laboratory's.
            marks |= np.isin(column, (-9, -9.9, -9.99, 9.9, 9.99))
        if marks.any():
            rows = counted(int(marks.sum()), "row")
            notes.append(f"A {role} of {column[marks][0]:g} in {rows} was taken as missing.")
            column[marks] = np.nan
        if limit:
            faults.add(abs(column) > limit, role, cells[role], f"is outside ±{limit}")


def _depth_unit(header: str) -> str:
    spellings = {"m": "m|met(er|re)s", "ft": "ft|feet", "mi": "mi|miles"}
    found = (
        unit for unit, words in spellings.items() if re.search(rf"(?i)[\W_]({words})\W*$", header)
    )
    return next(found, "km")


def _note_other_columns(table: Table, roles: Sequence[str]) -> list[str]:
    """A column that was not understood may matter, as minutes of arc or a second magnitude do."""
    names = [name for name, role in zip(table.names, roles, strict=True) if role == OTHER]
    if not names:
        return []
    note = f"Kept as text only: {excerpt(', '.join(names), 80)}."
    if "magnitude" in roles and any("magnitude" in (recognise(n)[0], hinted(n)[0]) for n in names):
        note += (
            f" The magnitude is '{excerpt(table.names[roles.index('magnitude')])}'; "
            "--magnitude-columns chooses others."
        )
    return [note]


def _other_columns(table: Table, roles: Sequence[str]) -> dict[str, Cells]:
    """The columns that travel as text, each under a name of its own."""
    kept = [i for i, role in enumerate(roles) if role == OTHER or role in LABEL_ROLES]
    names = {i: excerpt(table.names[i], 200) or f"column_{i + 1}" for i in kept}
    for index in kept:
        # A label is found again by its name, so rename it if another name would win.
        if roles[index] != OTHER and name_for(roles[index], names.values()) != names[index]:
            names[index] = roles[index]
    columns: dict[str, Cells] = {}
    for index, wanted in names.items():
        name, copy = wanted, 1
        while name in columns or name.lower() in ("time", *QUANTITIES):
            name = f"{wanted}_{(copy := copy + 1)}"
        columns[name] = table.columns[index]
    return columns
