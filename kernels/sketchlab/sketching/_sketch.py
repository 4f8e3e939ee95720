"""The Fourier sketch, and its file."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sketchlab._archive import read_archive, write_archive
from sketchlab._checks import as_array, as_count, check_finite, numeric, read_only
from sketchlab._types import Array, FilePath
from sketchlab.sketching._frequencies import Frequencies, check_frequencies, restore_frequencies
from sketchlab.sketching._passes import fourier_pass
from sketchlab.sketching._summary import Summary

FORMAT = 1


class Sketch:
    """The mean of exp(i·wᵀx) over a data set, for each frequency w. Make one with `sketch`.

    Attributes:
        values: the m complex means.
        frequencies: the operator that they were taken with.
        columns: the names of the coordinates, or None.
    """

    def __init__(
        self, values: Array, frequencies: Frequencies, summary: Summary, columns: Sequence[str] | None = None
    ) -> None:
        if columns is not None and len(columns) != frequencies.d:
            raise ValueError(f"columns must give {frequencies.d} names, got {len(columns)}")
        self.values = read_only(values)
        self.frequencies = frequencies
        self.columns = None if columns is None else tuple(map(str, columns))
        self._summary = summary

    @property
    def n(self) -> int:
        """The number of samples."""
        return self._summary.n

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The least and the greatest value of each coordinate."""
        return self._summary.low.copy(), self._summary.high.copy()

    @property
    def mean(self) -> Array | None:
        """The mean of each coordinate; None for a sketch made by `from_values`."""
        return None if self._summary.mean is None else self._summary.mean.copy()

    @property
    def variance(self) -> Array | None:
        """The variance of each coordinate; None for a sketch made by `from_values`."""
        return None if self._summary.variance is None else self._summary.variance.copy()

    @classmethod
    def from_values(
        cls, values: ArrayLike, frequencies: Frequencies, *, n: int, bounds: tuple[ArrayLike, ArrayLike]
    ) -> "Sketch":
        """Wrap values computed elsewhere. `bounds` is a box, by scalars or vectors, that holds the data."""
        check_frequencies(frequencies)
        summary = Summary(as_count(n, "n"), *as_box(bounds, frequencies.d))
        return cls(_as_values(values, frequencies.m), frequencies, summary)

    def merge(self, other: "Sketch") -> "Sketch":
        """A new sketch, of both data sets together. Both must have the same frequencies."""
        if not isinstance(other, Sketch):
            raise ValueError(f"other must be a Sketch, got {type(other).__name__}")
        if self.frequencies != other.frequencies:
            raise ValueError(
                f"cannot merge sketches taken with different frequencies ({self.frequencies} and "
                f"{other.frequencies}); sketch both data sets with the same Frequencies object"
            )
        if self.columns and other.columns and self.columns != other.columns:
            ours, theirs = next((a, b) for a, b in zip(self.columns, other.columns, strict=True) if a != b)
            raise ValueError(
                f"cannot merge sketches whose columns differ ({ours!r} against {theirs!r}); "
                "give both data sets the same names, in the same order"
            )
        share = other.n / (self.n + other.n)
        values = (1 - share) * self.values + share * other.values
        summary = self._summary.merge(other._summary)
        return Sketch(values, self.frequencies, summary, self.columns or other.columns)

    def update(self, X: ArrayLike | Iterable[ArrayLike]) -> "Sketch":
        """Add samples to this sketch, in place, and return it. After an error it is unchanged."""
        merged = self.merge(sketch(X, self.frequencies))
        self.values, self.columns, self._summary = merged.values, merged.columns, merged._summary
        return self

    def save(self, path: FilePath) -> None:
        """Write the sketch and its frequencies to exactly `path`, atomically. See docs/formats.md."""
        header = {"n": self.n, "structure": self.frequencies.structure, "columns": self.columns}
        described = {name: a for name, a in self._summary._asdict().items() if isinstance(a, np.ndarray)}
        arrays = {"values": self.values, **described, **self.frequencies._arrays()}
        write_archive(path, "sketch", FORMAT, header, arrays)

    @classmethod
    def load(cls, path: FilePath) -> "Sketch":
        """Read what `save` wrote. Nothing in the file is ever executed."""
        with read_archive(path, "sketch", FORMAT) as (header, arrays):
            frequencies = restore_frequencies(header["structure"], arrays)
            box = as_box((arrays["low"], arrays["high"]), frequencies.d)
            names = ("mean", "variance") if "mean" in arrays else ()
            moments = [_as_vector(arrays[name], name, frequencies.d) for name in names]
            summary = Summary(as_count(header["n"], "n"), *box, *moments)
            return cls(_as_values(arrays["values"], frequencies.m), frequencies, summary, header["columns"])

    def __repr__(self) -> str:
        return f"Sketch(n={self.n}, m={self.frequencies.m}, d={self.frequencies.d})"


def sketch(
    X: ArrayLike | Iterable[ArrayLike], frequencies: Frequencies, *, columns: Sequence[str] | None = None
) -> Sketch:
    """Sketch the rows of X in one pass (Bourrier 2014, section 2.3.2; Chatalic 2020, section 1.2).

    X is an n × d array, a memory map, a data frame, or an iterator of such chunks. Time is O(nmd); memory
    does not grow with n, and the result does not depend on the number of threads. float32 data is
    sketched in float32, to about 1e-6, unless its phases are too large for that. `columns` names the
    coordinates; a data frame's names are kept by default.

    >>> from sketchlab.sketching import Frequencies
    >>> sketch([[0.0], [np.pi]], Frequencies.from_matrix([[1.0], [2.0]])).values.real.round(12) + 0
    array([0., 1.])
    """
    check_frequencies(frequencies)
    values, summary = fourier_pass(X, frequencies)
    return Sketch(values, frequencies, summary, _names_of(X) if columns is None else columns)


def _names_of(X: Any) -> list[str] | None:
    names = list(getattr(X, "columns", []))
    return names if names and all(isinstance(name, str) for name in names) else None


def _as_values(values: ArrayLike, m: int) -> Array:
    try:
        array = np.array(values, np.complex128)
    except (TypeError, ValueError):
        raise ValueError("values must be complex numbers, one per frequency") from None
    if array.shape != (m,):
        raise ValueError(f"values must have shape ({m},), one per frequency; got {array.shape}")
    check_finite(array, "values")
    return array


def _as_vector(value: ArrayLike, name: str, d: int) -> Array:
    array = numeric(value, name)
    if array.shape not in ((), (d,)):
        raise ValueError(f"{name} must be a number or {d} numbers, got shape {array.shape}")
    return as_array(np.broadcast_to(array, d), name, 1).copy()


def as_box(bounds: Any, d: int) -> tuple[Array, Array]:
    """(low, high), each a scalar or a vector, as two vectors of length d."""
    try:
        low, high = bounds
    except (TypeError, ValueError):
        raise ValueError(f"bounds must be a pair (low, high), got {bounds!r}") from None
    low, high = _as_vector(low, "bounds[0]", d), _as_vector(high, "bounds[1]", d)
    if (low > high).any():
        a = int(np.argmax(low > high))
        raise ValueError(
            f"bounds must be (low, high), but coordinate {a} has {low[a]} > {high[a]}; swap them"
        )
    return low, high
