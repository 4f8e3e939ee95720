"""What `CompressivePCA` has accumulated, and the components that it gives."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import ArpackError, eigsh
from sklearn.exceptions import ConvergenceWarning

from sketchlab._core.apart import run_apart
from sketchlab._core.blas import one_blas_thread
from sketchlab._core.partitions import is_dask, summarise_collection
from sketchlab._core.types import Array
from sketchlab.learning._decoding import SketchWarning
from sketchlab.learning._moments import Moments, moments_of
from sketchlab.learning._pca import PCAFit, fit_pca
from sketchlab.learning._subspace import Subspace, subspace_of
from sketchlab.sketching import Frequencies, QuadraticSketch

# An empty subspace, the frequencies of a sketch, or None for the covariance.
Plan = Subspace | Frequencies | None

_TOL = 1e-3  # further iterations only move the spare components
_SMALL_MATRIX = 500
_TOLERATED_LOSS = 0.01


def _leading_axes(scatter: Array, k: int) -> tuple[Array, Array]:
    """The k largest eigenvalues and their vectors, as rows."""
    d, found = len(scatter), None
    with one_blas_thread():  # the threads of SciPy's BLAS and of NumPy's stall each other
        if d <= _SMALL_MATRIX:
            found = eigh(scatter, subset_by_index=(d - k, d - 1))
        elif d > 20 * k:  # Lanczos then costs a fraction of a reduction of the whole matrix
            with suppress(ArpackError):
                found = eigsh(
                    scatter, k, which="LA", v0=np.random.default_rng(0).standard_normal(d), tol=1e-10
                )
    values, vectors = found or run_apart(2.0 * d**3, eigh, scatter, subset_by_index=(d - k, d - 1))
    return np.maximum(values[::-1], 0), vectors.T[::-1]


def summary_of(X: Any, sample_weight: Any, plan: Plan) -> Moments | Subspace:
    """Of validated rows, or of a Dask collection."""
    summarise: Any = subspace_of if isinstance(plan, Subspace) else moments_of
    found: Moments | Subspace = (
        summarise_collection(X, sample_weight, plan, summarise)
        if is_dask(X)
        else summarise(X, sample_weight, plan)
    )
    return found


@dataclass(frozen=True)
class PCAStream:
    """The summary of the samples so far. It is decoded when a result is first asked for."""

    summary: Moments | Subspace
    k: int
    max_iterations: int
    seed: int

    @property
    def method(self) -> str:
        if isinstance(self.summary, Subspace):
            return "subspace"
        return "covariance" if self.summary.frequencies is None else "sketch"

    def add(self, X: Any, sample_weight: Any) -> "PCAStream":
        summary: Any = self.summary
        if isinstance(summary, Moments):
            more: Any = summary_of(X, sample_weight, summary.frequencies)
            return replace(self, summary=more.absorb(summary))
        if is_dask(X):
            more = summary_of(X, sample_weight, Subspace.empty(summary.size, len(summary.mean)))
            return replace(self, summary=summary.merge(more))
        return replace(self, summary=subspace_of(X, sample_weight, summary))

    def merge(self, other: "PCAStream") -> "PCAStream":
        ours, theirs = self.summary, other.summary
        if isinstance(ours, Subspace) and isinstance(theirs, Subspace) and ours.size == theirs.size:
            return replace(self, summary=ours.merge(theirs))
        if (
            isinstance(ours, Moments)
            and isinstance(theirs, Moments)
            and ours.frequencies == theirs.frequencies
        ):
            return replace(self, summary=ours.merge(theirs))
        raise ValueError("cannot merge these estimators; give both the same settings and random_state")

    @cached_property
    def fit(self) -> PCAFit:
        summary = self.summary
        if isinstance(summary, Subspace):
            values, axes = summary.leading(self.k)
            if (loss := summary.likely_loss(self.k)) > _TOLERATED_LOSS:
                warnings.warn(
                    f"the spectrum is flat, so the components may miss about {loss:.0%} of the variance "
                    'within reach; lower n_components, raise subspace_size, or use method="covariance"',
                    SketchWarning,
                    stacklevel=2,
                )
        elif summary.frequencies is None:
            unit = summary.trace or 1.0
            values, axes = _leading_axes(summary.scatter / unit, self.k)
            values = values * unit
        else:
            return self._decoded(summary, summary.frequencies)
        signs = np.sign(axes[np.arange(self.k), np.abs(axes).argmax(axis=1)])
        return PCAFit(axes * signs[:, None], values / summary.mass, summary.mean, 0.0, 1, "converged")

    def _decoded(self, moments: Moments, frequencies: Frequencies) -> PCAFit:
        values = moments.scatter / moments.mass
        sketch = QuadraticSketch.from_values(values, frequencies, n=moments.n, bounds=(0, 0))
        with one_blas_thread():
            fit = fit_pca(sketch, self.k, max_iterations=self.max_iterations, tol=_TOL, rng=self.seed)
        if fit.reason == "iteration limit":
            message = (
                f"CompressivePCA stopped after {fit.iterations} iterations; raise max_iter or sketch_size"
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return fit
