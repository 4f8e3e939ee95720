"""Sparse recovery against SPAMS, scikit-learn and SciPy's HiGHS."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import sketchlab

from ._race import Load, Race


def _problem(n: int, N: int, k: int, signals: int, noise: float) -> tuple[Any, Any]:
    rng = np.random.default_rng(0)
    A = rng.standard_normal((n, N))
    A /= np.linalg.norm(A, axis=0)
    clean = [A[:, rng.choice(N, k, replace=False)] @ rng.standard_normal(k) for _ in range(signals)]
    return A, np.column_stack(clean) + noise * rng.standard_normal((n, signals))


def _same_supports(ours: Any, theirs: Any) -> tuple[bool, str]:
    same = np.atleast_1d(np.all((ours != 0) == (theirs != 0), axis=0))
    error = np.abs(ours - theirs).max()
    return (
        bool(same.all() and error < 1e-9),
        f"{same.sum()} of {same.size} supports as scikit-learn's, to {error:.0e}",
    )


def _batch() -> Iterator[Race]:
    import spams
    from sklearn.linear_model import orthogonal_mp

    A, Y = _problem(256, 1024, 32, 2000, 0.01)
    fortran_A, fortran_Y = np.asfortranarray(A), np.asfortranarray(Y)

    def scikit_learn() -> Any:
        return orthogonal_mp(A, Y, n_nonzero_coefs=32, precompute=True)

    def check(ours: Any, theirs: Any) -> tuple[bool, str]:
        # SPAMS picks by the fall in the residual, not by correlation, so its supports differ a little.
        same, text = _same_supports(ours.toarray(), scikit_learn())
        ratio = np.linalg.norm(Y - A @ ours) / np.linalg.norm(Y - A @ theirs)
        return same and bool(ratio < 1.01), f"{text}; residual {ratio:.3f} of the peer's"

    yield Race(
        "OMP, 256 × 1024, k = 32, 2000 signals",
        "SPAMS",
        1.5,
        lambda: sketchlab.recovery.omp(A, Y, 32).to_sparse(),
        lambda: spams.omp(fortran_Y, fortran_A, L=32, numThreads=1),
        check,
        Load("L2 cache", 2000 * (32 * 31 / 2) * 1024 * 4),  # a float32 Gram row for each earlier pick
    )
    yield Race(
        "OMP, 256 × 1024, with dense output",
        "scikit-learn",
        None,
        lambda: sketchlab.recovery.omp(A, Y, 32).x,
        scikit_learn,
        _same_supports,
    )


def _many_columns() -> Race:
    from sklearn.linear_model import orthogonal_mp

    A, Y = _problem(128, 20_000, 10, 128, 0.01)
    return Race(
        "OMP, 128 × 20,000, k = 10, 128 signals",
        "scikit-learn",
        None,
        lambda: sketchlab.recovery.omp(A, Y, 10).x,
        lambda: orthogonal_mp(A, Y, n_nonzero_coefs=10),
        _same_supports,
    )


def _basis_pursuit() -> Race:
    from scipy.optimize import linprog

    A, Y = _problem(200, 1000, 40, 1, 0)

    def check(ours: Any, theirs: Any) -> tuple[bool, str]:
        excess, residual = np.abs(ours.x).sum() / theirs.fun - 1, np.linalg.norm(Y[:, 0] - A @ ours.x)
        return bool(
            excess < 1e-9 and residual < 1e-9
        ), f"l1 norm within {abs(excess):.0e}, residual {residual:.0e}"

    return Race(
        "Basis pursuit, 200 × 1000, 40 non-zeros",
        "HiGHS",
        None,
        lambda: sketchlab.recovery.basis_pursuit(A, Y[:, 0]),
        lambda: linprog(np.ones(2000), A_eq=np.hstack([A, -A]), b_eq=Y[:, 0]),
        check,
    )


def races() -> Iterator[Race]:
    yield from _batch()
    yield _many_columns()
    yield _basis_pursuit()
