"""Validation shared by the public functions. Each error names the argument, the value and the remedy."""

import math
import numbers
import os
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from sketchlab._types import Array

_SCAN_ELEMENTS = 1 << 20


def read_only(array: Array) -> Array:
    """A view that cannot be written to. Kernels that always get one compile a single signature."""
    view = array.view()
    view.flags.writeable = False
    return view


def numeric(value: Any, name: str) -> Array:
    """`value` as an array of real numbers, in its own type and layout: a memory map stays on disk."""
    if hasattr(value, "tocsr"):
        raise ValueError(f"{name} is a sparse matrix, but dense input is needed; pass {name}.toarray()")
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; drop or fill them first")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be a rectangular array of numbers ({error}); drop or convert the other entries"
        ) from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}; convert it first")
    return array


def check_shape(array: Array, name: str, ndim: int) -> None:
    if array.ndim != ndim:
        hint = f"; for a single column pass {name}.reshape(-1, 1)" if (ndim, array.ndim) == (2, 1) else ""
        raise ValueError(f"{name} must have {ndim} dimension(s), but has shape {array.shape}{hint}")
    if array.size == 0:
        raise ValueError(f"{name} is empty (shape {array.shape}); pass at least one value")


def check_finite(array: Array, name: str, first_row: int = 0) -> None:
    """Refuse NaN and infinity, in bounded memory. `first_row` places a chunk within its whole."""
    if array.dtype.kind not in "fc" or array.size == 0:
        return
    array = np.atleast_1d(array)
    step = max(1, _SCAN_ELEMENTS * len(array) // array.size)
    for start in range(0, len(array), step):
        part = array[start : start + step]
        if not (finite := np.isfinite(part)).all():
            where = np.argwhere(~finite)[0]
            position = ", ".join(map(str, [first_row + start + where[0], *where[1:]]))
            raise ValueError(
                f"{name}[{position}] is {part[tuple(where)]}; remove or replace NaN and infinite values"
            )


def working_dtype(array: Array) -> np.dtype[Any]:
    """float32 for float32 input, else float64."""
    return np.dtype(np.float32 if array.dtype.type is np.float32 else np.float64)


def as_array(value: Any, name: str, ndim: int, dtype: DTypeLike | None = np.float64) -> Array:
    """A finite, non-empty, C-ordered, read-only array; copied only if needed. dtype=None keeps float32."""
    array = numeric(value, name)
    check_shape(array, name, ndim)
    array = np.ascontiguousarray(array, dtype=working_dtype(array) if dtype is None else dtype)
    check_finite(array, name)
    return read_only(array)


def as_count(value: Any, name: str, low: int = 1, high: int | None = None, high_is: str = "") -> int:
    """A whole number in [low, high]. `high_is` says what the upper limit stands for."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, numbers.Real) and value % 1 == 0)
    if not whole or isinstance(value, bool):
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    count = int(value)
    if count < low:
        raise ValueError(f"{name} must be at least {low}, got {count}")
    if high is not None and count > high:
        raise ValueError(f"{name} must be at most {high}{f' ({high_is})' if high_is else ''}, got {count}")
    return count


def as_real(
    value: Any, name: str, low: float = 0.0, high: float = math.inf, *, closed: bool = False
) -> float:
    """A finite number between `low` and `high` (positive, by default), the ends allowed if `closed`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise ValueError(f"{name} must be a number, got {value!r}")
    number = float(value)
    if not math.isfinite(number) or not (low <= number <= high if closed else low < number < high):
        interval = f"[{low:g}, {high:g}]" if closed else f"({low:g}, {high:g})"
        raise ValueError(f"{name} must be a finite number in {interval}, got {number!r}")
    return number


def check_choice(value: Any, name: str, choices: Collection[Any]) -> None:
    if value not in list(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def physical_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return 16 << 30


def check_memory(needed_bytes: float, work: str, remedy: str) -> None:
    """Refuse at once work that would take more than three quarters of the machine's memory."""
    if needed_bytes > 0.75 * (present := physical_memory()):
        raise ValueError(
            f"{work} needs {needed_bytes / 1e9:,.1f} GB of memory, and this machine has "
            f"{present / 1e9:,.1f} GB; {remedy}"
        )
