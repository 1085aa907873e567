"""A small earthquake out of background noise (Kitagawa and Takanami, 1985).

y = r + s + w. The background r is an autoregression, fitted with the white noise w to a stretch
before the event. The earthquake s is another, whose driving variance changes with time. Its
logarithm is straight between knots, and takes a random walk over them.
"""

import math
import os
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy

from pointproc.errors import ModelError
from pointproc.numerics.arrays import Matrix, Vector
from pointproc.progress import checkpoint, finish
from pointproc.waveforms.cleaning import rounding_step
from pointproc.waveforms.kalman_kernel import decompose
from pointproc.waveforms.picking import stream_pick
from pointproc.waveforms.waveform import Seconds, Waveform, require_waveform

T = TypeVar("T", bound=tuple[Any, ...])

LONGEST = 100_000  # Samples.

_BACKGROUND_ORDERS = (2, 4, 6)
_SIGNAL_ORDERS = (2, 4, 6)
_FEWEST_QUIET = 150
_MOST_QUIET = 4000
_KNOT_SPACING = 25  # Samples.
_WALK = 1.2  # The scale of the log variance's steps, whose heavy tails allow a sharp onset.
_ITERATIONS = 40


@dataclass(frozen=True, eq=False)
class Extraction:
    """A record split into three parts that add up to it. Made by `extract`.

    The parts and their errors are in the record's unit of amplitude.

    Attributes:
        times: The samples' times, in seconds from the record's first sample.
        background: The autoregressive background, with the record's offset.
        signal: The earthquake.
        noise: The white observation noise.
        stderr: The standard errors of "background", "signal" and "noise" at each time. They take
            the fitted parameters as known.
        loglik: log L of the record over the span.
        gain: How far that lies above log L of the background and white noise alone.
        notes: The orders and the quiet range that were used, and any cautions.
    """

    times: Vector
    background: Vector
    signal: Vector
    noise: Vector
    stderr: dict[str, Vector]
    loglik: float
    gain: float
    notes: tuple[str, ...]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the times, the three parts and their standard errors.

        Args:
            path: The CSV file to create or replace.
        """
        from pointproc.io.tables import write_columns

        write_columns(Path(path), self._columns)

    @property
    def _columns(self) -> dict[str, Vector]:
        parts = {name: getattr(self, name) for name in self.stderr}
        return {"time": self.times, **parts, **{f"{k}_stderr": v for k, v in self.stderr.items()}}


@dataclass(frozen=True, eq=False)
class Noise:
    """The background's coefficients, and the variances that drive it and of the white noise."""

    coefficients: Vector
    variances: Vector

    def run(
        self, y: Vector, signal: Vector, drive: Vector, smooth: bool = False
    ) -> tuple[float, Matrix]:
        """The background starts in its steady state, and the signal at rest."""
        order, phi = self.coefficients.size, np.append(self.coefficients, signal)
        transition, start = np.eye(order, k=-1), np.zeros((phi.size, phi.size))
        transition[0], start[0, 0] = self.coefficients, self.variances[0]
        steady = np.eye(order**2) - np.kron(transition, transition)
        start[:order, :order] = np.linalg.solve(steady, start[:order, :order].ravel()).reshape(
            order, order
        )
        return decompose(
            np.nan_to_num(y), 1.0 * np.isfinite(y), phi, order, self.variances, drive, start, smooth
        )


def _stationary(free: Vector) -> Vector:
    """Coefficients from partial autocorrelations tanh(free), by Levinson's recursion."""
    coefficients = np.empty(0)
    for partial in np.tanh(free):
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
    return coefficients


def _burg(y: Vector, order: int) -> tuple[Vector, float]:
    """Starting values for `_stationary`, and the variance that drives it."""
    ahead = behind = y[np.isfinite(y)]
    partials = []
    for _ in range(order):
        ahead, behind = ahead[1:], behind[:-1]
        partials.append(2 * np.sum(ahead * behind) / max(np.sum(ahead**2 + behind**2), 1e-300))
        ahead, behind = ahead - partials[-1] * behind, behind - partials[-1] * ahead
    return np.arctanh(np.clip(partials, -0.999, 0.999)), max(float(np.mean(ahead**2)), 1e-14)


