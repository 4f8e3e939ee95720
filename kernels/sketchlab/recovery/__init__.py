"""Sparse recovery: find a sparse x with Ax ≈ y."""

from sketchlab.recovery._omp import omp
from sketchlab.recovery._result import Recovery

__all__ = ["Recovery", "omp"]
