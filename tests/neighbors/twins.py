"""Naive versions, written from the thesis."""

import numpy as np

KERNELS = ("chi2", "intersection", "hellinger", "rbf")


def histograms(count, width=24, seed=0):
    """Small counts around a few profiles, with many zeros and no empty row."""
    rng = np.random.default_rng(seed)
    profiles = np.random.default_rng(99).gamma(0.5, 6, (5, width))
    counts = rng.poisson(rng.dirichlet(np.full(5, 0.5), count) @ profiles)
    counts[:, 0] += ~counts.any(axis=1)
    return counts


def kernel_values(X, Y, kernel="chi2", gamma=None):
    x, y = np.asarray(X, float)[:, None], np.asarray(Y, float)[None]
    if kernel == "rbf":
        return np.exp(-(gamma or 1 / y[0].var(axis=0).sum()) * ((x - y) ** 2).sum(axis=2))
    x, y = x / x.sum(axis=2, keepdims=True), y / y.sum(axis=2, keepdims=True)
    if kernel == "chi2":
        return (2 * x * y / np.where(x + y > 0, x + y, 1)).sum(axis=2)
    return (np.minimum(x, y) if kernel == "intersection" else np.sqrt(x * y)).sum(axis=2)


def smallest(values, k):
    order = np.argsort(values, axis=1, kind="stable")[:, :k]
    return order, np.take_along_axis(values, order, 1)
