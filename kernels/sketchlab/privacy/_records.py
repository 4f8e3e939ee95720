"""Reading records without judging them: no error or warning depends on a value, or quotes one."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from sketchlab._types import Array

_NOT_NUMBERS = "X must be a rectangular table of real numbers; drop or encode its other columns"


def _as_table(part: Any) -> Array:
    if hasattr(part, "tocsr"):
        raise ValueError("X is a sparse matrix, but dense input is needed; pass X.toarray(), chunk by chunk")
    table = None
    try:
        table = part if isinstance(part, np.ma.MaskedArray) else np.asarray(part)
        if table.dtype.kind == "O" and hasattr(part, "isna"):  # pandas's own missing values
            table = np.where(np.asarray(part.isna()), np.nan, table)
    except (TypeError, ValueError):
        table = None
    if table is None or table.dtype.kind not in "biufO":
        raise ValueError(_NOT_NUMBERS)
    return table


def tables_of(X: Any, d: int) -> Iterator[Array]:
    """X as chunks of d columns: an array is one; an iterator or a list of matrices is any number of them."""
    if isinstance(X, list | tuple):
        streamed = len(X) == 0 or getattr(X[0], "ndim", 0) == 2
    else:
        streamed = isinstance(X, Iterable) and not isinstance(X, str | bytes) and not hasattr(X, "shape")
    for part in X if streamed else [X]:
        table = _as_table(part)
        if table.shape == (0,):
            continue
        if table.ndim != 2:
            raise ValueError(
                f"X must have 2 dimensions, not {table.ndim}; for one column pass X.reshape(-1, 1)"
            )
        if table.shape[1] != d:
            raise ValueError(
                f"X must have {d} columns, like the frequencies; records are rows, so transpose X, or draw "
                "frequencies in its dimension"
            )
        yield table


def _as_float(entry: Any) -> float | None:
    try:
        return np.nan if entry is None else float(entry)
    except OverflowError:
        return np.inf if entry > 0 else -np.inf
    except (TypeError, ValueError):
        return None


def as_floats(block: Array) -> Array:
    """C-ordered float64, whatever the chunk's type. Missing entries become NaN, and huge ones infinite."""
    entries = np.ma.getdata(block)
    if entries.dtype.kind == "O":
        converted = [_as_float(entry) for entry in entries.flat]
        if None in converted:
            raise ValueError(_NOT_NUMBERS)
        entries = np.reshape(np.array(converted, np.float64), entries.shape)
    with np.errstate(all="ignore"):
        floats = np.ascontiguousarray(entries, np.float64)
    return np.where(block.mask, np.nan, floats).copy("C") if isinstance(block, np.ma.MaskedArray) else floats
