"""What a column's values say about its role."""

from collections.abc import Mapping, Sequence

import numpy as np

from pointproc.catalog.column_names import (
    OTHER,
    RECONSTRUCTED,
    is_about_a_quantity,
    is_preferred,
    names_no_scale,
    words_of,
)
from pointproc.io.cells import Cells, has, is_missing
from pointproc.io.dates import CLOCK_ONLY, HAS_DATE, PACKED_DATE
from pointproc.io.numbers import numbers_as
from pointproc.numerics.arrays import Vector

RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "depth": (-10, 800),
    "magnitude": (-4, 9.7),
}

_LABELS = (RECONSTRUCTED, "parent", "cluster", "background", "row", "region", "class", "group")


def known_numbers(role: str, sample: Cells) -> Vector:
    """Without the cells that are missing, or a placeholder such as −999. Text gives NaN."""
    numbers = numbers_as(role, sample.filter(~is_missing(sample)))
    numbers[np.isinf(numbers)] = np.nan
    return numbers[~np.isin(abs(numbers), (99, 99.9, 999, 999.9, 9999))]


def could_be(role: str, sample: Cells, name: str = "") -> bool:
    if not len(present := sample.filter(~is_missing(sample))):
        return False
    if role in ("time", "date"):
        clock = rf"|{CLOCK_ONLY}|^\d{{1,6}}(\.\d*)?$" * (role == "time")
        return bool(has(present, f"{HAS_DATE}|{PACKED_DATE}{clock}").mean() > 0.9)
    if role not in RANGES or not (numbers := known_numbers(role, sample)).size:
        return False
    is_in_metres = role == "depth" and words_of(name.replace("(", " "))[-1:] == ["m"]
    low, high = np.multiply(RANGES[role], 1000 if is_in_metres else 1)
    return bool(np.mean((low <= numbers) & (numbers <= high)) > 0.9)


def chosen_magnitude(
    ranks: Mapping[int, int], names: Sequence[str], samples: Sequence[Cells]
) -> int:
    """Of these columns, the one marked preferred or plainly called magnitude, else the fullest.

    Here 0 counts as unknown. Among those within 2% of the fullest, the name's rank decides.
    """
    counts = {}
    for index in ranks:
        numbers = known_numbers("magnitude", samples[index])
        counts[index] = int(np.sum((numbers != 0) & (numbers > -9) & (numbers < 9.8)))
    most = max(counts.values())

    def merit(index: int) -> tuple[bool | int, ...]:
        is_usable = counts[index] > most / 2
        return (
            is_preferred(names[index]) and counts[index] > 0,
            is_usable and names_no_scale(names[index]),
            counts[index] if counts[index] < 0.98 * most else most,
            -ranks[index],
        )

    return max(ranks, key=merit)


def candidates(
    roles: Sequence[str], samples: Sequence[Cells], names: Sequence[str] = ()
) -> dict[str, list[int]]:
    """For each quantity that no column has, the unused columns whose values would suit it."""
    absent = [role for role in RANGES if role not in roles]
    free = [
        index
        for index, role in enumerate(roles if absent else ())
        if role == OTHER and _measures_something(samples[index], names[index] if names else "")
    ]
    return {role: [i for i in free if could_be(role, samples[i])] for role in absent}


def proposed(
    roles: Sequence[str], samples: Sequence[Cells], names: Sequence[str] = ()
) -> list[str]:
    """The roles, with a guess from the values for those that the names did not give.

    Coordinates are neighbours with the most decimals. Where the values leave it open, latitude
    comes before longitude and depth before magnitude, as in most catalogs.
    """
    guess, suited = list(roles), candidates(roles, samples, names)

    def decimals(index: int) -> float:
        return sum(float(has(samples[index], rf"[.,]\d{{{n}}}").mean()) for n in range(1, 5))

    def spread(index: int) -> float:
        """From 0, where depths and magnitudes crowd."""
        return float(np.nanmedian(abs(known_numbers("longitude", samples[index]))))

    pairs = [
        (north, east)
        for north in suited.get("latitude", ())
        for east in suited.get("longitude", ())
        if abs(north - east) == 1 and min(decimals(north), decimals(east)) > 0.5
    ]
    if pairs:
        north, east = max(
            pairs,
            key=lambda pair: (
                sum(spread(index) > 10 for index in pair),
                round(sum(map(decimals, pair))),
                -min(pair),
                pair[0] < pair[1],
            ),
        )
        guess[north], guess[east] = "latitude", "longitude"
    depths, sizes = (
        [index for index in suited.get(role, ()) if guess[index] == OTHER]
        for role in ("depth", "magnitude")
    )
    sizes = [index for index in sizes if decimals(index) > 0.3]
    deep = [index for index in depths[:2] if index not in sizes] or depths[: len(sizes) > 1]
    if deep and "latitude" in guess:
        guess[deep[0]] = "depth"
    if sizes := [index for index in sizes if guess[index] == OTHER]:
        guess[sizes[0]] = "magnitude"
    return guess


def _measures_something(sample: Cells, name: str) -> bool:
    """Unlike a row's number, a constant flag, an error, or the number of a group."""
    numbers = known_numbers("longitude", sample)
    numbers = numbers[np.isfinite(numbers)].clip(-1e30, 1e30)
    if is_about_a_quantity(name) or set(words_of(name)) & set(_LABELS) or not numbers.size:
        return False
    steps = np.diff(numbers)
    is_count = not np.any(numbers % 1) and steps.size and steps.min() == steps.max()
    return not is_count
