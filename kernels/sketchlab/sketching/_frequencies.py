"""The frequency operator W (m × d), which sketches and decoders use without knowing its structure."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sketchlab._core.boxes import as_vector
from sketchlab._core.checks import as_array, check_choice, check_finite, read_only
from sketchlab._core.inputs import as_rows, map_rows
from sketchlab._core.panels import pack_panels
from sketchlab._core.products import product_by_columns
from sketchlab._core.simd import WIDE
from sketchlab._core.sparse_rows import is_sparse
from sketchlab._core.threads import blocks
from sketchlab._core.types import Array
from sketchlab.sketching import _fourier_kernels as kernels
from sketchlab.sketching._features import FOURIER, QUADRATIC, batched_sums
from sketchlab.sketching._sparse import sparse_sums

# Above this dimension a panel of W no longer fits the cache, and a blocked BLAS product wins.
_MAX_FUSED_DIMENSION = 1024
# Multiply-adds in one call of a kernel or of BLAS. Ctrl-C is heard between calls.
OPERATIONS_PER_CALL = 1 << 32
_FEW_ROWS = 16
_VALUES_PER_PRODUCT = 1 << 22


class Frequencies(ABC):
    """m frequencies in dimension d. Make them with `draw_frequencies` or `Frequencies.from_matrix`.

    Two operators are equal when they hold the same numbers.

    Attributes
    ----------
    m : int
        The number of frequencies.
    d : int
        The dimension of the data.
    structure : str
        "dense", or the name of a Hadamard block.
    norms : ndarray of shape (m,)
        The length of each frequency, in radians per unit of the data.
    """

    structure: str
    m: int
    d: int
    _classes: ClassVar[dict[str, type["Frequencies"]]] = {}

    def __init_subclass__(cls, structures: tuple[str, ...] = ()) -> None:
        cls._classes.update(dict.fromkeys(structures, cls))

    @staticmethod
    def from_matrix(W: ArrayLike) -> "Frequencies":
        """The operator with the given frequencies.

        Parameters
        ----------
        W : array_like of shape (m, d)
            A frequency in each row, in radians per unit of the data. It is copied.

        Returns
        -------
        Frequencies
            A dense operator.

        Raises
        ------
        ValueError
            If W is not a finite, non-empty matrix.
        """
        return DenseFrequencies(np.array(as_array(W, "W", 2)))

    @staticmethod
    def from_arrays(structure: str, arrays: Mapping[str, Array]) -> "Frequencies":
        """Rebuild an operator from what `to_arrays` gave.

        Parameters
        ----------
        structure : str
            The `structure` of the operator.
        arrays : mapping of str to ndarray
            Its arrays; others are ignored.

        Returns
        -------
        Frequencies
            An equal operator.

        Raises
        ------
        ValueError
            If the arrays do not describe an operator of this structure.
        KeyError
            If one is missing.
        """
        check_choice(structure, "structure", Frequencies._classes)
        return Frequencies._classes[structure]._restore(structure, arrays)

    @staticmethod
    def check(frequencies: object) -> None:
        """Refuse an argument that is not an operator.

        Parameters
        ----------
        frequencies : object
            What a caller passed as frequencies.

        Raises
        ------
        ValueError
            If it is not a `Frequencies`; the message says how to make one.
        """
        if not isinstance(frequencies, Frequencies):
            raise ValueError(
                f"frequencies must be a Frequencies object, got {type(frequencies).__name__}; "
                "use draw_frequencies(...) or Frequencies.from_matrix(W)"
            )

    def apply(self, X: ArrayLike, *, check: bool = True) -> Array:
        """The phases X·Wᵀ, in time O(nmd), or O(nm log d) with Hadamard blocks.

        Parameters
        ----------
        X : array_like of shape (n, d)
            Samples, as rows.
        check : bool
            False skips the checks and the reading by blocks, for inner loops. The input must then be a
            float64 array of the right shape.

        Returns
        -------
        ndarray of shape (n, m)
            The phases, in radians.

        Raises
        ------
        ValueError
            If X is not finite or has another shape.
        """
        return self._by_blocks(self._apply, X, "X", self.d) if check else self._apply(np.asarray(X))

    def adjoint(self, Y: ArrayLike, *, check: bool = True) -> Array:
        """The product Y·W, at the cost of `apply`.

        Parameters
        ----------
        Y : array_like of shape (n, m)
            A coefficient for each frequency, in each row.
        check : bool
            False skips the checks and the reading by blocks, for inner loops. The input must then be a
            float64 array of the right shape.

        Returns
        -------
        ndarray of shape (n, d)
            The combinations of the frequencies.

        Raises
        ------
        ValueError
            If Y is not finite or has another shape.
        """
        return self._by_blocks(self._adjoint, Y, "Y", self.m) if check else self._adjoint(np.asarray(Y))

    def squared_sums(self, X: ArrayLike) -> Array:
        """The sum of (wᵀx)² over the rows of X, on one thread and without storing the phases.

        Parameters
        ----------
        X : array_like of shape (n, d)
            Samples, as rows.

        Returns
        -------
        ndarray of shape (m,)
            One sum for each frequency w.

        Raises
        ------
        ValueError
            If X is not finite or has another shape.
        """
        if (rows := as_array(X, "X", 2)).shape[1] != self.d:
            raise ValueError(f"X must have {self.d} columns, but has shape {rows.shape}")
        return self._feature_sums(rows, np.zeros(self.d), QUADRATIC).real

    def _by_blocks(self, multiply: Callable[[Array], Array], X: ArrayLike, name: str, columns: int) -> Array:
        rows = as_rows(X, name)
        if rows.shape[1] != columns:
            raise ValueError(f"{name} must have {columns} columns, but has shape {rows.shape}")
        if isinstance(rows, np.ndarray) and len(rows) <= _FEW_ROWS:  # blocks would add a quarter to the time
            check_finite(rows, name)
            return multiply(np.ascontiguousarray(rows, np.float64))
        height = max(_FEW_ROWS, min(OPERATIONS_PER_CALL // self.operations, _VALUES_PER_PRODUCT // columns))
        return map_rows(
            lambda part: multiply(np.ascontiguousarray(part, np.float64)), rows, name, height * columns
        )

    @abstractmethod
    def to_dense(self) -> Array:
        """The matrix W.

        Returns
        -------
        ndarray of shape (m, d)
            A new array, with a frequency in each row.
        """

    @property
    @abstractmethod
    def norms(self) -> Array:
        """The length of each frequency."""

    @abstractmethod
    def _apply(self, X: Array) -> Array: ...

    @abstractmethod
    def _adjoint(self, Y: Array) -> Array: ...

    @abstractmethod
    def to_arrays(self) -> dict[str, Array]:
        """What a file must hold, beside `structure`, for `from_arrays` to rebuild the operator.

        Returns
        -------
        dict of str to ndarray
            The operator's own arrays, named as in docs/formats.md. Do not change them.
        """

    @classmethod
    @abstractmethod
    def _restore(cls, structure: str, arrays: Mapping[str, Array]) -> "Frequencies": ...

    @abstractmethod
    def _feature_sums(
        self,
        X: Any,
        center: Array,
        feature: int = FOURIER,
        dither: Array | None = None,
        weights: Array | None = None,
    ) -> Array:
        """Σ weight·feature(W(x − center) + dither) over the rows of X, in the precision of `center`.

        The weights have that precision too. X may be a checked CSR block if `center` is float64 zeros.
        """

    @cached_property
    def longest(self) -> float:
        """An upper bound on the length of a frequency, cheaper than `norms` for Hadamard blocks."""
        return float(self.norms.max())

    @property
    def operations(self) -> int:
        """The cost of sketching one sample, roughly, in multiply-adds."""
        return self.m * (self.d + 20)

    def phase_factors(self, point: ArrayLike) -> Array:
        """The Fourier features exp(i·W·point) of one point.

        Moving the data by it multiplies their sketch by these.

        Parameters
        ----------
        point : array_like of shape (d,)
            In the units of the data. With dense frequencies, a far point costs no accuracy.

        Returns
        -------
        ndarray of shape (m,)
            Complex numbers of modulus 1.
        """
        return self._phase_factors(as_vector(point, "point", self.d))

    def _phase_factors(self, point: Array) -> Array:
        return np.exp(1j * self._apply(point[None].astype(np.float64))[0])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Frequencies):
            return NotImplemented
        return self is other or (
            (self.structure, self.m, self.d) == (other.structure, other.m, other.d)
            and all(map(np.array_equal, self.to_arrays().values(), other.to_arrays().values()))
        )

    def __hash__(self) -> int:
        return hash((self.structure, self.m, self.d))

    def __repr__(self) -> str:
        return f"Frequencies(m={self.m}, d={self.d}, structure={self.structure!r})"


def _in_whole_vectors(matrix: Array) -> Array:
    missing = -len(matrix) % (WIDE // matrix.itemsize)
    return np.pad(matrix, ((0, missing), (0, 0))) if missing else matrix


class DenseFrequencies(Frequencies, structures=("dense",)):
    structure = "dense"

    def __init__(self, matrix: Array) -> None:
        self._matrix = read_only(matrix)
        self.m, self.d = matrix.shape
        self._packed: dict[tuple[np.dtype, bool], Array] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._matrix,)  # panels depend on the processor, so they do not travel

    def to_dense(self) -> Array:
        return self._matrix.copy()

    @cached_property
    def norms(self) -> Array:
        return read_only(np.sqrt(np.einsum("ja,ja->j", self._matrix, self._matrix)))

    def _apply(self, X: Array) -> Array:
        return X @ self._matrix.T

    def _adjoint(self, Y: Array) -> Array:
        return Y @ self._matrix

    def to_arrays(self) -> dict[str, Array]:
        return {"frequencies": self._matrix}

    @classmethod
    def _restore(cls, structure: str, arrays: Mapping[str, Array]) -> Frequencies:
        return cls(as_array(arrays["frequencies"], "frequencies", 2))

    def _feature_sums(
        self,
        X: Any,
        center: Array,
        feature: int = FOURIER,
        dither: Array | None = None,
        weights: Array | None = None,
    ) -> Array:
        fused = is_sparse(X) or (feature == FOURIER and self.d <= _MAX_FUSED_DIMENSION)
        if (packed := self._packed.get((center.dtype, fused))) is None:
            matrix = self._matrix.astype(center.dtype, copy=False)
            packed = pack_panels(matrix) if fused else _in_whole_vectors(matrix)
            self._packed[center.dtype, fused] = packed
        if is_sparse(X):
            sums = sparse_sums(X, packed, feature, dither, weights)
        elif fused:
            panel_operations = len(X) * (self.d + 20) * packed.shape[2]
            groups = blocks(len(packed), max(1, OPERATIONS_PER_CALL // panel_operations))
            sums = np.concatenate([kernels.fused_sums(X, center, packed[group], weights) for group in groups])
        else:
            sums = batched_sums(
                X,
                center,
                lambda rows: product_by_columns(rows, packed.T),
                len(packed),
                feature,
                dither,
                weights,
            )
        return sums[: self.m]

    def _phase_factors(self, point: Array) -> Array:
        return kernels.exact_phase_factors(self._matrix, point.astype(np.float64))
