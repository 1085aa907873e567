"""Results as CSV."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pointproc.io.cells import to_text
from pointproc.io.export import csv_chunks
from pointproc.io.registry import naming, write_file


def column_chunks(columns: Mapping[str, Any]) -> Iterator[bytes]:
    return csv_chunks({name: to_text(np.asarray(values)) for name, values in columns.items()})


def write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    with naming(str(path)):
        write_file(path, column_chunks(columns))
