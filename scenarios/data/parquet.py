"""Read a Parquet file, with pyarrow alone."""

from typing import Any

import numpy as np

from mpbandit_gym.scenarios.data.arrays import columns_grid
from mpbandit_gym.scenarios.data.grid import (
    Grid,
    check_bytes,
    check_shape,
    damage_reported,
    missing_extra,
)
from mpbandit_gym.scenarios.data.options import Options


def parquet_grid(source: str, data: bytes, options: Options) -> Grid:
    """The grid of a Parquet file. Columns that pandas wrote from an index are no arms."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise missing_extra(source, "pyarrow", "parquet") from None
    with damage_reported(source, "Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        meta, schema = file.metadata, file.schema_arrow
        check_shape(source, meta.num_rows, meta.num_columns)
        unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        check_bytes(f"{source}: the unpacked size in bytes", unpacked)
    for field in schema:
        if pa.types.is_nested(field.type):
            raise ValueError(f"{source}: column {field.name!r} holds {field.type}; flatten it")
    with damage_reported(source, "Parquet"):
        # As dictionaries, repeated strings take no more room in memory than in the file.
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=schema.names).read()
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        columns = [_to_numpy(pa, column.combine_chunks()) for column in table.columns]
    grid = columns_grid(source, table.column_names, columns, options)
    grid.index = [c for c, name in enumerate(table.column_names) if name in index]
    return grid


def _to_numpy(pa: Any, column: Any) -> np.ndarray:
    if not pa.types.is_dictionary(column.type):
        return column.to_numpy(zero_copy_only=False)
    words = np.array([*column.dictionary.to_pylist(), None], dtype=object)
    return words[column.indices.cast(pa.int64()).fill_null(-1).to_numpy()]
