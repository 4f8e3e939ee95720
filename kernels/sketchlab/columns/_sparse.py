"""A sparse matrix, by columns: the user's own, or a copy of a dense one that is mostly zeros."""

from typing import Any

import numpy as np
from scipy import sparse

from sketchlab._core.aligned import aligned_zeros
from sketchlab._core.checks import check_memory, read_only
from sketchlab._core.threads import blocks, parallel_map
from sketchlab._core.types import Array
from sketchlab.columns._nonzeros import PANEL, Entries, add_panel_energies, add_row_energies

_BLOCK_WORK = 1 << 20  # non-zeros times panels, for one thread at a time
_PANEL_ELEMENTS = 1 << 22


class SparseColumns:
    """Indexed like an array, as `[:, columns]` or `[row, block]`, which gives dense parts.

    `stored` is a float64 CSC array without repeated entries, and `dtype` the type that it came in.
    """

    def __init__(self, stored: Any, dtype: Any) -> None:
        self.stored, self.shape, self.dtype = stored, stored.shape, dtype
        starts = np.ascontiguousarray(stored.indptr, np.int64)
        rows = np.ascontiguousarray(stored.indices, np.int32).view(np.uint32)
        values = np.ascontiguousarray(stored.data)
        self.entries: Entries = read_only(starts), read_only(rows), read_only(values)

    def __getitem__(self, key: tuple[Any, Any]) -> Array:
        rows, columns = key
        if not isinstance(rows, slice):
            return self.stored[rows : rows + 1, columns].toarray()[0]
        if isinstance(columns, int | np.integer):
            return self.stored[:, columns : columns + 1].toarray()[:, 0]
        return self.stored[:, columns].toarray()

    def check_finite(self, numbers: Array | None = None) -> None:
        """Refuse NaN and infinity. `numbers` are the columns' own in B, if these are only some."""
        starts, rows, values = self.entries
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            column = np.searchsorted(starts, bad[0], side="right") - 1
            raise ValueError(
                f"B[{rows[bad[0]]}, {column if numbers is None else numbers[column]}] is {values[bad[0]]}; "
                "remove or replace NaN and infinite values"
            )

    def add_energies(self, Z: Array, sign: float, scores: Array) -> float:
        """Add sign·‖Z b‖² to each column's score, and give the highest. No rows stand for the identity."""
        d = self.shape[0]
        if len(Z) <= 1:
            self._run(add_row_energies, Z.ravel(), 1, sign, scores)
        else:
            for part in blocks(len(Z), PANEL * max(1, _PANEL_ELEMENTS // (PANEL * d))):
                rows = blocks(len(Z[part]), PANEL)
                panels = aligned_zeros(len(rows) * d * PANEL).reshape(len(rows), d, PANEL)
                for panel, some in zip(panels, rows, strict=True):
                    panel[:, : some.stop - some.start] = Z[part][some].T
                self._run(add_panel_energies, panels, len(panels), sign, scores)
        return float(scores.max())

    def _run(self, add: Any, factors: Array, repeats: int, sign: float, scores: Array) -> None:
        n = self.shape[1]
        parts = -(-repeats * (self.stored.nnz + n) // _BLOCK_WORK)
        parts += parts > 1 and parts % 2  # an even number, so that neither of two threads waits
        size = -(-n // parts)
        parallel_map(
            lambda block: add(self.entries, block.start, factors, sign, scores[block]), blocks(n, size)
        )


def _check_structure(B: Any) -> None:
    """Neither SciPy's conversions nor the kernels check an index."""
    try:
        if B.format in ("csr", "csc", "bsr"):
            type(B)((B.data, B.indices, B.indptr), shape=B.shape).check_format(full_check=True)
        elif B.format == "coo":
            type(B)((B.data, (B.row, B.col)), shape=B.shape)
    except ValueError as error:
        raise ValueError(f"B is a damaged sparse matrix ({error}); build it again") from None


def sparse_columns(B: Any) -> SparseColumns:
    """A SciPy sparse matrix of two dimensions, in any format. It is not changed."""
    d, n = B.shape
    if B.dtype.kind not in "biuf":
        raise ValueError(f"B must hold real numbers, not {B.dtype}; convert it first")
    if d >= 1 << 31:
        raise ValueError(f"B has {d} rows, but fewer than 2³¹ are supported; drop the empty ones")
    check_memory(40.0 * n, f"scoring {n} columns", "drop the empty ones")
    _check_structure(B)
    stored = sparse.csc_array(B)
    if not stored.has_canonical_format:
        stored = stored.copy()
        stored.sum_duplicates()
    return SparseColumns(stored.astype(np.float64, copy=False), B.dtype)
