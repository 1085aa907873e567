"""The changing spectrum, by locally stationary segments or by a time-varying autoregression."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import scipy

from pointproc.checks import whole_number
from pointproc.errors import ModelError
from pointproc.numerics.arrays import Indices, Matrix, Vector
from pointproc.progress import checkpoint, finish
from pointproc.text import counted, unknown_name
from pointproc.waveforms.regression_kernel import ORDER, extend_segments, growing_fits
from pointproc.waveforms.waveform import FEWEST, Waveform, centred, require_waveform, runs

METHODS = ("segments", "varying")

_FREQUENCIES = 129
_MOST_BLOCKS = 600  # Of a time-varying model.
_BLOCKS_AT_ONCE = 3000


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """A seismogram's spectrum through time. Made by `spectrogram`.

    Attributes:
        starts: Where each segment or block begins, in seconds from the first sample.
        ends: Where it ends, likewise.
        frequencies: 129 frequencies from 0 to half the sampling rate, in Hz.
        power: The one-sided spectral density, in squared amplitude per Hz, with a row for each
            segment or block and a column for each frequency.
        aic: The sum of the segments' AICs. NaN for the method "varying".
        notes: A description of the fitted model.
    """

    starts: Vector
    ends: Vector
    frequencies: Vector
    power: Matrix
    aic: float
    notes: tuple[str, ...]

    def _write(self, path: Path) -> None:
        from pointproc.io.tables import write_columns

        powers = {f"{f:.6g} Hz": row for f, row in zip(self.frequencies, self.power.T, strict=True)}
        write_columns(path, {"start": self.starts, "end": self.ends, **powers})


def spectrogram(
    waveform: Waveform,
    method: str = "segments",
    *,
    block: int | None = None,
    component: int | str | None = None,
) -> Spectrogram:
    """Estimate the changing spectrum of one component, by autoregressions.

    Args:
        waveform: The `Waveform` to analyse.
        method: With "segments", each block joins the last stationary segment or starts a new one,
            by AIC. With "varying", the coefficients take a random step after each block, and a
            Kalman smoother follows them.
        block: The number of samples in a block. By default 100 for "segments" and 20 for "varying",
            which raises it to a 600th of a long record.
        component: The component's name, or its number from 1. By default the first.

    Returns:
        The `Spectrogram`.
    """
    return finish(stream_spectrogram(waveform, method, block, component))[1]


def stream_spectrogram(
    waveform: Waveform, method: str, block: int | str | None, component: int | str | None
) -> Generator[None, None, Spectrogram]:
    require_waveform(waveform)
    if method not in METHODS:
        raise ModelError(unknown_name("method", method, METHODS))
    index, is_local = waveform._component(component), method == "segments"
    y = centred(waveform._without_fills()[index])
    if not (pieces := runs(np.isfinite(y), FEWEST)):
        raise ModelError("The record has no stretch of 100 samples without a gap.")
    least = 3 * ORDER if is_local else 5
    size = whole_number(
        (100 if is_local else 20) if block is None else block, "block", least, 10**7
    )
    size = size if is_local else max(size, len(y) // _MOST_BLOCKS)
    floor, rows, aic, single = 1e-13 * float(np.nanmean(y * y)), [], 0.0, 0.0
    for start, end in pieces:
        # A last block of under half the length joins the one before it.
        edges = np.append(
            np.arange(start + ORDER, max(end - size // 2, start + ORDER + 1), size), end
        )
        if is_local:
            found = yield from _segments(y, edges, floor)
            aic += found[:, 2].sum()
            single += (
                growing_fits(y, start + ORDER, end - start - ORDER, 1, floor)[0, -1]
                if len(y) < 1e6
                else math.nan
            )
            rows.append(np.delete(found, 2, axis=1))
        else:
            rows.append(
                np.column_stack([edges[:-1], edges[1:], (yield from _varying(y, edges, floor))])
            )
    table, cycles = np.vstack(rows), np.linspace(0, 0.5, _FREQUENCIES)
    response = np.fft.rfft(
        np.column_stack([np.ones(len(table)), -table[:, 3:]]), 2 * (_FREQUENCIES - 1)
    )
    power = 2 * table[:, 2:3] / waveform.rate / (abs(response) ** 2).clip(1e-30)
    note = f"An autoregression of order {ORDER}, whose coefficients step every {size} samples."
    if is_local:
        note = f"{counted(len(table), 'segment')}, with AIC {aic:.1f}"
        note += (
            f" against {single:.1f} for a spectrum that never changes." if single == single else "."
        )
    times = table[:, :2].T / waveform.rate
    return Spectrogram(
        times[0],
        times[1],
        cycles * waveform.rate,
        power,
        float(aic) if is_local else math.nan,
        (note,),
    )


def _segments(y: Vector, edges: Indices, floor: float) -> Generator[None, None, Matrix]:
    """A row for each: its start, end, AIC, variance and coefficients (Ozaki and Tong, 1975)."""
    factor, count, parts = np.zeros((ORDER + 1, ORDER + 1)), 0, []
    for first in range(0, edges.size - 1, _BLOCKS_AT_ONCE):
        checkpoint("Finding the segments…", first / edges.size)
        parts.append(
            extend_segments(
                y, edges[first : first + _BLOCKS_AT_ONCE + 1].astype(float), floor, factor, count
            )
        )
        count = int(parts[-1][-1, 0])
        yield
    found = np.vstack(parts)
    starts = edges[1:] - found[:, 0]
    is_last = np.diff(starts, append=np.inf) > 0
    return np.asarray(np.column_stack([starts, edges[1:], found[:, 1:]])[is_last])


def _varying(y: Vector, edges: Indices, floor: float) -> Generator[None, None, Matrix]:
    """A row for each block: its variance and coefficients (Kitagawa, 1983).

    The variance changes too, by orders of magnitude, so it and the coefficients are found in turn.
    The size of the coefficients' steps is the one of greatest likelihood.
    """
    lagged = np.lib.stride_tricks.sliding_window_view(y, ORDER + 1)[:, ::-1]
    grams = np.array([(rows := lagged[a - ORDER : b - ORDER]).T @ rows for a, b in pairwise(edges)])
    sizes = np.diff(edges)
    variances = scipy.ndimage.gaussian_filter1d(grams[:, 0, 0] / sizes, 1.0).clip(floor)
    step = 1e-4
    for turn in range(4):
        weighted = grams / variances[:, None, None]
        if turn % 2:
            likeliest = scipy.optimize.minimize_scalar(
                lambda log, w=weighted: -smooth_coefficients(w, math.exp(log))[0],
                bounds=(-20, -2),
                options={"xatol": 0.3},
            )
            step = math.exp(likeliest.x)
        filters = np.column_stack([np.ones(sizes.size), -smooth_coefficients(weighted, step)[1]])
        squares = np.einsum("bi,bij,bj->b", filters, grams, filters) / sizes
        variances = np.exp(
            scipy.ndimage.gaussian_filter1d(np.log(squares.clip(floor)), 15 / sizes[0])
            + 1 / sizes[0]
        )
        yield
    return np.column_stack([variances, -filters[:, 1:]])


def smooth_coefficients(grams: Matrix, step: float) -> tuple[float, Matrix]:
    """Kalman's smoother, a block at a time: log L up to a constant, and the coefficients.

    `grams` are the blocks' sums of products of (y, y₋₁, …), over their variances.
    """
    checkpoint("Smoothing the coefficients…")
    unit = np.eye(grams.shape[1] - 1)
    mean, covariance, loglik, kept = unit[0] * 0, unit, 0.0, []
    for gram in grams:
        surprise = gram[1:, 0] - gram[1:, 1:] @ mean
        scaling = unit + covariance @ gram[1:, 1:]
        covariance = np.linalg.solve(scaling, covariance)
        squares = gram[0, 0] - mean @ (gram[1:, 0] + surprise) - surprise @ covariance @ surprise
        loglik -= (squares + np.linalg.slogdet(scaling)[1]) / 2
        kept.append((mean := mean + covariance @ surprise, covariance))
        covariance = covariance + step * unit
    smoothed = [mean]
    for mean, covariance in kept[-2::-1]:
        smoothed.append(
            mean + covariance @ np.linalg.solve(covariance + step * unit, smoothed[-1] - mean)
        )
    return float(loglik), np.array(smoothed[::-1])
