"""The Fourier sketch against pycle and NumPy."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import sketchlab

from .._real_tables import table
from ._race import Load, Race


def _batched_numpy(X: Any, W: Any, batch: int = 128) -> Any:
    """The fastest plain NumPy that we found: real sines and cosines on batches that stay in the cache."""
    total = np.zeros(len(W), complex)
    for start in range(0, len(X), batch):
        phases = X[start : start + batch] @ W.T
        total += np.cos(phases).sum(axis=0) + 1j * np.sin(phases).sum(axis=0)
    return total / len(X)


def _check(exact: Any, limit: float, ours: Any, theirs: Any) -> tuple[bool, str]:
    our_error, their_error = np.abs(ours.values - exact).max(), np.abs(theirs - exact).max()
    return max(our_error, their_error) <= limit, f"error {our_error:.0e}, peer {their_error:.0e}"


def _real_races() -> Iterator[Race]:
    for name, work, m in (("MNIST, 30 components", "30 components of MNIST", 3000), ("SIFT", "SIFT", 1280)):
        try:
            X = table(name).astype(np.float32)
        except NotImplementedError as reason:
            print(f"skipped: {reason}", file=sys.stderr)
            continue
        n, d = X.shape
        frequencies = sketchlab.sketching.draw_frequencies(d, m, float(X.var(axis=0).mean()), rng=1)
        W = frequencies.to_dense()
        yield Race(
            f"Sketch of {work}, {n:,} × {d}, m = {m}, float32",
            "batched NumPy",
            None,
            partial(sketchlab.sketching.sketch, X, frequencies),
            partial(_batched_numpy, X, W.astype(np.float32)),
            partial(_check, _batched_numpy(X, W), 1e-6),
            Load("float32 arithmetic", n * m * (2 * d + 27)),
        )


def races() -> Iterator[Race]:
    import pycle.sketching

    single = np.random.default_rng(0).standard_normal((50_000, 10), np.float32)
    X = single.astype(np.float64)
    frequencies = sketchlab.sketching.draw_frequencies(10, 1000, 1.0, rng=1)
    W = frequencies.to_dense()
    exact = _batched_numpy(X, W)
    features = pycle.sketching.SimpleFeatureMap("ComplexExponential", W.T)
    yield Race(
        "Sketch, n = 5e4, d = 10, m = 1000, float64",
        "pycle",
        35,
        lambda: sketchlab.sketching.sketch(X, frequencies),
        lambda: pycle.sketching.computeSketch(X, features),
        partial(_check, exact, 1e-12),
        Load("float64 arithmetic", 5e7 * (20 + 39)),  # the product, then the sine and cosine
    )
    yield Race(
        "Sketch, n = 5e4, d = 10, m = 1000, float32",
        "batched NumPy",
        3,
        lambda: sketchlab.sketching.sketch(single, frequencies),
        partial(_batched_numpy, single, W.astype(np.float32)),
        partial(_check, exact, 1e-6),
        Load("float32 arithmetic", 5e7 * (20 + 27)),
    )
    yield from _real_races()
