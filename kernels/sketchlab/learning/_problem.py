"""A sketch as a least-squares problem over atoms, in units that do not depend on the data's."""

import copy
import math
from functools import cached_property
from typing import Protocol

import numpy as np

from sketchlab._core.aligned import aligned_zeros
from sketchlab._core.checks import check_memory
from sketchlab._core.interrupts import interruptible
from sketchlab._core.products import product_by_columns
from sketchlab._core.types import Array
from sketchlab.learning._atom_kernels import GRAM, Buffers, evaluate
from sketchlab.learning._hadamard_panels import GROUP_LANES, Blocks
from sketchlab.learning._lanes import LANES
from sketchlab.sketching import Frequencies, HadamardFrequencies, Sketch

_PANEL_WIDTH = 704
# A dense matrix this deep and this large comes from memory, where only narrow panels are read in order.
_STREAMED_DIMENSION, _STREAMED_ENTRIES, _STREAMED_WIDTH = 256, 1 << 21, 64
# Up to this dimension a fast transform costs more than the whole dense product.
_MAX_TABULATED_DIMENSION = 16
# The search stays this many kernel widths from the origin; further out, float32 phases are too coarse.
_MAX_REACH = 1e5
_evaluate = interruptible(evaluate)


class HoldsSketch(Protocol):
    def as_sketch(self) -> Sketch: ...


SketchLike = Sketch | HoldsSketch


def plain_sketch(sketch: SketchLike) -> Sketch:
    """The Fourier sketch itself, or the one that a private or quantised sketch stands for."""
    plain = sketch.as_sketch() if hasattr(sketch, "as_sketch") else sketch
    if not isinstance(plain, Sketch):
        raise ValueError(f"sketch must be a Sketch, got {type(sketch).__name__}; call sketch(X, ...) first")
    return plain


def _blocks_of(frequencies: Frequencies, unit: float) -> Blocks | None:
    if not isinstance(frequencies, HadamardFrequencies) or frequencies.d <= _MAX_TABULATED_DIMENSION:
        return None
    forward, back = (frequencies.plan(np.float32, side, unit) for side in (False, True))
    return Blocks(*forward[:2], *back[:2], forward.size, max(forward.size, GROUP_LANES))


