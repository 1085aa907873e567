"""A table from records that arrive one by one, each with whichever fields it has."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa

from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, text_cells
from pointproc.io.source import require_few_enough
from pointproc.io.table import Table
from pointproc.progress import checkpoint

_BATCH = 2000
_MOST_FIELDS = 500

# A record's line, and its fields or else the reason why it has none.
Record = tuple[int, Mapping[str, str] | str]


def gather(records: Iterable[Record], first_names: Sequence[str] = ()) -> Table:
    """The columns are `first_names`, and then the others as they turn up."""
    columns: dict[str, list[Cells]] = {name: [] for name in first_names}
    lines: list[int] = []
    broken: list[tuple[int, str]] = []
    batch: list[Mapping[str, str]] = []

    def flush() -> None:
        checkpoint()
        require_few_enough(len(lines) + len(broken))
        for name in dict.fromkeys(name for fields in batch for name in fields):
            if name not in columns:
                columns[name] = [pa.repeat("", len(lines) - len(batch))]
            if len(columns) > _MOST_FIELDS:
                raise CatalogError(f"The events have over {_MOST_FIELDS} fields, the limit.")
        for name, chunks in columns.items():
            chunks.append(text_cells([fields.get(name, "") for fields in batch]))
        batch.clear()

    for line, fields in records:
        if isinstance(fields, str):
            broken.append((line, fields))
            continue
        lines.append(line)
        batch.append(fields)
        if len(batch) == _BATCH:
            flush()
    flush()
    arrays = [pa.chunked_array(chunks) for chunks in columns.values()]
    return Table(list(columns), arrays, np.array(lines, np.intp), broken)
