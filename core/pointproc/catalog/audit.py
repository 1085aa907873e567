"""What looks wrong in a catalog, and a remedy for each. Nothing here is applied unasked."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pointproc.catalog.catalog import Catalog
from pointproc.catalog.column_names import DATE_PRECISION
from pointproc.catalog.columns import QUANTITIES, encoded
from pointproc.catalog.event_types import is_blast
from pointproc.catalog.magnitudes import zero_means_unknown
from pointproc.catalog.times import dates_from_numbers
from pointproc.errors import CatalogError
from pointproc.numerics.arrays import Mask
from pointproc.text import counted, unknown_name

KINDS = (
    "withdrawn",
    "duplicates",
    "rough-dates",
    "ties",
    "zero-magnitudes",
    "missing-magnitudes",
    "blasts",
    "depths-in-metres",
    "negative-depths",
    "numeric-dates",
)

COLUMNS = "columns"  # The kind whose remedy is to read the file again, and so is not among those.
DOUBT = "Check the columns:"  # How a reader's note of that kind begins.

_DEEPEST = 800  # km. No earthquake is known below about 750.
_DATE_LIKE = {  # The range of each unit over the years that catalogs cover.
    "unix-seconds": (1e8, 4e9, "Unix seconds"),
    "unix-milliseconds": (1e11, 4e12, "Unix milliseconds"),
    "excel-days": (15_000, 60_000, "a spreadsheet's day numbers"),
    "decimal-year": (1400, 2100, "decimal years"),
}


@dataclass(frozen=True)
class Finding:
    """Something that looks wrong in a catalog, with its remedy. Made by `audit`.

    Attributes:
        kind: A name that stays the same between releases, such as "duplicates" or "blasts".
        text: What was found, in words.
        remedy: What `apply` would do, in words.
    """

    kind: str
    text: str
    remedy: str
    _mend: Callable[[], Catalog] = field(repr=False)

    def apply(self) -> Catalog:
        """Apply the remedy, leaving the audited catalog as it is.

        Returns:
            A new `Catalog`, with a note on the change. For the kind "columns" it is the same
            catalog, since the remedy is to read the file again with `columns=`.
        """
        return self._mend()


def audit(catalog: Catalog) -> tuple[Finding, ...]:
    """Look for what is wrong in a catalog, without changing it.

    It finds withdrawn events, duplicates, ties, rough dates, missing magnitudes, blasts, odd
    depths, doubtful columns, and numbers that look like dates.

    Args:
        catalog: The `Catalog` to examine.

    Returns:
        A `Finding` for each thing that looks wrong.

    >>> import pointproc as pp
    >>> catalog = pp.Catalog([1, 1, 2], [3.0, 3.0, 4.0])
    >>> [(finding.kind, len(finding.apply())) for finding in pp.audit(catalog)]
    [('duplicates', 2)]
    """
    checks = (_labels, _repeats, _magnitudes, _depths, _times)
    found = [finding for check in checks for finding in check(catalog)] if len(catalog) else []
    doubts = " ".join(note for note in catalog.notes if note.startswith(DOUBT))
    first = [Finding(COLUMNS, doubts, "Choose the columns…", lambda: catalog)] * bool(doubts)
    return (*first, *sorted(found, key=lambda finding: KINDS.index(finding.kind)))


def mend(catalog: Catalog, kinds: Iterable[str]) -> Catalog:
    """Apply the remedies for those of these kinds that are found."""
    wanted = {kind.strip() for kind in kinds}
    for kind in wanted - set(KINDS):
        raise CatalogError(unknown_name("remedy", kind, KINDS))
    for kind in sorted(wanted, key=KINDS.index):
        catalog = next((f.apply() for f in audit(catalog) if f.kind == kind), catalog)
    return catalog


def _removal(catalog: Catalog, kind: str, rows: Mask, what: str, remedy: str) -> Iterator[Finding]:
    if count := int(rows.sum()):
        events = counted(count, "event")
        note = f"Removed {events} {what}."
        text = f"{events} {what}."
        yield Finding(kind, text, remedy, lambda: catalog._changed(np.flatnonzero(~rows), note))


def _labels(catalog: Catalog) -> Iterator[Finding]:
    blasts = catalog._labelled("event_type", is_blast)
    yield from _removal(catalog, "blasts", blasts, "marked as blast or explosion", "Remove")
    gone = ("deleted", "rejected", "not existing", "duplicate")
    withdrawn = catalog._labelled("event_type", lambda label: label.lower() in gone)
    withdrawn |= catalog._labelled("status", lambda label: label.lower() in gone)
    yield from _removal(
        catalog,
        "withdrawn",
        withdrawn,
        "withdrawn by the agency, or marked as a duplicate",
        "Remove",
    )
    if DATE_PRECISION in catalog._columns:
        labels, codes = encoded(catalog._columns[DATE_PRECISION])
        rough = np.isin(labels, ("year", "month"))[codes]
        yield from _removal(
            catalog, "rough-dates", rough, "dated only to the year or month", "Remove"
        )


def _repeats(catalog: Catalog) -> Iterator[Finding]:
    """Simultaneous events are sorted by their values, so copies are neighbours."""
    times = catalog.times if catalog.dates is None else catalog.dates
    later = np.flatnonzero(times[1:] == times[:-1]) + 1
    same = np.ones(later.size, bool)
    for attribute in QUANTITIES.values():
        if (values := getattr(catalog, attribute)) is not None:
            one, other = values[later], values[later - 1]
            same &= (one == other) | (np.isnan(one) & np.isnan(other))
    for values in catalog._columns.values():
        rows = later[same]
        same[same] = np.asarray(values.take(rows)) == np.asarray(values.take(rows - 1))
    copies, ties = np.zeros((2, len(catalog)), bool)
    copies[later[same]], ties[later[~same]] = True, True
    yield from _removal(catalog, "duplicates", copies, "repeating an earlier row exactly", "Remove")
    if ties.any():
        text = f"{counted(int(ties.sum()), 'event')} at the same instant as another."

        def keep_largest() -> Catalog:
            groups = np.cumsum(~(ties | copies))
            sizes = np.zeros(len(catalog)) if catalog.magnitudes is None else catalog.magnitudes
            order = np.lexsort([-sizes, groups])
            rows = order[np.unique(groups, return_index=True)[1]]
            removed = counted(len(catalog) - rows.size, "event")
            return catalog._changed(
                rows, f"Removed {removed}, keeping the largest at each instant."
            )

        remedy = "Keep one" if catalog.magnitudes is None else "Keep the largest"
        yield Finding("ties", f"{text} They do not trigger each other.", remedy, keep_largest)


def _magnitudes(catalog: Catalog) -> Iterator[Finding]:
    if (magnitudes := catalog.magnitudes) is None or (missing := np.isnan(magnitudes)).all():
        return
    yield from _removal(catalog, "missing-magnitudes", missing, "without a magnitude", "Remove")
    if zero_means_unknown(magnitudes):
        events = counted(int(np.sum(magnitudes == 0)), "event")
        yield Finding(
            "zero-magnitudes",
            f"{events} of magnitude 0, which seems to mean unknown.",
            "Mark as missing",
            lambda: catalog._changed(
                None,
                f"The magnitude 0 of {events} was marked as missing.",
                magnitudes=np.where(magnitudes == 0, np.nan, magnitudes),
            ),
        )


def _depths(catalog: Catalog) -> Iterator[Finding]:
    if (depths := catalog.depths) is None or not (known := depths[np.nan_to_num(depths) != 0]).size:
        return
    if np.mean(abs(known) > _DEEPEST) > 0.1:
        yield Finding(
            "depths-in-metres",
            f"Depths reach {abs(known).max():,.0f}, so they look like metres, not km.",
            "Divide by 1000",
            lambda: catalog._changed(None, "Depths were divided by 1000.", depths=depths / 1000),
        )
    if np.mean(known < 0) > 0.9:
        yield Finding(
            "negative-depths",
            "Nearly all depths are negative, so they seem to count upward.",
            "Change the sign",
            lambda: catalog._changed(None, "The depths' sign was changed.", depths=0 - depths),
        )


def _times(catalog: Catalog) -> Iterator[Finding]:
    for unit, (low, high, title) in _DATE_LIKE.items():
        if not catalog.dated and low < catalog.times[0] and catalog.times[-1] < high:

            def convert(unit: str = unit, title: str = title) -> Catalog:
                dates = dates_from_numbers(catalog.times, unit)
                return catalog._changed(None, f"The times were read as {title}.", times=dates)

            text = f"The times are taken as plain numbers, but look like {title}."
            yield Finding("numeric-dates", text, "Read as dates", convert)
