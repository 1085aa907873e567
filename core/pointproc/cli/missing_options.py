"""Options that say how events went missing."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pointproc.catalog.times import time_text
from pointproc.cli.options import option
from pointproc.errors import ModelError
from pointproc.inference.fit import Fit
from pointproc.missing.correction import MAX_ROUNDS, stream_correction
from pointproc.missing.detection import COMPLETE, Detection
from pointproc.missing.result import Correction
from pointproc.numerics.replicates import Seed
from pointproc.progress import finish

_missing = partial(option, "Missing events")


@dataclass(frozen=True)
class MissingFlags:
    missing: Annotated[
        str | None,
        _missing("--missing", "CAUSES", "Estimate the detection: auto, or recovery,steps,regions."),
    ] = None
    recovery: Annotated[
        str | None, _missing("--recovery", "A,H", "State Mc = M - A - H log10(time since).")
    ] = None
    steps: Annotated[
        list[str] | None, _missing("--completeness-until", "T=MC", "State Mc until a time.")
    ] = None
    regions: Annotated[
        list[str] | None, _missing("--completeness-in", '"LON,LAT ...=MC"', "State Mc in a region.")
    ] = None
    floor: Annotated[str | None, _missing("--completeness", "MC", "State Mc throughout.")] = None
    width: Annotated[
        str | None, _missing("--detection-width", "W", "Of the stated Mc; by default 0, sharp.")
    ] = None
    max_missing: Annotated[
        int | None, _missing("--max-missing", "N", "The cap; by default 20 times the events.")
    ] = None
    max_rounds: Annotated[int, _missing("--max-rounds", "N", "Give up after.")] = MAX_ROUNDS

    def stream(self, fit: Fit, seed: Seed) -> Generator[Correction | None, None, Correction]:
        detection = self.detection()
        assert detection is not None
        return stream_correction(fit, detection, seed, self.max_missing, self.max_rounds)

    def correct(self, fit: Fit, seed: Seed) -> Correction:
        return finish(self.stream(fit, seed), keep=False)[1]

    def detection(self) -> Detection | str | None:
        """None if no correction is asked for. What is stated replaces "auto"."""
        given: list[Any] = [self.recovery and self.recovery.replace(",", " ").split()]
        given += [_pairs(self.steps, "2001-01-01=4.5"), _pairs(self.regions, "1,2 3,2 3,4=4.5")]
        if stated := Detection(*given, self.floor, self.width or 0):  # type: ignore[call-arg]
            if self.missing not in (None, "auto", "stated"):
                raise ModelError("Either state the detection or name causes to estimate, not both.")
            return stated
        if self.missing == "stated" or self.width:
            raise ModelError("No completeness is stated. Give a recovery, a step or a region.")
        return self.missing


def _pairs(texts: list[str] | None, example: str) -> list[tuple[str, str]]:
    for text in texts or ():
        if "=" not in text:
            raise ModelError(f"Give a completeness as in {example}, not '{text}'.")
    return [(where.strip(), level) for where, _, level in (t.rpartition("=") for t in texts or ())]


def correction_summary(found: Correction) -> dict[str, Any]:
    detection, dated = found.detection, found.naive.data.catalog.dated
    steps = [
        (time_text(time, dated) if dated else time, None if level == COMPLETE else level)
        for time, level in detection._ordered_steps(dated)
    ]
    return {
        "n_missing": found.n_missing,
        "b_value": vars(found.b_value),
        "naive_b_value": vars(found.naive_b_value),
        "detection": vars(detection) | {"steps": steps},
        "rounds": found.trace["n_missing"].size,
        "notes": found.notes,
    }
