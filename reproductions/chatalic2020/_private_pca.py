"""The private PCA methods that chapter 9 compares with, for records in the unit ball and a public n.

They draw seeded floating-point noise: they are simulations, not private software. Components are rows.
"""

import numpy as np
from scipy.linalg import eigh

from sketchlab.learning import fit_pca
from sketchlab.privacy import gaussian_sigma
from sketchlab.replicate import Array
from sketchlab.sketching import Frequencies, QuadraticSketch


def _leading(matrix: Array, k: int) -> Array:
    return eigh(matrix, subset_by_index=[len(matrix) - k, len(matrix) - 1])[1].T[::-1]


def laplace_pca(rng: np.random.Generator, covariance: Array, n: int, k: int, epsilon: float) -> Array:
    """Symmetric Laplace noise of scale 2d/(nε) on the covariance."""
    noise = np.triu(rng.laplace(0, 2 * len(covariance) / (n * epsilon), covariance.shape))
    return _leading(covariance + noise + np.triu(noise, 1).T, k)


def wishart_noise(rng: np.random.Generator, d: int, n: int, epsilon: float) -> Array:
    """d + 1 degrees of freedom, and the scale 3/(2nε)·I (Jiang, Xie and Zhang)."""
    draws = rng.standard_normal((d + 1, d))
    return draws.T @ draws * (1.5 / (n * epsilon))


def wishart_pca(rng: np.random.Generator, covariance: Array, n: int, k: int, epsilon: float) -> Array:
    """Wishart noise on the covariance. It is not ε-DP, even with exact noise: see docs/errata.md."""
    return _leading(covariance + wishart_noise(rng, len(covariance), n, epsilon), k)


def range_sketch(rng: np.random.Generator, X: Array, k: int) -> Array:
    """XᵀX·G, for a public G with 4k orthonormal columns."""
    G = np.linalg.qr(rng.standard_normal((X.shape[1], min(4 * k, X.shape[1]))))[0]
    return X.T @ (X @ G.astype(X.dtype))


def gaussian_range_pca(
    rng: np.random.Generator, sketch: Array, k: int, epsilon: float, delta: float
) -> Array:
    """The Gaussian mechanism on `range_sketch`, which replacing a record moves by √2 at most.

    It stands in for Upadhyay's private-covariance-lrf, which the thesis uses but does not describe.
    """
    noisy = sketch + rng.normal(0, gaussian_sigma(epsilon, delta, np.sqrt(2)), sketch.shape)
    return np.linalg.svd(noisy, full_matrices=False)[0][:, :k].T


def compressive_pca(
    rng: np.random.Generator, values: Array, frequencies: Frequencies, k: int, published: bool = True
) -> Array:
    """Decode noisy values as the thesis does, or with the library's default."""
    sketch = QuadraticSketch.from_values(values, frequencies, n=1, bounds=(-1, 1))
    return fit_pca(sketch, k, as_printed=published, max_iterations=400, tol=1e-5, rng=rng).components
