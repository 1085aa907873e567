"""One page for a reader with no statistics. It knows nothing that came after the time of issue."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pointproc.aftershocks import figures
from pointproc.aftershocks.history import age_text, unsized_since
from pointproc.aftershocks.result import ForecastResult
from pointproc.aftershocks.wording import (
    count_text,
    grid_rows,
    moment_text,
    percent_text,
    period_text,
    place_text,
)
from pointproc.forecasting.forecast import Outlook
from pointproc.numerics.figure import Figure
from pointproc.text import counted, excerpt

NOTICE = (
    "This is a statistical model's estimate, and no official warning. Nobody can predict an "
    "earthquake. Follow the advice of your local authorities."
)
_TABLE_NOTE = (
    "Each cell has the chance of at least one such earthquake, counted from the time of issue. "
    "Under it is how many may come: 19 times in 20, the number falls in that range."
)
_MEANINGS = {3: "which people nearby can feel", 5: "which can damage buildings nearby"}
_LIKELIHOODS = (
    (0.99, "almost certain"),
    (0.9, "very likely"),
    (0.66, "likely"),
    (0.33, "about as likely as not"),
    (0.1, "possible"),
    (0, "unlikely, but possible"),
)
_PLACE_COLUMNS = ("place", "eventlocationname", "locality", "location")


@dataclass(frozen=True)
class Bulletin:
    """All of it is plain text. The table's first row is its header."""

    title: str
    sections: dict[str, list[str]]
    table: list[list[str]]
    figures: tuple[Figure, ...]
    source: str
    notice: str = NOTICE
    table_note: str = _TABLE_NOTE


def bulletin(found: ForecastResult) -> Bulletin:
    sequence, dated = found._sequence, found._sequence.catalog.dated
    fan, where = figures.fan(found, hindsight=False), figures.zone_map(found, hindsight=False)
    names = {
        "middle 50% and 95%": "range: half of the time, and 19 times in 20",
        "median": "middle estimate",
    }
    fan = replace(
        fan,
        title="How many will be recorded",
        y_label=f"Earthquakes of magnitude {found._fan_magnitude:g} or more",
        series=tuple(replace(series, name=names.get(series.name, "")) for series in fan.series),
    )
    # The dots of the events so far would cover the colours.
    title = "Where: red is most likely"
    where = replace(where, title=title, series=tuple(s for s in where.series if s.style != "dots"))
    validity = (
        f"From {moment_text(found.start, dated)} to {moment_text(found.end, dated)}. Aftershocks "
        "become rarer with time. Another large earthquake would raise the chances, and make this "
        "forecast out of date."
    )
    name = excerpt(sequence.catalog.name, 60)
    return Bulletin(
        title=f"Aftershock forecast after the magnitude {sequence.largest:g} earthquake",
        sections={
            "What happened": _what_happened(found),
            "Valid": [validity],
            f"What to expect within {period_text(found._runs.horizon)}": _what_to_expect(found),
        },
        table=grid_rows(found, with_median=False),
        figures=(fan, where) if where.raster else (fan,),
        source=f"Made with Pointproc{f' from {name}' * bool(name)}, by an ETAS model that starts "
        f"from past sequences ({sequence.setting.title}) and learns from this one.",
    )


def odds_text(chance: float) -> str:
    """As in "unlikely, but possible (3%, or about 1 in 33)"."""
    words = next(text for least, text in _LIKELIHOODS if chance >= least)
    odds = ""
    if 1e-5 <= chance < 0.33:
        one_in = 100 / float(percent_text(chance).removesuffix("%"))
        odds = f", or about 1 in {count_text(round(one_in))}"
    return f"{words} ({percent_text(chance).replace('>', 'over').replace('<', 'under')}{odds})"


def _what_happened(found: ForecastResult) -> list[str]:
    sequence, main = found._sequence, found.main_shock
    where = ", ".join(filter(None, [_place_name(found), place_text(main)]))
    lines = [
        f"A magnitude {main.magnitude:g} earthquake struck on "
        f"{moment_text(main.time, sequence.catalog.dated)}{f': {where}' * bool(where)}."
    ]
    zone = f" within {found.radius:g} km" * main.is_located
    if len(later := sequence.in_zone(main.time, found.start)):
        magnitude = math.ceil(found._fan_magnitude - 0.25)
        when = moment_text(later.times[later.magnitudes.argmax()], sequence.catalog.dated)
        largest = "largest" if sequence.largest > main.magnitude else "largest aftershock"
        lines[0] += (
            f" In the {age_text(sequence.age)} since, "
            f"{counted(int((later.magnitudes >= magnitude - 1e-6).sum()), 'earthquake')} of "
            f"magnitude {magnitude} or more followed{zone}. The {largest} had magnitude "
            f"{later.magnitudes.max():g}{f', on {when}' * (sequence.largest > main.magnitude)}."
        )
    else:
        lines[0] += (
            f" No aftershock is on record yet. The forecast is for earthquakes{zone or ' nearby'}."
        )
    if greater := sequence.greater_before:
        lines[0] += f" A magnitude {greater.magnitude:g} came {age_text(-greater.time)} earlier."
    if sequence.observed < sequence.age:
        lines.append(
            "The records end on "
            f"{moment_text(main.time + sequence.observed, sequence.catalog.dated)}."
        )
    if sequence.is_swarm:
        lines.append(
            "None stands out from the rest. Such a swarm can last longer than is forecast here."
        )
    return lines


def _what_to_expect(found: ForecastResult) -> list[str]:
    def line(row: Outlook) -> str:
        meaning = _MEANINGS.get(int(row.magnitude or 0))
        what = f"magnitude {row.magnitude:g} or more" + f", {meaning}," * bool(meaning)
        low, median, high = map(count_text, (row.low, row.median, row.high))
        number = f" Expect {low} to {high}, probably about {median}."
        return (
            f"An earthquake of {what} is {odds_text(row.probability)}.{number * (row.median > 0)}"
        )

    rows = [row for row in found.table if row.duration == found._runs.horizon]
    chosen = [row for row in rows if row is rows[0] or row.magnitude == 5]
    larger = odds_text(found.larger[found._runs.horizon])
    return [
        *map(line, chosen),
        f"An earthquake larger than magnitude {found._sequence.largest:g} is {larger}.",
        *filter(None, [" ".join(_cautions(found))]),
    ]


def _cautions(found: ForecastResult) -> Iterator[str]:
    sequence = found._sequence
    if found._is_unusual:
        yield "This sequence is unlike most, so the numbers are less certain than they look."
    if (found.table[0].magnitude or 0) < sequence.law.threshold - 0.25:
        yield f"Those below magnitude {sequence.law.threshold:g} are inferred from larger ones."
    if unsized_since(sequence.catalog, found.main_shock.time - 1, found.start).size:
        yield "Some earthquakes have no magnitude yet, and are left out."
    if not sequence.catalog.dated:
        yield "The records have no dates, so their times are taken as days."


def _place_name(found: ForecastResult) -> str:
    catalog, main = found._sequence.catalog, found.main_shock
    assert catalog.magnitudes is not None
    row = int(((catalog.times == main.time) & (catalog.magnitudes == main.magnitude)).argmax())
    for name, column in catalog._columns.items():
        if name.lower().replace("_", "") in _PLACE_COLUMNS:
            value = column[row].as_py() if hasattr(column[row], "as_py") else column[row]
            return excerpt(value, 80) if isinstance(value, str) else ""
    return ""