def _fit_noise(y: Vector, order: int) -> tuple[float, Noise]:
    def noise(free: Vector) -> Noise:
        return Noise(_stationary(free[:-2]), np.exp(free[-2:]))

    def misfit(free: Vector) -> float:
        checkpoint("Fitting the background…")
        return -noise(free).run(y, np.zeros(1), np.zeros(y.size))[0] / y.size

    partials, variance = _burg(y, order)
    # Rounding to counts is white noise, so there is at least that much.
    rounding = min(rounding_step(y) ** 2 / 12, variance / 2)
    start = np.append(partials, np.log([0.7 * variance, max(0.1 * variance, rounding)]))
    bounds = [(-4.5, 4.5)] * order + [(-35, 5), (math.log(max(rounding, 1e-15)), 5)]
    best = scipy.optimize.minimize(
        misfit, start, method="L-BFGS-B", bounds=bounds, options={"maxiter": 60, "ftol": 1e-7}
    )
    return 2 * y.size * best.fun + 2 * (order + 2), noise(best.x)


def _fit_signal(y: Vector, noise: Noise, order: int) -> tuple[float, Vector, Vector]:
    """The penalised AIC, the coefficients, and the driving variances."""
    # What the background cannot predict shows where the event is, and at which frequencies.
    errors = np.nan_to_num(scipy.signal.lfilter(np.append(1, -noise.coefficients), 1, y))
    errors[: noise.coefficients.size] = 0
    power = scipy.ndimage.uniform_filter1d(errors**2, 3 * _KNOT_SPACING).clip(1e-300)
    usual, knots = (
        float(np.quantile(power, 0.25)),
        np.linspace(0, y.size - 1, y.size // _KNOT_SPACING + 2),
    )
    partials, variance = _burg(loud := errors[power >= np.quantile(power, 0.85)], order)
    excess = (power[knots.astype(int)] - 1.3 * usual).clip(0.03 * usual)
    levels = np.log(excess * variance / max(np.mean(loud**2), 1e-300)).clip(-39, 9)
    places = np.arange(y.size) / knots[1]
    left, share = (
        places.astype(int).clip(max=knots.size - 2),
        places - places.astype(int).clip(max=knots.size - 2),
    )
    unit = math.sqrt(_KNOT_SPACING / y.size)  # Brings the coefficients' curvature near the levels'.

    def drive(logs: Vector) -> Vector:
        return np.asarray(np.exp(np.interp(places, np.arange(knots.size), logs)))

    def misfit(free: Vector) -> tuple[float, Vector]:
        checkpoint("Fitting the earthquake…")
        shape, variances, steps = (
            unit * free[:order],
            drive(free[order:]),
            np.diff(free[order:]) / _WALK,
        )
        loglik, found = noise.run(y, _stationary(shape), variances, smooth=True)
        nudged = [noise.run(y, _stationary(shape + 1e-6 * e), variances)[0] for e in np.eye(order)]
        slopes = found[5] * variances
        by_level = np.bincount(left, slopes * (1 - share), knots.size) + np.bincount(
            left + 1, slopes * share
        )
        by_walk = np.diff(4 * steps / (1 + steps**2) / _WALK, prepend=0, append=0)
        gradient = np.append(unit * (np.array(nudged) - loglik) / 1e-6, by_level + by_walk)
        return 2 * float(np.log1p(steps**2).sum()) - loglik, -gradient

    bounds = [(-4 / unit, 4 / unit)] * order + [(-40, 10)] * knots.size
    options = {"maxiter": _ITERATIONS, "maxfun": 2 * _ITERATIONS, "ftol": 1e-9}
    best = scipy.optimize.minimize(
        misfit,
        np.append(partials / unit, levels),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options=options,
    )
    return 2 * best.fun + 2 * order, _stationary(unit * best.x[:order]), drive(best.x[order:])


def extract(
    waveform: Waveform,
    *,
    quiet: Seconds | None = None,
    span: Seconds | None = None,
    component: int | str | None = None,
) -> Extraction:
    """Extract a small earthquake from background noise (Kitagawa and Takanami, 1985).

    The record is the sum of an autoregressive background, an autoregressive earthquake whose
    variance changes with time, and white noise. A Kalman smoother parts them, with orders chosen by
    AIC. Gaps are bridged, and show as wider errors.

    Args:
        waveform: The `Waveform` that holds the earthquake.
        quiet: (first, last) in seconds, from which the background is learnt. By default the time
            before the P arrival, or else the first third.
        span: (first, last) in seconds, of at most 100,000 samples, to split. By default the whole
            record, or of a longer one the part around P.
        component: The component's name, or its number from 1. By default the first.

    Returns:
        The `Extraction`.
    """
    return finish(stream_extraction(waveform, quiet, span, component))[1]


def _ranges(
    waveform: Waveform, quiet: Seconds | None, span: Seconds | None
) -> Generator[None, None, tuple[slice, slice]]:
    first, last = (0, len(waveform) - 1) if span is None else waveform._rows(span, "span")
    is_long, onset = last - first >= LONGEST, None
    if quiet is None or (is_long and span is None):
        inside = Waveform(waveform.samples[:, first : last + 1], waveform.rate)
        arrival = (yield from stream_pick(inside, None, None)).p
        onset = arrival and first + round(arrival.time * waveform.rate)
    if is_long and span is None and onset:
        first, last = max(onset - _MOST_QUIET, 0), min(onset + 2 * _MOST_QUIET, last)
    elif is_long:
        raise ModelError(
            f"An extraction takes {LONGEST:,} samples at most. Choose a span of seconds."
        )
    if quiet is not None:
        start, end = waveform._rows(quiet, "quiet range")
    else:
        start, end = (
            first,
            onset - 10 if onset and onset - first > _FEWEST_QUIET + 10 else (2 * first + last) // 3,
        )
    return slice(first, last + 1), slice(max(start, end + 1 - _MOST_QUIET), end + 1)


def stream_extraction(
    waveform: Waveform, quiet: Seconds | None, span: Seconds | None, component: int | str | None
) -> Generator[None, None, Extraction]:
    require_waveform(waveform)
    samples = waveform._without_fills()[waveform._component(component)]
    rows, calm = yield from _ranges(waveform, quiet, span)
    if min(
        np.isfinite(samples[part]).sum() for part in (rows, calm)
    ) < _FEWEST_QUIET or not np.nanstd(samples[calm]):
        raise ModelError(
            f"The span and the quiet range each need {_FEWEST_QUIET} samples that vary."
        )
    offset = float(np.nanmean(samples[calm]))
    scale = float(np.nanstd(samples[rows])) or 1.0
    y, background = ((samples[part] - offset) / scale for part in (rows, calm))
    noise = (yield from _least(lambda order: _fit_noise(background, order), _BACKGROUND_ORDERS))[1]
    _, signal, drive = yield from _least(lambda order: _fit_signal(y, noise, order), _SIGNAL_ORDERS)
    loglik, found = noise.run(y, signal, drive, smooth=True)
    gain = loglik - noise.run(y, signal, 0 * drive)[0]

    errors = scale * np.sqrt(found[2:5].clip(0))
    errors[2, np.isnan(y)] = scale * math.sqrt(noise.variances[1])
    notes = [
        f"The background has order {noise.coefficients.size}, learnt from "
        f"{calm.start / waveform.rate:.6g} to {(calm.stop - 1) / waveform.rate:.6g} s. "
        f"The earthquake has order {signal.size}, and gains {gain:,.1f} in log L."
    ]
    notes += ["So small a gain may be noise alone."] * (gain < 15 + y.size / 500)
    parts = (
        offset + scale * found[0],
        scale * found[1],
        scale * np.nan_to_num(y - found[0] - found[1]),
    )
    stderr = dict(zip(("background", "signal", "noise"), errors, strict=True))
    loglik -= np.isfinite(y).sum() * math.log(scale)
    return Extraction(
        np.arange(rows.start, rows.stop) / waveform.rate,
        *parts,
        stderr,
        float(loglik),
        gain,
        tuple(notes),
    )


def _least(fit: Callable[[int], T], orders: tuple[int, ...]) -> Generator[None, None, T]:
    fits = []
    for order in orders:
        fits.append(fit(order))
        yield
    return min(fits, key=lambda found: found[0])
