"""Checks on the numbers that callers pass, with messages that name them."""

import math
from typing import Any

from pointproc.errors import ModelError


def finite_number(value: Any, name: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise ModelError(f"{name} = '{value}' is not a finite number.")
    return number


def whole_number(value: Any, name: str, least: int, most: int) -> int:
    number = finite_number(value, name)
    if not (number.is_integer() and least <= number <= most):
        raise ModelError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}.")
    return int(number)
