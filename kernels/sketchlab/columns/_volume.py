"""The volume of a set of columns, and the selectors' result."""

import math
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sketchlab._core import apart
from sketchlab._core.blas import one_blas_thread
from sketchlab._core.checks import as_count, check_finite, check_memory
from sketchlab._core.threads import blocks
from sketchlab._core.types import Array
from sketchlab.columns._matrix import Matrix, as_indices
from sketchlab.columns._sparse import SparseColumns
from sketchlab.columns._stored import StoredMatrix, Transposed, as_matrix

# Between these sizes BLAS starts threads that gain nothing, and then spin on the cores of the next passes.
_THREADED, _WORTH_THREADS = 1 << 13, 1 << 20


@dataclass(frozen=True, eq=False)
class Selection:
    """Chosen columns.

    Attributes
    ----------
    indices : ndarray of shape (k,)
        Column numbers in the order of selection, none twice.
    log_volume : float
        The sum of the natural logarithms of their `rank` largest singular values.
    rank : int
        The dimension of their span.
    reason : {"complete", "rank_deficient"}
        The latter if they span fewer dimensions than were asked for.
    passes : int
        How many times B was read.
    """

    indices: Array
    log_volume: float
    rank: int
    reason: Literal["complete", "rank_deficient"]
    passes: int


def _singular_values(matrix: Matrix, columns: Any) -> Array:
    part = matrix.take(columns)
    with one_blas_thread() if _THREADED < part.size <= _WORTH_THREADS else nullcontext():
        return apart.singular_values(part)


def _log_product(matrix: Matrix, values: Array) -> float:
    return float(np.log(values).sum()) - len(values) * math.log(matrix.scale)


def summary(matrix: Matrix, picks: Any, rank: int | None = None, k: int | None = None) -> dict[str, Any]:
    """The fields of a `Selection` of `k` columns. Without a rank, it is that of the picks."""
    indices = np.array(picks, np.int64)
    values = _singular_values(matrix, indices)
    rank = int(np.sum(values > matrix.negligible)) if rank is None else rank
    return {
        "indices": indices,
        "log_volume": _log_product(matrix, values[:rank]),
        "rank": rank,
        "reason": "complete" if rank == min(matrix.d, k or len(indices)) else "rank_deficient",
        "passes": matrix.passes,
    }


def _lying_flat(array: Any, columns: Array | None) -> Any:
    """Those columns, or all, transposed if that leaves fewer rows."""
    if isinstance(array, SparseColumns):
        if columns is not None:
            array = SparseColumns(array.stored[:, columns], array.dtype)
        array.check_finite(columns)
        return array.stored.T if array.shape[0] > array.shape[1] else array
    if columns is not None:
        array = array[:, columns]
    if array.shape[0] <= array.shape[1]:
        return array
    if isinstance(array, StoredMatrix):
        return StoredMatrix(Transposed(array.source))
    check_finite(array, "B")
    return array.T


def log_volume(B: ArrayLike, indices: ArrayLike | None = None, *, rank: int | None = None) -> float:
    """Sum the logarithms of the singular values of some columns.

    Parameters
    ----------
    B : array_like or sparse matrix of shape (d, n)
        The candidates, one in each column. For samples in rows, pass ``X.T``.
    indices : array_like of int or Selection, optional
        Distinct columns. By default, all.
    rank : int, optional
        Keep only this many singular values, for the volume within a subspace.

    Returns
    -------
    float
        For those columns C, ½ ln det(C Cᵀ) if there are at least d, and else ½ ln det(Cᵀ C). It is −∞ if a
        singular value is zero but for rounding.

    Raises
    ------
    ValueError
        If the columns are none or not finite, an index is repeated, or an index or `rank` is out of
        range.

    Notes
    -----
    The volume is that of Petit 2024, equations 1.1 and 1.2. For k columns it costs O(k·d·min(k, d)).

    Examples
    --------
    >>> round(log_volume([[2, 0, 1], [0, 3, 1]], [0, 1]), 4)  # ln 6
    1.7918
    """
    array, columns = as_matrix(B), None
    if indices is not None and not len(columns := as_indices(indices, "indices", array.shape[1])):
        raise ValueError("indices is empty; name at least one column")
    matrix = Matrix(_lying_flat(array, columns))
    check_memory(40.0 * matrix.d**2, f"the volume of {matrix.d} dimensions", "name fewer columns")
    triangle: Any = np.empty((0, matrix.d))
    for block in blocks(matrix.n, max(256, matrix.blocks[0].stop)):
        triangle = apart.triangle(np.vstack([triangle, matrix.take(block).T]))
    values = apart.singular_values(triangle)
    if rank is not None:
        values = values[: as_count(rank, "rank", 0, len(values), "the number of singular values")]
    noise = 4 * math.ulp(1.0) * values.max(initial=0)
    return -math.inf if np.any(values <= noise) else _log_product(matrix, values)
