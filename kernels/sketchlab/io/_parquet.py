"""Parquet files, through pyarrow where it is installed."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sketchlab._types import Array
from sketchlab.io._options import ReadOptions
from sketchlab.io._selection import select_features
from sketchlab.io._streams import CHUNK_VALUES


class ParquetTable:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        try:
            from pyarrow import parquet, types
        except ImportError:
            raise ImportError(f"reading {path} needs pyarrow; run `pip install pyarrow`") from None
        self._path = path
        schema = parquet.read_schema(path)
        numeric = (types.is_integer, types.is_floating, types.is_boolean, types.is_decimal)
        text = {
            a: f"{f.type} values" for a, f in enumerate(schema) if not any(test(f.type) for test in numeric)
        }
        stored = (schema.pandas_metadata or {}).get("index_columns", [])
        indexes = [a for a, name in enumerate(schema.names) if name in stored or name == "Unnamed: 0"]
        chosen = select_features(schema.names, len(schema), options, text, indexes)
        self.columns = tuple(schema.names[a] for a in chosen)
        self.d = len(chosen)
        self._dtype = np.float32 if all(types.is_float32(schema[a].type) for a in chosen) else np.float64

    def chunks(self) -> Iterator[Array]:
        from pyarrow import parquet

        with parquet.ParquetFile(self._path) as file:
            for batch in file.iter_batches(CHUNK_VALUES // len(self.columns) + 1, columns=list(self.columns)):
                values = [batch[name].to_numpy(zero_copy_only=False) for name in self.columns]
                yield np.column_stack([column.astype(self._dtype) for column in values])
