"""An aftershock forecast in words and tables, for the terminal, the window and the bulletin."""

import math
from datetime import datetime

from pointproc.aftershocks.history import MainShock, age_text
from pointproc.aftershocks.result import ForecastResult
from pointproc.catalog.times import duration_text, from_days, rough_time_text
from pointproc.text import counted, table_text

GRID_NOTE = "Each cell has the chance of at least one, and the median number with its 95% range."

_MONTHS = "January February March April May June July August September October November December"


def period_text(days: float) -> str:
    return "1 year" if days == 365 else duration_text(days, True)


def percent_text(chance: float) -> str:
    """With no more digits than such a model can claim."""
    if chance > 0.99:
        return "> 99%"
    if chance < 1e-5:
        return "< 0.001%"
    return f"{100 * chance:.0f}%" if chance >= 0.0095 else f"{100 * chance:.1g}%"


def count_text(count: float) -> str:
    """To two digits."""
    return f"{float(f'{count:.2g}'):,.0f}"


def moment_text(time: float, dated: bool) -> str:
    """To the minute, as in "6 July 2019, 03:19 UTC"."""
    if not dated:
        return f"day {rough_time_text(time, False, 1e-3)}"
    instant: datetime = from_days(time).item()
    return f"{instant.day} {_MONTHS.split()[instant.month - 1]} {instant.year}, {instant:%H:%M} UTC"


def place_text(main: MainShock) -> str:
    if not main.is_located:
        return ""
    east = (main.longitude + 180) % 360 - 180
    text = f"{abs(main.latitude):.2f}° {'NS'[main.latitude < 0]}, {abs(east):.2f}° {'EW'[east < 0]}"
    return text + f", {main.depth:.0f} km deep" * math.isfinite(main.depth)


def choices(found: ForecastResult) -> list[tuple[str, str]]:
    """What the forecast found or was given."""
    main, sequence = found.main_shock, found._sequence
    dated, (offset, slope) = sequence.catalog.dated, found.recovery
    shock = [f"M {main.magnitude:g}", moment_text(main.time, dated), place_text(main)]
    age = f"{age_text(sequence.age)} after it" if sequence.age else "at once"
    return [
        ("Main shock", "; ".join(filter(None, shock))),
        ("Issued", f"{moment_text(found.start, dated)}; {age}"),
        ("Zone", f"within {found.radius:g} km of it" if main.is_located else "the whole catalog"),
        ("Priors", sequence.setting.title),
        (
            "Completeness",
            f"M {found.completeness:g}; M − {offset:.2f} − {slope:g} log₁₀(days) after an event",
        ),
    ]


def grid_rows(found: ForecastResult, with_median: bool = True) -> list[list[str]]:
    """A header of periods, a row for each magnitude, and one for a larger event.

    A cell has the chance of at least one, and the number where that can exceed one.
    """
    periods = [*found.larger]
    cells: dict[float | None, list[str]] = {}
    for row in found.table:
        number = f"{count_text(row.low)} to {count_text(row.high)}"
        number = f"{count_text(row.median)} ({number})" if with_median else number
        cells.setdefault(row.magnitude, []).append(
            percent_text(row.probability) + f"\n{number}" * (row.high > 0)
        )
    larger = [f"above {found._sequence.largest:g}", *map(percent_text, found.larger.values())]
    rows = [[f"{magnitude:g} or more", *texts] for magnitude, texts in cells.items()]
    rows.insert(sum((size or 0) <= found._sequence.largest for size in cells), larger)
    return [["Magnitude", *map(period_text, periods)], *rows]


def summary(found: ForecastResult) -> str:
    rows = [["within", "magnitude", "median", "95% range", "at least one"]]
    for period, chance in found.larger.items():
        rows += [
            [
                period_text(period),
                f"≥ {row.magnitude:g}",
                f"{row.median:,}",
                f"{row.low:,} to {row.high:,}",
                percent_text(row.probability),
            ]
            for row in found.table
            if row.duration == period
        ]
        rows.append(
            [period_text(period), f"> {found._sequence.largest:g}", "", "", percent_text(chance)]
        )
    facts = (f"  {name:<14}{text}" for name, text in choices(found))
    title = f"Aftershock forecast, {counted(len(found._runs), 'run')}"
    return "\n".join([title, "", *facts, "", table_text(rows), "", *found.notes])
