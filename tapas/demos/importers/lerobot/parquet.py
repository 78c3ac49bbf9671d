"""Some numeric columns of a Parquet file."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.remarks import shorten
from tapas.errors import FileError


def read_parquet(
    path: Path, widths: Mapping[str, int], optional: Collection[str], budget: limits.Budget
) -> dict[str, Array]:
    """Each column of `widths` as (N, width), and those of `optional` that exist as (N, 1)."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            present = file.schema_arrow.names
            if lacking := [key for key in widths if key not in present]:
                raise FileError(f"{path} lacks {shorten(lacking)}. It has: {shorten(present, 40)}.")
            widths = {key: 1 for key in optional if key in present} | dict(widths)
            _reserve(file.metadata, widths, path, budget)
            table = file.read(columns=list(widths), use_threads=False)
            return {
                key: _array(table[key], width, f"{path}: {key}") for key, width in widths.items()
            }
    except (pa.ArrowException, OSError, ValueError) as error:
        raise FileError(f"{path} is truncated, damaged or not downloaded ({error}).") from error


def _reserve(metadata: Any, keys: Collection[str], path: Path, budget: limits.Budget) -> None:
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    chunks = [c for c in chunks if c.path_in_schema.partition(".list.")[0] in keys]
    size = sum(chunk.total_uncompressed_size for chunk in chunks)
    numbers = sum(chunk.num_values for chunk in chunks)
    limits.require_at_most(path, metadata.num_rows, limits.MAX_SAMPLES, "samples in one file")
    limits.require_at_most(path, size, 8 * limits.MAX_DEMO_NUMBERS, "bytes when unpacked")
    budget.reserve(path, 1, numbers)


def _array(column: Any, width: int, what: str) -> Array:
    import pyarrow as pa
    import pyarrow.compute as pc

    values = column.combine_chunks()
    values = getattr(values, "storage", values)
    known = np.ones(len(values), dtype=bool)
    if hasattr(values.type, "value_type"):
        known = values.is_valid().to_numpy(zero_copy_only=False)
        lengths = pc.list_value_length(values).fill_null(0).to_numpy()
        uneven = known & (lengths != lengths[known][:1].sum())
        if uneven.any():
            raise FileError(f"{what}, row {uneven.argmax()}: the number of values changes.")
    while hasattr(values.type, "value_type"):
        values = values.flatten()
    if len(values) != known.sum() * width:
        raise FileError(f"{what} doesn't have the {width} values a row that meta/info.json states.")
    array = np.full((len(known), width), np.nan)
    numbers = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    array[known] = numbers.reshape(-1, width)
    return array
