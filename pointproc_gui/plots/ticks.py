"""Where an axis has its ticks and what they say. `room` is about how many ticks fit."""

import math
from datetime import datetime

import numpy as np

from pointproc.catalog.times import from_days, to_days
from pointproc.text import superscript

Ticks = dict[float, str]

_YEAR_1, _YEAR_9999 = -719_162, 2_932_532  # In days from 1970.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# numpy's unit, its length in days, and the round numbers of it.
_DATE_STEPS = [
    ("ms", 1 / 86_400_000, (1, 2, 5, 10, 20, 50, 100, 200, 500)),
    ("s", 1 / 86_400, (1, 2, 5, 10, 15, 30)),
    ("m", 1 / 1440, (1, 2, 5, 10, 15, 30)),
    ("h", 1 / 24, (1, 2, 3, 6, 12)),
    ("D", 1, (1, 2, 4, 7, 14)),
    ("M", 30.4, (1, 2, 3, 6)),
    ("Y", 365.25, (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000)),
]
_LOG_FACTORS = [(1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3)]


def linear_ticks(low: float, high: float, room: float, least_step: float = 0) -> Ticks:
    step = max(_round_step((high - low) / room), least_step)
    values = _multiples(step, low, high)
    if least_step and step >= 5000:  # A count.
        texts = [f"{v / 1e6:g}M" if v >= 1e6 else f"{v / 1e3:g}k" if v else "0" for v in values]
    elif step < 1e-4 or (step >= 1e5 and max(-low, high) < 100 * step):
        texts = [f"{value:.7g}".replace("e+0", "e").replace("e-0", "e-") for value in values]
    else:
        texts = [f"{value:.{max(0, -math.floor(math.log10(step)))}f}" for value in values]
    return {value: text.replace("-", "−") for value, text in zip(values, texts, strict=True)}


def longitude_ticks(low: float, high: float, room: float) -> Ticks:
    step = _round_step((high - low) / room)
    step = next((whole for whole in (30, 60, 90) if step <= whole), 180) if step > 20 else step
    places = max(0, -math.floor(math.log10(step)))
    return {
        value: f"{180 - (180 - value) % 360:.{places}f}".replace("-", "−")
        for value in _multiples(step, low, high)
    }


def log_ticks(low: float, high: float, room: float) -> Ticks:
    """Decades; round numbers within them; or over a narrow range, evenly spaced values."""
    low, high = np.clip([low, high], -300, 300).tolist()
    width = high - low
    if width < 0.5 or (width < 1 and room < 5):
        step = _round_step((10**high - 10**low) / room)
        ticks = [math.log10(value) for value in _multiples(step, 10**low, 10**high) if value > 0]
    elif factors := next((f for f in _LOG_FACTORS if len(f) * width <= max(room, 4)), None):
        decades = range(math.floor(low), math.ceil(high))
        ticks = [decade + math.log10(factor) for decade in decades for factor in factors]
    else:
        ticks = _multiples(max(math.ceil(width / room / 1.2), 1), low, high)
    return {tick: _power_text(tick) for tick in ticks if low <= tick <= high}


def date_ticks(low: float, high: float, room: float) -> Ticks:
    """Round dates, for positions in days from 1970."""
    low, high = clip_date(low), clip_date(high)
    steps = [(unit, count, days * count) for unit, days, counts in _DATE_STEPS for count in counts]
    unit, count, _ = next((s for s in steps if s[2] * room >= high - low), steps[-1])
    kind = f"datetime64[{unit}]"
    first, last = from_days([low, high]).astype(kind).astype(int)
    first -= (first + 1970 * (unit == "Y")) % count
    instants = np.arange(first, last + 1, count).astype(kind).astype("datetime64[us]")
    return {
        position: _date_text(instant, unit)
        for position, instant in zip(to_days(instants).tolist(), instants.tolist(), strict=True)
        if low <= position <= high
    }


def date_context(low: float, high: float) -> str:
    """What all the ticks between two dates have in common, and leave unsaid."""
    first, last = from_days([clip_date(low), clip_date(high)]).tolist()
    if first.date() == last.date():
        return f"{first.day} {_MONTHS[first.month - 1]} {first.year}"
    if first.year == last.year:
        return str(first.year)
    return f"{first.year}–{last.year}" if high - low < 366 else ""


def clip_date(position: float) -> float:
    return min(max(position, _YEAR_1), _YEAR_9999)


def _date_text(instant: datetime, unit: str) -> str:
    month = _MONTHS[instant.month - 1]
    if unit == "Y" or (unit == "M" and instant.month == 1):
        return str(instant.year)
    if unit == "M":
        return month
    if instant.time() == instant.time().min:
        return f"{instant.day} {month}"
    clock = instant.time().isoformat("milliseconds")
    return {"ms": clock[3:], "s": clock[:8]}.get(unit, clock[:5])


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(max(least, 1e-300)))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= 0.85 * least)


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _power_text(position: float) -> str:
    if -3.001 < position < 4.001:
        return f"{10**position:.11g}"
    exponent = math.floor(position + 1e-9)
    factor = f"{10 ** (position - exponent):.11g}"
    return ("" if factor == "1" else f"{factor}·") + "10" + superscript(str(exponent))
