"""Small pieces of English and number formatting that messages share."""

import difflib
import math
from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """As in "1 event" and "1,200 events"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
