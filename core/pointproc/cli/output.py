"""Results go to standard output, and notes to standard error."""

import json
import math
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pointproc.catalog.audit import COLUMNS, audit
from pointproc.catalog.catalog import Catalog
from pointproc.catalog.times import from_days, iso_text


def account(catalog: Catalog) -> list[str]:
    """What reading did, and what it found and left as it was."""
    mendable = (finding for finding in audit(catalog) if finding.kind != COLUMNS)
    found = [f"{f.text} Remedy ({f.remedy.lower()}): --mend {f.kind}" for f in mendable]
    return [*catalog.notes, *found]


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(_strict(result), indent=2))


def json_time(time: float, dated: bool) -> str | float:
    return iso_text(from_days(time)) if dated else float(time)


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
