"""Small pieces of English and number formatting that messages share."""

import difflib
import html
import math
import re
from collections.abc import Iterable, Sequence

_SUPERSCRIPTS = str.maketrans("-−0123456789pγ", "⁻⁻⁰¹²³⁴⁵⁶⁷⁸⁹ᵖᵞ")


def counted(count: int, noun: str, plural: str = "") -> str:
    """As in "1 event" and "1,200 events"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(words: Iterable[str]) -> str:
    """As in "c, α and p"."""
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def number_text(value: float, digits: int = 5) -> str:
    """A number to `digits` significant digits; a dash where there is none."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:.{digits}g}"


def span_text(span: tuple[float, float] | None) -> str:
    """An interval, with enough digits to tell its ends apart; a dash where there is none."""
    if span is None or math.isnan(span[0]):
        return "–"
    ratio = abs(span[0]) / (span[1] - span[0]) if 0 < span[1] - span[0] < math.inf else 0
    digits = 3 + max(int(math.log10(ratio + 1)), 0)
    return f"{number_text(span[0], digits)} to {number_text(span[1], digits)}"


def chance_text(chance: float, resolution: float = 0.0) -> str:
    """A percentage. Within `resolution` of 0 or 1, it claims no more than that."""
    if 0 < resolution < 0.5 and not resolution <= chance <= 1 - resolution / 2:
        return f"< {100 * resolution:.2g}%" if chance < 0.5 else f"> {100 - 100 * resolution:.6g}%"
    return f"{100 * chance:.{2 if chance < 0.99 else 4}g}%"


def table_text(rows: Sequence[Sequence[str]]) -> str:
    """The first column is set to the left, and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])] for name, *cells in rows)
    return "\n".join("  ".join(line) for line in lines)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not one of `known`, and suggest the nearest."""
    by_lower = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    hint = f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
    return f"Unknown {kind} '{name}'; choose from {', '.join(by_lower.values())}.{hint}"


def excerpt(text: str, length: int = 40) -> str:
    """Text from a file, made safe and short enough for a one-line message."""
    shown = "".join(char if char.isprintable() else " " for char in text.strip()[: length + 1])
    return shown if len(shown) <= length else shown[: length - 1] + "…"


def typeset(markup: str) -> str:
    """A formula's ^{...} and _{...} as HTML. All else is escaped."""
    text = re.sub(r"\^\{(.*?)\}", r"<sup>\1</sup>", html.escape(markup))
    return re.sub(r"_\{(.*?)\}", r"<sub>\1</sub>", text)


def value_with_error(value: float, error: float, signed: bool = False) -> str:
    """The error to two digits, and the value to the same decimal place."""
    sign = "+" * (signed and value > 0)
    if not 0 < error < math.inf:
        return sign + number_text(value, 4)
    decimals = 1 - math.floor(math.log10(error))
    if -3 <= decimals <= 6 and abs(value) < 1e7:
        return f"{sign}{value:.{max(decimals, 0)}f} ± {error:.{max(decimals, 0)}f}"
    digits = math.floor(math.log10(abs(value) or error)) + decimals + 1
    return f"{sign}{number_text(value, max(digits, 1))} ± {number_text(error, 2)}"


def superscript(text: str) -> str:
    return text.translate(_SUPERSCRIPTS)


def plain_unit(markup: str) -> str:
    """A unit for places that take no rich text."""
    return re.sub(r"\^\{(.*?)\}", lambda match: superscript(match[1]), markup)
