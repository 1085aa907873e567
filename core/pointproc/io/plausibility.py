"""The checks behind every reader: whether what it made of a file can be a catalog at all."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from pointproc.catalog.audit import DOUBT
from pointproc.catalog.column_names import OTHER, is_about_a_quantity, words_of
from pointproc.catalog.columns import encoded
from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, has, is_missing
from pointproc.io.contents import RANGES, candidates, known_numbers, proposed
from pointproc.io.dates import CLOCK_ONLY, HAS_DATE, PACKED_DATE
from pointproc.io.layout import COMMENT
from pointproc.io.numbers import loose_numbers
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source
from pointproc.io.table import Table, needs_option
from pointproc.text import counted, excerpt, listed

_DATED_LINE = r"(^|\D)(1[5-9]|20)\d\d([-/,;\s]+\d\d?[-/,;\s]+\d\d?|[01]\d[0-3]\d)"
_RUN_NAME = (
    r"(catalogu?e?|cat|sim|simulation|run|reali[sz]ation|ensemble|member|replicate|trial|ses)"
)
_RUN_NAME += "(id|no|nr|num|number|index|idx)?"
_DEEPEST_IN_METRES = 800_000


def require_all_rows(source: Source, table: Table) -> None:
    """A file in which line after line has a date cannot hold just a few events."""
    lines = [line for line in source.head_lines[:300] if not re.match(COMMENT, line)]
    is_dated = [bool(re.search(_DATED_LINE, line[:200])) for line in lines]
    if len(lines) < 3 or np.mean(is_dated[1:]) < 0.95 or table.place == "row":
        return
    if 2 * (count := table.lines.size + len(table.broken)) < sum(is_dated):
        rows = int(has(source.lines, _DATED_LINE).sum())
        raise CatalogError(
            f"The file has {rows:,} lines with a date, but read as {table.title} it gives only "
            f"{counted(count, 'event')}."
        )


def values_in_doubt(table: Table, roles: Sequence[str]) -> Iterator[str]:
    """Depths may still be in metres, which has a remedy of its own."""
    limits = {"magnitude": RANGES["magnitude"][1]}
    limits["depth"] = _DEEPEST_IN_METRES if table.depth_unit != "km" else RANGES["depth"][1]
    for role, sample in zip(roles, table.samples, strict=True):
        if role in limits:
            numbers = known_numbers(role, sample)
            numbers = numbers[~np.isin(numbers, (9.9, 9.99, 99.99))]
            if np.sum(numbers > limits[role]) > numbers.size / 4:
                yield f"the {role}s reach {np.nanmax(numbers):g}, which no earthquake has."


def doubts(table: Table, roles: Sequence[str], options: ReadOptions) -> list[str]:
    """Notes that lead all others. Once the user has given the roles, only values are doubted."""
    found = [*values_in_doubt(table, roles)]
    if merged := _several_catalogs(table, roles):
        if options.columns is None:
            advice = f"Split the file, or merge them with --columns {','.join(roles)}."
            raise needs_option(f"The table {merged}. Merged, they would invent a history.", advice)
        found.append(f"the table {merged}, and they are merged.")
    if options.columns is None and table.roles is None:
        found += [*_unused_dates(table, roles), *_unused_numbers(table, roles, options)]
    return [f"{DOUBT} {text}" for text in found]


def _several_catalogs(table: Table, roles: Sequence[str]) -> str | None:
    """A column that numbers simulations, each of which goes through the same period."""
    times = [table.columns[roles.index(r)] for r in ("date", "year", "time") if r in roles][:1]
    for name, role, column, sample in zip(
        table.names, roles, table.columns, table.samples, strict=True
    ):
        is_numbering = role in (OTHER, "event_id") and re.fullmatch(
            _RUN_NAME, "".join(words_of(name))
        )
        if not (
            is_numbering and times and has(sample, r"(?i)^((sim|run|cat|real)\D*)?\d+(\.0)?$").all()
        ):
            continue
        labels, runs = encoded(column)
        if not 1 < len(labels) <= runs.size / 1.5:
            continue
        order = loose_numbers(times[0])
        if not np.isfinite(order).all():
            texts, codes = encoded(times[0])
            order = np.argsort(np.argsort(texts))[codes].astype(float)
        firsts, lasts = np.full(len(labels), np.inf), np.full(len(labels), -np.inf)
        np.minimum.at(firsts, runs, order)
        np.maximum.at(lasts, runs, order)
        by_start = firsts.argsort()
        if np.mean(firsts[by_start][1:] < np.maximum.accumulate(lasts[by_start])[:-1]) >= 0.5:
            return f"holds {len(labels):,} catalogs of one period, told apart by '{excerpt(name)}'"
    return None


def _unused_dates(table: Table, roles: Sequence[str]) -> Iterator[str]:
    def mostly(sample: Cells, pattern: str) -> bool:
        present = sample.filter(~is_missing(sample))
        return bool(has(present, pattern).sum() > 0.9 * max(len(present), len(sample) / 2))

    used = [
        sample
        for role, sample in zip(roles, table.samples, strict=True)
        if role in ("time", "date")
    ]
    is_dated = (
        "year" in roles
        or "date" in roles
        or any(mostly(s, f"{HAS_DATE}|{PACKED_DATE}") for s in used)
    )
    has_clock = (
        "hour" in roles or len(used) > 1 or any(has(s, r"\d[:時T ]\d|\d{10}").any() for s in used)
    )
    if "year" in roles and used:
        has_clock = True
    for name, role, sample in zip(table.names, roles, table.samples, strict=True):
        if role != OTHER or (is_dated and has_clock):
            continue
        if not is_dated and mostly(sample, f"{HAS_DATE}|{PACKED_DATE}"):
            yield f"the times are taken as plain numbers, but '{excerpt(name)}' looks like a date."
            return
        is_packed = mostly(sample, r"^([01]\d|2[0-3])[0-5]\d[0-5]\d(\.\d*)?$")
        if is_dated and (mostly(sample, CLOCK_ONLY) or is_packed) and not is_about_a_quantity(name):
            yield f"no time of day was found, but '{excerpt(name)}' looks like one."
            return


def _unused_numbers(table: Table, roles: Sequence[str], options: ReadOptions) -> Iterator[str]:
    suited = candidates(roles, table.samples, table.names)
    if options.magnitude_columns:
        suited.pop("magnitude", None)
        chosen = {name.strip().lower() for name in options.magnitude_columns}
        suited = {
            r: [i for i in s if table.names[i].lower() not in chosen] for r, s in suited.items()
        }
    if unused := sorted({index for columns in suited.values() for index in columns}):
        absent = listed([role for role, columns in suited.items() if columns]).replace(
            " and ", " or "
        )
        names = excerpt(", ".join(table.names[index] for index in unused), 80)
        guess = proposed(roles, table.samples, table.names)
        advice = f" The values suggest --columns {','.join(guess)}." * (guess != list(roles))
        yield f"no {absent} was found, and these numbers are unused: {names}.{advice}"
