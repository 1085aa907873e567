"""Scoring anyone's predictions, against their own reference probabilities or against a fit."""

import os
from collections.abc import Generator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pointproc.catalog.magnitudes import SLACK
from pointproc.catalog.region import polygon
from pointproc.catalog.times import time_text
from pointproc.errors import CatalogError, ModelError
from pointproc.forecasting.futures import Futures, Settings, require_fit, stream_futures
from pointproc.forecasting.gambling import Score, settle
from pointproc.inference.fit import Fit
from pointproc.models.space_time import SpaceTimeModel
from pointproc.numerics.arrays import Indices, Mask, Span, Vector
from pointproc.numerics.replicates import Seed, Workers
from pointproc.progress import checkpoint, finish, quietly
from pointproc.simulation.events import Events
from pointproc.simulation.marks import Marks
from pointproc.space.frame import Frame
from pointproc.text import counted

if TYPE_CHECKING:
    from pointproc.io.predictions import Predictions

RUNS = 4000

Origin = str | os.PathLike[str] | Mapping[str, Any]


def score(
    predictions: Origin,
    fit: Fit | None = None,
    *,
    date_order: str | None = None,
    time_zone: str | None = None,
    runs: int = RUNS,
    seed: Seed = None,
    plug_in: bool = False,
    b_value: float | None = None,
    max_magnitude: float | None = None,
    max_events: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Score:
    """Score anyone's predictions against a reference, by the gambling score (Zhuang, 2010).

    Against a reference probability p₀, a prediction p earns p/p₀ − 1 if the event occurs and
    (1−p)/(1−p₀) − 1 if not.

    Args:
        predictions: A table, as a file or as its columns by name. It has "probability" (0 to 1, or
            yes and no), "reference" and "occurred". Or each row bets on at least one event in a
            range, with "start", "end", and perhaps "min_magnitude", "max_magnitude", "region" and
            "probability".
        fit: For bets on ranges, a converged `Fit`. The outcome is from its catalog, and the
            reference from runs of it that know all events up to the bet's start. End its window
            before the first bet, or the reference has hindsight.
        date_order: "day-first", "month-first" or "year-first", for dates such as 03/04/2020.
        time_zone: The zone of times that state none, such as "Asia/Tokyo". The default is UTC.
        runs: The number of simulations for each bet on a range.
        seed: A whole number that makes the result repeatable. None draws afresh.
        plug_in: Take the estimates as exact, which makes the ranges too narrow. By default the
            parameters and the b-value vary between runs as far as the data allow.
        b_value: The b-value of the simulated magnitudes. By default the window's, or its b-positive
            if small events seem to be missing.
        max_magnitude: The largest magnitude to simulate. By default the selection's upper limit, or
            else 9.5.
        max_events: The number of events at which a run stops. By default 3 to 10 times a plain
            extrapolation, from 20,000 to 5 million.
        threads: The number of threads, which does not change the result. By default all cores,
            where that is faster than one.
        scheduler: The address of a Dask scheduler that you trust, to run there instead.

    Returns:
        The `Score`, in total and for each bet.

    >>> import pointproc as pp
    >>> bets = {"probability": ["yes", 0.1], "reference": [0.25, 0.5], "occurred": [1, 0]}
    >>> pp.score(bets).scores
    array([3. , 0.8])
    """
    from pointproc.io.predictions import read_predictions

    workers = Workers(threads, scheduler)
    settings = Settings(runs, seed, plug_in, b_value, max_magnitude, max_events, workers)
    bets = read_predictions(predictions, date_order, time_zone)
    return finish(stream_score(bets, fit, settings))[1]


def stream_score(
    bets: "Predictions", fit: Fit | None, settings: Settings
) -> Generator[None, None, Score]:
    if bets.references is not None and bets.occurred is not None:
        return settle(bets.probabilities, bets.references, bets.occurred, bets.lines, bets.notes)
    if fit is None:
        raise ModelError(
            "Bets on ranges take their reference and outcome from a model and a catalog. "
            "Fit one first; on the command line, give --catalog."
        )
    require_fit(fit)
    rows, notes = _decided(bets, fit)
    windows = [(float(start), float(end)) for start, end in bets.windows[rows]]
    # People bet on events larger than any so far, and the chance of one does not mind a long tail.
    futures = yield from stream_futures(fit, windows[0], settings, headroom=np.inf)
    seeds = futures.seed.spawn(rows.size)
    references, occurred, capped = np.empty(rows.size), np.empty(rows.size, bool), 0
    for index, (window, limits) in enumerate(zip(windows, bets.magnitudes[rows], strict=True)):
        checkpoint("Pricing the bets…", index / rows.size)
        own = replace(futures.over(fit, window, settings.max_events), seed=seeds[index])
        region = bets.regions[rows[index]]
        part = futures.frame.part(region) if futures.frame and region else None
        if region and futures.frame and part and part.shape.area < 0.99 * polygon(region).area:
            if not part.shape.area:
                raise CatalogError(
                    f"{bets.place(rows[index])}: its region is outside the fit's, "
                    f"which has {futures.frame.description}. Fit a wider one."
                )
            notes.append(f"{bets.place(rows[index])}: only the part in the fit's region counts.")
        if part and isinstance(model := futures.model, SpaceTimeModel):
            there = replace(own, model=model.within(part)).over(fit, window, own.cap)
            own = replace(own, direct=there.direct)
        references[index], cuts = yield from quietly(_chance(own, limits, part, settings.workers))
        if not 0 < references[index] < 1:
            raise CatalogError(
                f"{bets.place(rows[index])}: the reference probability is 0, as no simulated "
                "magnitude can lie in this range. Widen it, or raise the largest magnitude."
            )
        later = fit.data._until(max(window[1], fit.data.end))
        inside = (window[0] < later.times) & (later.times <= window[1])
        if later.magnitudes is not None and np.isfinite(limits).any():
            inside &= _within(later.magnitudes, limits)
        if part:
            inside &= part.holds(part.places_of(later)[:, later.n_history :])
        occurred[index], capped = inside.any(), capped + cuts
    if capped:
        notes.append(
            f"{counted(capped, 'run')} hit the cap on events, and count as far as they came."
        )
    if (surest := np.sum(references > 1 - 3 / futures.runs)) > 0:
        notes.append(
            f"For {counted(int(surest), 'bet')} nearly every run has such an event, so the "
            "reference depends on the number of runs."
        )
    lines, told = tuple(bets.lines[row] for row in rows), (*bets.notes, *notes, *futures.notes)
    settled = settle(bets.probabilities[rows], references, occurred, lines, told)
    return replace(settled, _ranges=tuple(map(bets.describe, rows)))


def _decided(bets: "Predictions", fit: Fit) -> tuple[Indices, list[str]]:
    """The rows whose time is over, once all are known to suit the fit."""
    data, (starts, ends) = fit.data, bets.windows.T
    dated, threshold = data.catalog.dated, data.reference_magnitude
    if bets.dated != dated:
        kinds = ["numbers", "dates"]
        raise CatalogError(
            f"The bets' times are {kinds[bets.dated]}, but the catalog's are {kinds[dated]}."
        )
    bets.refuse(
        starts < data.start, f"it starts before the fit's window, at {time_text(data.start, dated)}"
    )
    if threshold is None:
        bets.refuse(np.isfinite(bets.magnitudes).sum(axis=1) > 0, "the catalog has no magnitudes")
    else:
        if data.magnitudes is not None and np.isnan(data.magnitudes).any():
            cause = "some fitted events have no magnitude. Give the fit a threshold"
            bets.refuse(np.isfinite(bets.magnitudes).sum(axis=1) > 0, cause)
        lowest = np.nan_to_num(bets.magnitudes[:, 0], neginf=threshold)
        bets.refuse(
            lowest < threshold - SLACK, f"it reaches below the fit's threshold of {threshold:g}"
        )
    bets.refuse(
        np.array([bool(region) and not fit._model.spatial for region in bets.regions]),
        "a region needs a space-time model",
    )

    known, notes = max(data.end, data.catalog.times[-1]), []
    if not (rows := np.flatnonzero(ends <= known)).size:
        raise CatalogError(f"No bet is decided: the catalog ends at {time_text(known, dated)}.")
    if waiting := ends.size - rows.size:
        notes.append(
            f"Left out: {counted(waiting, 'bet')} that the catalog does not see to the end."
        )
    if starts[rows].min() < data.end:
        notes.append("The fit has seen the time of some bets, which flatters the reference.")
    order = rows[np.argsort(starts[rows])]
    if np.any(starts[order][1:] < np.maximum.accumulate(ends[order])[:-1]):
        notes.append("Some bets overlap in time, and the significance takes them as independent.")
    return rows, notes


def _within(magnitudes: Vector, limits: Span | Vector) -> Mask:
    return np.asarray((limits[0] - SLACK <= magnitudes) & (magnitudes <= limits[1] + SLACK))


def _chance(
    futures: Futures, magnitudes: Vector, part: Frame | None, workers: Workers
) -> Generator[None, None, tuple[float, int]]:
    """The chance of at least one event in the range, and the number of capped runs.

    Each event up to the first hit had the same chance s of being it. So by Wald's identity the
    chance is s times the mean number of those events, which resolves far below one in all the runs.
    """
    limits = magnitudes - (futures.reference or 0)

    def summary(events: Events, marks: Marks) -> tuple[bool, float, bool, bool]:
        events = events.within(part)
        hits = np.flatnonzero(_within(events.marks, limits))
        trials = hits[0] + 1 if hits.size else events.marks.size
        return (
            bool(hits.size),
            trials * marks.share_within(*limits),
            events.cut,
            bool(events.times.size),
        )

    hits, expected, cuts, busy = np.array((yield from futures.summarised(summary, workers, ""))).T
    if (share := futures.best_law.share_within(*limits)) == 0:
        return 0.0, 0
    chance = expected.mean() if hits.mean() < 0.2 else by_succession(hits)
    if busy.sum() < (30 if part else 0.05 * futures.runs):
        # Few runs have any event, but the chance of a first one is known without them.
        chance = -np.expm1(-futures.direct) * (expected.sum() + share) / (busy.sum() + 1)
    return max(float(chance), 1e-100), int(cuts.sum())


def by_succession(hits: Vector | Mask) -> float:
    """Laplace's (k + 1)/(n + 2). It is never 0 or 1, and its reciprocal is nearly unbiased."""
    return float((hits.sum() + 1) / (hits.size + 2))
