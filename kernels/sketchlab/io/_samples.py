"""A file of samples, read in chunks."""

import gzip
import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

import numpy as np

from sketchlab._archive import read_npy_header
from sketchlab._checks import check_finite
from sketchlab._threads import blocks
from sketchlab._types import Array, FilePath

_CHUNK_VALUES = 1 << 21
_IDX_TYPES = {8: ">u1", 9: ">i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}


class SampleFile:
    """Iterating gives chunks of rows, and may be repeated. `columns` holds the header's names, if any."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.columns: tuple[str, ...] | None = None

    def __iter__(self) -> Iterator[Array]:
        rows = 0
        try:
            for chunk in self._chunks():
                check_finite(chunk, "the value at ", rows)
                rows += len(chunk)
                yield chunk
        except (ValueError, EOFError, zlib.error, gzip.BadGzipFile, struct.error) as error:
            raise ValueError(f"{self.path}: {error}") from None
        if not rows:
            raise ValueError(f"{self.path} holds no samples")

    def _open(self) -> IO[bytes]:
        with self.path.open("rb") as stream:
            zipped = stream.read(2) == b"\x1f\x8b"
        return cast(IO[bytes], gzip.open(self.path)) if zipped else self.path.open("rb")

    def _chunks(self) -> Iterator[Array]:
        with self._open() as stream:
            start = stream.read(6)
            stream.seek(0)
            if start == b"\x93NUMPY":
                read_npy_header(stream)
                array = np.load(self.path, mmap_mode="r")
                array = array.reshape(len(array), -1)
                yield from (array[rows] for rows in blocks(len(array), _CHUNK_VALUES // array.shape[1] + 1))
            elif start[:2] == b"\0\0" and len(start) > 3 and start[2] in _IDX_TYPES:
                dtype, rank = np.dtype(_IDX_TYPES[start[2]]), start[3]
                n, *rest = struct.unpack(f">4x{rank}I", stream.read(4 + 4 * rank))
                if not 0 < (d := math.prod(rest)) <= _CHUNK_VALUES:
                    raise ValueError(f"its header declares rows of {d:,} values")
                step = _CHUNK_VALUES // d
                for first in range(0, n, step):
                    size = min(step, n - first) * d * dtype.itemsize
                    if len(raw := stream.read(size)) < size:
                        raise ValueError(f"it is truncated: its header declares {n:,} rows")
                    yield np.frombuffer(raw, dtype).reshape(-1, d)
            else:
                yield from self._csv_chunks(stream)

    def _csv_chunks(self, stream: IO[bytes]) -> Iterator[Array]:
        import pandas as pd

        first = pd.read_csv(stream, header=None, nrows=1, dtype=str).iloc[0]
        named = bool((pd.to_numeric(first, errors="coerce").isna() & first.notna()).any())
        self.columns = tuple(map(str, first)) if named else None
        stream.seek(0)
        size = _CHUNK_VALUES // len(first) + 1
        for frame in pd.read_csv(stream, header=0 if named else None, chunksize=size, index_col=False):
            yield frame.to_numpy(np.float64)


def open_samples(path: FilePath) -> SampleFile:
    """A .npy, IDX or CSV file of samples; the last two may be gzipped. Images become one row each."""
    if not Path(path).is_file():
        raise FileNotFoundError(f"{path} does not exist or is not a file")
    return SampleFile(Path(path))