class Problem:
    """Match `target` with Σ weight·exp(i·W·centre − variance·W²/2).

    Centres are measured from `origin` in multiples of `unit`, chosen so that the entries of W have unit
    mean square. An atom has no variance (a Dirac, as k-means needs), one, or one per coordinate.
    """

    def __init__(self, sketch: Sketch) -> None:
        self._sketch, self.columns = sketch, sketch.columns
        self.frequencies = frequencies = sketch.frequencies
        self.m, self.d, self.n = frequencies.m, frequencies.d, sketch.n
        if not frequencies.norms.any():
            raise ValueError("the sketch's frequencies are all zero, so it holds nothing to learn from")
        self._box = low, high = sketch.bounds
        mean, variance = sketch.mean, sketch.variance
        self.origin = (low + high) / 2 if mean is None else mean
        self.unit = float(np.sqrt(self.d / np.mean(frequencies.norms**2)))
        self.low = np.clip((low - self.origin) / self.unit, -_MAX_REACH, 0)
        self.high = np.clip((high - self.origin) / self.unit, 0, _MAX_REACH)
        self.deviations = (self.high - self.low) / np.sqrt(12)
        self.knows_variance = variance is not None
        if variance is not None:
            self.deviations = np.minimum(np.sqrt(variance) / self.unit, _MAX_REACH)
        self.spread = float(np.linalg.norm(self.deviations))  # of the data about the origin
        self.squared_norms = (frequencies.norms * self.unit) ** 2
        self.target = sketch.values * frequencies.phase_factors(self.origin).conj()
        self.target /= max(1.0, np.abs(self.target).max() / 1e3)  # however noisy, it must fit float32
        self.blocks = _blocks_of(frequencies, self.unit)
        self._span = self.blocks.span if self.blocks else 0
        step = self._span or LANES
        streamed = not self.blocks and self.d >= _STREAMED_DIMENSION and self.m * self.d >= _STREAMED_ENTRIES
        widest = _STREAMED_WIDTH if streamed else _PANEL_WIDTH
        self._width = step * math.ceil(self.m / (step * math.ceil(self.m / widest)))
        self._panels = math.ceil(self.m / self._width)
        self.waves = self.pack(np.empty((0, self.m)) if self.blocks else self._matrix())
        # The row of ones tells frequencies from padding.
        self.signal = self.pack(np.array([self.target.real, self.target.imag, np.ones(self.m)]))
        self._profiles: dict[int, Array] = {}
        self._buffers: dict[tuple[int, int], Buffers] = {}

    def twin(self) -> "Problem":
        """The same problem with scratch space of its own, for another thread."""
        twin = copy.copy(self)
        twin._buffers = {}
        return twin

    def restricted(self, kept: Array) -> "Problem":
        """The problem of some of the frequencies, as a dense matrix. Its origin is the same, its unit not."""
        matrix = np.empty((len(kept), self.d))
        for a, axis in enumerate(np.eye(self.d)):
            matrix[:, a] = self.frequencies.apply(axis[None], check=False)[0, kept]
        whole = self._sketch
        part = Sketch.from_values(
            whole.values[kept],
            Frequencies.from_matrix(matrix),
            n=whole.n,
            bounds=whole.bounds,
            mean=whole.mean,
            variance=whole.variance,
        )
        return Problem(part)

    def to_data_units(self, centers: Array) -> Array:
        return np.clip(self.origin + self.unit * centers, *self._box)

    def envelope(self, variance: float) -> Array:
        return np.exp(-0.5 * variance * self.squared_norms)

    def relative(self, cost: float) -> float:
        """‖residual‖/‖sketch‖, from half the residual's energy."""
        return float(np.sqrt(2 * cost) / max(float(np.linalg.norm(self.target)), 1e-30))

    def pack(self, rows: Array) -> Array:
        """Rows of m numbers as panels × rows × width, in float32 and zero-padded."""
        packed = aligned_zeros((self._panels, len(rows), self._width), np.float32)
        for p, panel in enumerate(packed):
            part = rows[:, p * self._width : (p + 1) * self._width]
            panel[:, : part.shape[1]] = part
        return packed

    def _matrix(self) -> Array:
        """Wᵀ, in the problem's units."""
        check_memory(24.0 * self.m * self.d, f"decoding {self.m} × {self.d} frequencies", "lower m")
        return self.frequencies.to_dense().T * self.unit

    def profile(self, atoms: Array) -> Array:
        """What these atoms' variances multiply. W² has no fast form, so it is stored (section 5.2.4)."""
        count = atoms.shape[1] - self.d - 1
        if count not in self._profiles:
            rows = self._matrix() ** 2 if count > 1 else self.squared_norms[None][:count]
            self._profiles[count] = self.pack(rows)
        return self._profiles[count]

    def buffers(self, atoms: Array) -> Buffers:
        """Scratch space for as many atoms. The next evaluation overwrites it."""
        key = (len(atoms) + -len(atoms) % 4, atoms.shape[1])
        if key not in self._buffers:
            if len(self._buffers) > 5:  # a growing support never returns to its early sizes
                del self._buffers[next(iter(self._buffers))]
            self._buffers[key] = Buffers.of(*key, self._width, self._span)
        return self._buffers[key]

    def evaluate(self, atoms: Array, signal: Array, task: int) -> tuple[float, Buffers]:
        buffers = self.buffers(atoms)
        if task == GRAM:
            buffers.gram.fill(0)
        return _evaluate(atoms, self.waves, self.blocks, self.profile(atoms), signal, buffers, task), buffers

    @cached_property
    def _rounded_matrix(self) -> Array:
        return np.ascontiguousarray(self._matrix(), np.float32)

    def apply(self, centers: Array) -> Array:
        """The phases of k centres, k × m."""
        if self.blocks is None:
            return product_by_columns(centers.astype(np.float32), self._rounded_matrix)
        return self.frequencies.apply(centers * self.unit, check=False)

    def adjoint(self, rows: Array) -> Array:
        if self.blocks is None:
            return product_by_columns(rows, self._rounded_matrix.T)
        return self.frequencies.adjoint(rows.astype(np.float64), check=False) * self.unit
