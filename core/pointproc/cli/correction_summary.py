"""A correction for missing events, as the commands print it in JSON."""

from typing import Any

from pointproc.catalog.times import time_text
from pointproc.missing.detection import COMPLETE
from pointproc.missing.result import Correction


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
