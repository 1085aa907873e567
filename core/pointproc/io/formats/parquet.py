"""Parquet tables. Their columns become text, and are then read as those of any other table."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pointproc.errors import CatalogError
from pointproc.io.cells import Cells, tidied, to_text
from pointproc.io.format import Format
from pointproc.io.options import ReadOptions
from pointproc.io.source import Source, require_few_enough, require_small_enough
from pointproc.io.table import Table
from pointproc.progress import checkpoint
from pointproc.text import excerpt

_BATCH = 50_000


def read(source: Source, options: ReadOptions) -> Table:
    try:
        return _table(source)
    except CatalogError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = excerpt(" ".join(str(error).split()), 100)
        raise CatalogError(f"The Parquet file is cut off or damaged ({cause}).") from None


def _table(source: Source) -> Table:
    import pyarrow.parquet

    content = pa.py_buffer(source.content())
    about = pyarrow.parquet.ParquetFile(content)
    count, groups = about.metadata.num_rows, range(about.metadata.num_row_groups)
    require_few_enough(count)
    unpacked = sum(about.metadata.row_group(index).total_byte_size for index in groups)
    require_small_enough(unpacked, source.packed)
    names = [field.name for field in about.schema_arrow if _is_plain(field.type)]
    if not names or len(set(names)) < len(names):
        raise CatalogError(
            "The Parquet file's columns must be plain values, each with its own name."
        )
    require_small_enough(4 * count * len(names), source.packed)
    # Text stays in its dictionary until its size is known, since one long value may fill every row.
    file = pyarrow.parquet.ParquetFile(content, read_dictionary=names)
    chunks: list[list[Cells]] = [[] for _ in names]
    size = rows = 0
    for batch in file.iter_batches(_BATCH, columns=names):
        batch.validate(full=True)
        size, rows = size + sum(map(_size, batch.columns)), rows + batch.num_rows
        require_small_enough(size, source.packed)
        require_few_enough(rows)
        checkpoint("Reading the Parquet file…", rows / max(count, rows, 1))
        for parts, column in zip(chunks, batch.columns, strict=True):
            parts.append(tidied(_as_text(column)))
    others = [name for name in about.schema_arrow.names if name not in names]
    notes = [f"Left out, as no plain values: {excerpt(', '.join(others), 80)}."] * bool(others)
    columns = [pa.chunked_array(parts, pa.string()) for parts in chunks]
    return Table(names, columns, np.arange(1, rows + 1), notes=notes, place="row", title="a table")


def _is_plain(kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return not (pa.types.is_nested(kind) or "binary" in str(kind) or "extension" in str(kind))


def _size(column: Any) -> int:
    if not pa.types.is_dictionary(column.type) or "string" not in str(column.type):
        return 4 * len(column)
    lengths = pc.binary_length(column.dictionary).take(column.indices)
    return int(4 * len(column) + (pc.sum(lengths).as_py() or 0))


def _as_text(column: Any) -> Cells:
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz and "UTC"), safe=False)
    if pa.types.is_duration(column.type):  # As days, like every other running time.
        column = pa.array(np.asarray(column) / np.timedelta64(1, "D"), from_pandas=True)
    return to_text(column)


FORMAT = Format("parquet", "Parquet", lambda source: source.head.startswith(b"PAR1"), read)
