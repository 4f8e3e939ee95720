"""Sparse recovery: find a sparse x with Ax ≈ y, and tell how often OMP does."""

from sketchlab.recovery._basis_pursuit import basis_pursuit
from sketchlab.recovery._bessel import BesselLaw
from sketchlab.recovery._coherence import coherence, exact_recovery_coefficient, welch_bound
from sketchlab.recovery._expander_solvers import expander_recovery, ssmp
from sketchlab.recovery._omp import omp
from sketchlab.recovery._omp_statistics import (
    CorrelationVariance,
    correlation_variance,
    first_pick_asymptote,
    first_pick_failure,
    omp_success_product,
)
from sketchlab.recovery._omp_statistics_simulation import FailureRate, simulate_first_pick, simulate_omp
from sketchlab.recovery._result import Recovery
from sketchlab.recovery._thresholding import cosamp, iht, subspace_pursuit

__all__ = [
    "BesselLaw",
    "CorrelationVariance",
    "FailureRate",
    "Recovery",
    "basis_pursuit",
    "coherence",
    "correlation_variance",
    "cosamp",
    "exact_recovery_coefficient",
    "expander_recovery",
    "first_pick_asymptote",
    "first_pick_failure",
    "iht",
    "omp",
    "omp_success_product",
    "simulate_first_pick",
    "simulate_omp",
    "ssmp",
    "subspace_pursuit",
    "welch_bound",
]
