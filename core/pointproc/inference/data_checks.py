"""Whether the fitted events are all that there were, judged by their magnitudes.

Where small events are missing, the mean magnitude rises and the b-value falls. A finding needs a
difference that is both significant and large enough to matter.
"""

import math
from collections.abc import Iterator

import numpy as np

from pointproc.catalog.catalog import Selection
from pointproc.catalog.magnitude_statistics import magnitude_statistics
from pointproc.catalog.magnitudes import BValue, b_value, bin_width, zero_means_unknown
from pointproc.catalog.times import duration_text, rough_time_text
from pointproc.inference.remark import Remark
from pointproc.numerics.arrays import Mask, Vector
from pointproc.text import counted

_SIGNIFICANT = 3.2  # Standard errors. Several tests are made of each selection.
_LEAST_CHANGE = 0.07  # Of b, as a share.
_LOW_B, _IMPLAUSIBLE_B = 0.85, 0.65
_FEWEST = 20
_OFFSETS = (4.5, 3.5)  # G in M − G − 0.75 log₁₀(days), for a local network and a global one.


def check_data(data: Selection) -> list[Remark]:
    if data.magnitudes is None or (known := np.isfinite(data.magnitudes)).sum() < 2:
        return [Remark("Data: without magnitudes, completeness is not checked.", "note", "data")]
    if warnings := [Remark(f"Data: {text}", "warning", "data") for text in _faults(data, known)]:
        return warnings
    if known.sum() < 2 * _FEWEST:
        return [Remark("Data: there are too few events to check completeness.", "note", "data")]
    return [Remark("Data: the magnitudes show no sign of missing events.", "good", "data")]


def implausible_b(magnitudes: Vector | None) -> float | None:
    """The b-value, if it is too low for any complete catalog by two standard errors."""
    if magnitudes is None or (sizes := magnitudes[np.isfinite(magnitudes)]).size < 10:
        return None
    b = b_value(sizes, float(sizes.min()), bin_width(sizes)).value
    return b if b * (1 + 2 / math.sqrt(sizes.size)) < _IMPLAUSIBLE_B else None


def _faults(data: Selection, known: Mask) -> Iterator[str]:
    assert data.magnitudes is not None
    times, sizes = data.times[known], data.magnitudes[known]
    if zero_means_unknown(sizes):
        yield (
            f"{counted(int(np.sum(sizes == 0)), 'magnitude')} of 0 seem to mean unknown, and are "
            f"fitted as if true. {_raise_threshold(data, 0.0)}"
        )
        return
    width, lowest = bin_width(sizes), float(sizes.min())

    def b_of(rows: Mask | slice, above: float = 0.0) -> BValue:
        return b_value(sizes[rows], lowest + above, width)

    is_clear = np.ones(sizes.size, bool)
    for offset in _OFFSETS:
        is_masked, longest = _masked(data, lowest + offset)
        soon, later = b_of(is_masked[known]), b_of(~is_masked[known])
        later = later if later.n_events >= _FEWEST else BValue(_LOW_B, 0, 10**9, lowest)
        if _is_lower(soon, later):
            span = duration_text(longest, data.catalog.dated, rough=True)
            span += " time units" * (not data.catalog.dated)
            yield (
                f"small events are missing for up to {span} after large ones: b is "
                f"{soon.value:.2f} there. That distorts c, p and the productivity. Correct for "
                "missing events, or raise the threshold."
            )
            is_clear = ~_masked(data, lowest + _OFFSETS[-1])[0][known]
            break
    times, sizes = times[is_clear], sizes[is_clear]
    whole, third = b_of(slice(None)), sizes.size // 3
    early, late = b_of(slice(third)), b_of(slice(sizes.size - third, None))
    is_cut_above = data._criteria.max_magnitude is not None
    higher = [] if is_cut_above else [b_of(slice(None), step) for step in (0.2, 0.5)]
    if risen := [each for each in higher if _is_lower(whole, each, nested=True)]:
        yield (
            f"the threshold is below the completeness: b is {whole.value:.2f} from M {lowest:g}, "
            f"but {risen[-1].value:.2f} from M {risen[-1].min_magnitude:.3g}. "
            f"{_raise_threshold(data, lowest)}"
        )
    elif implausible_b(sizes) is not None:
        yield (
            f"b = {whole.value:.2f} is so low that small events are probably missing. "
            f"{_raise_threshold(data, lowest)}"
        )
    elif _is_lower(early, late) and early.value < 0.85 * late.value:
        until = rough_time_text(times[third], data.catalog.dated, max(data.duration / 100, 1e-9))
        yield (
            f"small events seem to be missing early on: b is {early.value:.2f} until {until[:16]}, "
            f"and {late.value:.2f} in the last third. Start later, or raise the threshold."
        )


def _masked(data: Selection, level: float) -> tuple[Mask, float]:
    """The events that come while M − 0.75 log₁₀(days since) of an earlier one exceeds `level`.

    Also how long that lasts at most, within the window.
    """
    assert data.magnitudes_with_history is not None
    times, sizes = data.times_with_history, np.nan_to_num(data.magnitudes_with_history, nan=-99)
    lengths: Vector = 10 ** ((sizes - level) / 0.75).clip(-30, 30)
    until = np.append(-np.inf, np.maximum.accumulate(times + lengths)[:-1])
    longest = lengths.max(where=times + lengths > data.start, initial=0)
    return (times < until)[data.n_history :], min(float(longest), data.duration)


def _is_lower(low: BValue, high: BValue, nested: bool = False) -> bool:
    """The error of ln b is 1/√n. If `nested`, the events of `high` are among those of `low`."""
    if not (min(low.n_events, high.n_events) >= 5 and low.value < (1 - _LEAST_CHANGE) * high.value):
        return False
    variance = 1 / high.n_events + (-1 if nested else 1) / low.n_events
    return math.log(high.value / low.value) > _SIGNIFICANT * math.sqrt(max(variance, 0))


def _raise_threshold(data: Selection, lowest: float) -> str:
    completeness = magnitude_statistics(data).completeness
    return "Raise the threshold" + f" to M {completeness:g}" * (completeness > lowest) + "."
