"""From a fit and what is said of its detection, to the record that the rounds start from."""

from collections.abc import Generator

import numpy as np

from pointproc.errors import ModelError
from pointproc.inference.fit import Fit
from pointproc.missing import estimation
from pointproc.missing.detection import Blinding, Detection
from pointproc.missing.reconstruction import Record
from pointproc.missing.search import FEWEST
from pointproc.simulation.simulate import frame_in
from pointproc.text import counted

_LEAST_RECORDED = 0.02  # So that no event stands for more than 50 in the background.


def prepared(
    fit: Fit, detection: Detection | str, cap: int, rng: np.random.Generator
) -> Generator[None, None, tuple[Record, estimation.Estimate, list[str]]]:
    data, sources, frame = fit.data, fit._model.sources(fit.data), frame_in(fit._model)
    times, magnitudes, notes = sources.times_with_history, sources.magnitudes_with_history, []
    assert magnitudes is not None
    if data._criteria.max_magnitude is not None:
        raise ModelError(
            "Large events hide small ones, so a correction cannot have an upper magnitude."
        )
    blinding, usable = Blinding(times, magnitudes, data.catalog.dated), np.ones(times.size, bool)
    places = (detection if isinstance(detection, Detection) else Detection())._places(data.catalog)
    places = None if places is None else places[:, sources.indices]
    if isinstance(detection, Detection):
        levels = detection._at(blinding, times, places)
        usable = detection._chance(magnitudes, levels) > 1e-4
        if usable.sum() < FEWEST:
            raise ModelError(
                f"This detection hides nearly everything: it allows only {usable.sum()} events."
            )
        if aside := int(np.sum(~usable)):
            notes.append(
                f"Set aside, as below the stated completeness: {counted(aside, 'recorded event')}."
            )
        estimate = estimation.given(sources, detection, levels, usable, rng)
    elif isinstance(detection, str):
        causes = estimation.CAUSES if detection == "auto" else detection.replace(",", " ").split()
        estimate = yield from estimation.stream_estimate(sources, blinding, causes, rng)
    else:
        raise ModelError(
            f"Expected a Detection or the name of a cause, not {type(detection).__name__}."
        )

    found, rate = estimate.detection, estimate.b_value.value * np.log(10)
    shares = estimate.lattice.recorded(rate, found.width, found._at(blinding, times, places))[
        usable
    ]
    if (implied := np.sum(1 / shares.clip(1e-3) - 1)) > cap:
        raise ModelError(
            f"This detection hides nearly everything: about {implied:,.0f} events, and the cap is "
            f"{cap:,}. Raise the threshold, or the cap."
        )
    events = np.array([times, magnitudes, *(frame.places_of(sources) if frame else ())])[:, usable]
    weights = 1 / shares.clip(_LEAST_RECORDED)
    record = Record(
        fit._model,
        data,
        events,
        frame,
        blinding,
        None if places is None else places[:, usable],
        weights,
    )
    return record, estimate, notes
