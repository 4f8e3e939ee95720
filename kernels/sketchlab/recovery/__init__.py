"""Sparse recovery: find a sparse x with Ax ≈ y."""

from sketchlab.recovery._basis_pursuit import basis_pursuit
from sketchlab.recovery._expander_solvers import expander_recovery, ssmp
from sketchlab.recovery._omp import omp
from sketchlab.recovery._result import Recovery
from sketchlab.recovery._thresholding import cosamp, iht, subspace_pursuit

__all__ = [
    "Recovery",
    "basis_pursuit",
    "cosamp",
    "expander_recovery",
    "iht",
    "omp",
    "ssmp",
    "subspace_pursuit",
]
