"""A fit's intensity at any time and place, and its score on the events after its window."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pointproc.catalog.times import TimeLike, time_text, to_time
from pointproc.errors import ModelError
from pointproc.forecasting.forecast import window_hints
from pointproc.inference.fit import Fit, require_converged
from pointproc.models.abilities import Placed
from pointproc.models.contract import Likelihood
from pointproc.numerics.arrays import Vector, frozen
from pointproc.simulation.simulate import frame_in, require_no_failure
from pointproc.text import counted


@dataclass(frozen=True, eq=False, repr=False)
class Holdout:
    """How well a frozen fit foresaw the events after its window. Made by `holdout`.

    Scores are in nats for an event, and higher is better. Without events they are NaN.

    Attributes:
        start: The end of the fit's window, on the catalog's time axis.
        end: The end of the held-out window, on the same axis.
        n_events: The number of held-out events.
        expected: The integral of λ over that window, and over the region if there is one.
        temporal: (Σ ln λ*(tᵢ) − ∫ λ*)/n, where λ* is the rate in the whole region, per day if the
            catalog is dated.
        spatial: Σ ln(λ(tᵢ, xᵢ)/λ*(tᵢ))/n, with places in km². None for a temporal model.
        notes: Cautions about the window.
    """

    start: float
    end: float
    n_events: int
    expected: float
    temporal: float
    spatial: float | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Holdout of {counted(self.n_events, 'event')}>"

    def __str__(self) -> str:
        text = f"Held out: {counted(self.n_events, 'event')}, where λ sums to {self.expected:,.1f}."
        if self.n_events:
            places = "" if self.spatial is None else f" and {self.spatial:.4f} in space"
            text += f" The score is {self.temporal:.4f} in time{places}, in nats an event."
        return "\n".join([text, *self.notes])


def holdout(fit: Fit, end: TimeLike | None = None) -> Holdout:
    """Score a fit on the events after its window, each given all those before it.

    The parameters and the background stay as they were fitted. The events are those of the fit's
    catalog that meet its selection's other conditions.

    Args:
        fit: A converged `Fit`, to a selection that ends before its catalog does.
        end: The end of the held-out window: a date if the catalog is dated, and else a number. By
            default the catalog's last event.

    Returns:
        The `Holdout`.

    >>> import pointproc as pp
    >>> data = pp.example_catalog().select(end="2019-07-09", min_magnitude=3)
    >>> scores = [pp.holdout(pp.fit(data, model)).temporal for model in ("poisson", "etas")]
    >>> scores[0] < scores[1]
    True
    """
    require_converged(fit, "it cannot be scored")
    data, dated = fit.data, fit.data.catalog.dated
    until = float(data.catalog.times[-1]) if end is None else to_time(end, dated, "end")
    if not until > data.end:
        raise ModelError(
            f"Nothing is held out: the fit's window ends at {time_text(data.end, dated)}, and the "
            f"held-out one at {time_text(until, dated)}. End the fit's window earlier."
        )
    likelihood, params = _extended(fit, until)
    longer, spatial = likelihood.data, None
    times = longer.times[longer.times > data.end]
    rates, areas = likelihood.curves(params, np.concatenate([[data.end], times, [until]]))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs, count = np.log(rates[1:-1]), times.size or math.nan
        if (frame := frame_in(fit._model)) and isinstance(likelihood, Placed):
            places = frame.places_of(longer)[:, longer.indices.size - times.size :]
            spatial = float(
                np.sum(np.log(likelihood.rates_at(params, times, places)) - logs) / count
            )
    notes = window_hints(longer)
    if not times.size:
        notes.append(f"With no events there is no score for each. log L is {-areas[-1]:.4g}.")
    temporal = float((logs.sum() - areas[-1]) / count)
    return Holdout(data.end, until, times.size, float(areas[-1]), temporal, spatial, tuple(notes))


def intensity(
    fit: Fit,
    times: ArrayLike,
    *,
    longitudes: ArrayLike | None = None,
    latitudes: ArrayLike | None = None,
) -> Vector:
    """Compute λ at any times from the start of a fit's window on, given the events before each.

    Those are all the events of the fit's catalog that meet its selection's other conditions, also
    after its window.

    Args:
        fit: A `Fit`.
        times: In any order, on the catalog's time axis: days from 1970 if it is dated.
        longitudes: For a space-time model, the places in degrees, one for each time or for all.
        latitudes: Likewise.

    Returns:
        The rate per unit of time (a day if the catalog is dated), in the shape of the arguments.
        It is per km² where places are given, and else that of the whole region.
    """
    if not isinstance(fit, Fit):
        raise ModelError(f"Expected a Fit, not {type(fit).__name__}.")
    if (longitudes is None) != (latitudes is None):
        raise ModelError("Give both longitudes and latitudes, or neither.")
    frame, given = frame_in(fit._model), [] if longitudes is None else [longitudes, latitudes]
    if given and not frame:
        raise ModelError(
            f"The {fit.model} model has no places. Use etas-regional, or give only times."
        )
    try:
        if np.asarray(times).dtype.kind == "M":
            times = (np.asarray(times) - np.datetime64(0, "D")) / np.timedelta64(1, "D")
        arrays = np.broadcast_arrays(*(np.asarray(each, float) for each in (times, *given)))
    except (TypeError, ValueError):
        raise ModelError("Times and places must be numbers, as many of each or just one.") from None
    when, *where = (each.ravel() for each in arrays)
    if not np.isfinite(arrays).all() or (where and (abs(where[1]) > 90).any()):
        raise ModelError("Times and places must be finite, and latitudes within ±90°.")
    if when.min(initial=math.inf) < fit.data.start:
        start = time_text(fit.data.start, fit.data.catalog.dated)
        raise ModelError(f"λ is known only from the start of the fit's window on, at {start}.")
    rates, order = np.empty(when.size), np.argsort(when, kind="stable")
    if when.size:
        likelihood, params = _extended(fit, float(when.max()))
        if where and frame and isinstance(likelihood, Placed):
            rates[order] = likelihood.rates_at(
                params, when[order], frame.places_at(*where)[:, order]
            )
        else:
            rates[order] = likelihood.curves(params, when[order])[0]
    return frozen(rates.reshape(arrays[0].shape))


def _extended(fit: Fit, until: float) -> tuple[Likelihood, Vector]:
    """The fit's model as it was, bound to the events up to a time."""
    data, model = fit.data, fit._model.pinned(fit.data)
    params = model.vector(fit.params)
    if until > data.end:
        require_no_failure(model.process(params, data.start), (data.end, until), data.catalog.dated)
    return model.bind(data._until(until) if until > data.end else data), params
