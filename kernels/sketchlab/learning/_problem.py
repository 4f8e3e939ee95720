"""A sketch as a least-squares problem over atoms, in units that do not depend on the data's."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sketchlab._types import Array
from sketchlab.learning._atom_kernels import correlate, unit_atoms
from sketchlab.sketching import Frequencies, Sketch


class HoldsSketch(Protocol):
    def as_sketch(self) -> Sketch: ...


SketchLike = Sketch | HoldsSketch


def plain_sketch(sketch: SketchLike) -> Sketch:
    """The Fourier sketch itself, or the one that a private or quantised sketch stands for."""
    plain = sketch.as_sketch() if hasattr(sketch, "as_sketch") else sketch
    if not isinstance(plain, Sketch):
        raise ValueError(f"sketch must be a Sketch, got {type(sketch).__name__}; call sketch(X, ...) first")
    return plain


@dataclass(frozen=True)
class Problem:
    """Match `target` with Σ weight·envelope·exp(i·W·center).

    Centres are measured from `origin` in multiples of `unit`, chosen so that the entries of W have unit
    mean square. Complex vectors are 2 × m arrays. A variance of 0 gives Dirac atoms, as k-means needs.
    """

    frequencies: Frequencies
    target: Array
    origin: Array
    unit: float
    low: Array
    high: Array
    spread: float  # root mean square distance of the data from the origin
    squared_norms: Array

    @classmethod
    def of(cls, sketch: Sketch) -> "Problem":
        frequencies, (low, high) = sketch.frequencies, sketch.bounds
        if not frequencies.norms.any():
            raise ValueError("the sketch's frequencies are all zero, so it holds nothing to learn from")
        origin = (low + high) / 2 if sketch.mean is None else sketch.mean
        variance = (high - low) ** 2 / 12 if sketch.variance is None else sketch.variance
        unit = float(np.sqrt(frequencies.d / np.mean(frequencies.norms**2)))
        centered = sketch.values * frequencies._phase_factors(origin).conj()
        return cls(
            frequencies,
            np.array([centered.real, centered.imag]),
            origin,
            unit,
            (low - origin) / unit,
            (high - origin) / unit,
            float(np.sqrt(variance.sum())) / unit,
            (frequencies.norms * unit) ** 2,
        )

    def to_data_units(self, centers: Array) -> Array:
        return self.origin + self.unit * centers

    def envelope(self, variance: float) -> Array:
        return np.exp(-0.5 * variance * self.squared_norms)

    def atoms(self, centers: Array) -> Array:
        """k × 2 × m, without the envelope."""
        return unit_atoms(self.frequencies._apply(centers * self.unit))

    def model(self, atoms: Array, weights: Array, envelope: Array) -> Array:
        return envelope * (weights @ atoms.reshape(len(atoms), -1)).reshape(2, -1)

    def correlations(self, atoms: Array, signal: Array) -> tuple[Array, Array]:
        """Re⟨atom, signal⟩ for each atom, and its gradient in the atom's centre."""
        slopes = np.empty((len(atoms), self.frequencies.m))
        return correlate(atoms, signal, slopes), self.frequencies._adjoint(slopes) * self.unit
