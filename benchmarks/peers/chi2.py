"""The chi-square kernel, and exact search under it, against scikit-learn."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import sketchlab

from ._race import Load, Race


def _peer_matrix(X: Any, Y: Any) -> Any:
    """scikit-learn gives −Σ (x − y)²/(x + y), which is 2K − 2 on rows that sum to 1."""
    from sklearn.metrics.pairwise import additive_chi2_kernel

    return additive_chi2_kernel(X, Y)


def _check(exact: Any, limit: float, ours: Any, theirs: Any) -> tuple[bool, str]:
    error, peer = (np.abs(values[: len(exact)] - exact).max() for values in (ours, 1 + theirs / 2))
    return error <= limit, f"error {error:.0e}, peer {peer:.0e}"


def _same_neighbors(ours: Any, theirs: Any) -> tuple[bool, str]:
    same = np.mean(ours.indices[:, 0] == theirs)
    return same == 1, f"{same:.0%} the same neighbours"


def races() -> Iterator[Race]:
    # No entry is zero, so skipping zeros gains us nothing here.
    rows = np.random.default_rng(0).dirichlet(np.ones(128), 50_000)
    for dtype, limit in ((np.float32, 1e-6), (np.float64, 1e-14)):
        X, Y = rows[:4000].astype(dtype), rows[-1024:].astype(dtype)
        x, y = X[:20, None].astype(np.longdouble), Y.astype(np.longdouble)
        yield Race(
            f"Chi-square kernel, 4000 × 1024, d = 128, {dtype.__name__}",
            "scikit-learn",
            5,
            partial(sketchlab.neighbors.chi2_kernel, X, Y),
            partial(_peer_matrix, X, Y),
            partial(_check, (2 * x * y / (x + y)).sum(axis=2), limit),
            Load(f"{dtype.__name__} arithmetic", 4 * len(X) * Y.size),  # product, sum, quotient, sum
        )
    queries, base = rows[:200], rows[200:]
    yield Race(
        "Chi-square neighbour of 200 queries among 5e4 rows, no index",
        "scikit-learn",
        None,
        partial(sketchlab.neighbors.brute_force_search, queries, base),
        lambda: _peer_matrix(queries, base).argmax(axis=1),
        _same_neighbors,
    )
