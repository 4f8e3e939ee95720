"""Problems of sparse recovery that the benchmarks and the comparisons with peers share."""

from typing import Any

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator


def partial_dct(n: int, N: int, k: int) -> tuple[Any, Any]:
    """n random rows of the DCT as an operator, and a vector of k Gaussian non-zeros."""
    rng = np.random.default_rng(0)
    rows, x = np.sort(rng.choice(N, n, replace=False)), np.zeros(N)
    x[rng.choice(N, k, replace=False)] = rng.standard_normal(k)

    def adjoint(y: Any) -> Any:
        full = np.zeros(N)
        full[rows] = y.ravel()
        return fft.idct(full, norm="ortho")

    return LinearOperator((n, N), lambda v: fft.dct(v.ravel(), norm="ortho")[rows], adjoint, dtype=float), x


def missing_pixels(name: str) -> tuple[Any, Any]:
    """The operator from a 256 × 256 photograph's DCT to a random third of its pixels, and that DCT."""
    from sklearn.datasets import load_sample_image

    image = load_sample_image(name)[90:346, 190:446].mean(axis=2) / 255
    kept = np.sort(np.random.default_rng(0).choice(image.size, image.size // 3, replace=False))

    def forward(x: Any) -> Any:
        return fft.idctn(x.reshape(image.shape), norm="ortho").ravel()[kept]

    def adjoint(y: Any) -> Any:
        full = np.zeros(image.size)
        full[kept] = y.ravel()
        return fft.dctn(full.reshape(image.shape), norm="ortho").ravel()

    operator = LinearOperator((len(kept), image.size), forward, adjoint, dtype=float)
    return operator, fft.dctn(image, norm="ortho").ravel()


def image_patches(count: int = 30_000) -> tuple[Any, Any]:
    """An overcomplete DCT of 256 atoms, and centred 8 × 8 patches of two photographs as columns; float32."""
    from sklearn.datasets import load_sample_images
    from sklearn.feature_extraction.image import extract_patches_2d

    greys = [image.mean(axis=2) / 255 for image in load_sample_images().images]
    patches = [extract_patches_2d(grey, (8, 8), max_patches=count // 2, random_state=0) for grey in greys]
    rows = np.concatenate(patches).reshape(-1, 64)
    rows -= rows.mean(axis=1, keepdims=True)
    waves = np.cos(np.outer(np.arange(8), np.arange(16)) * np.pi / 16)
    waves[:, 1:] -= waves[:, 1:].mean(axis=0)
    waves /= np.linalg.norm(waves, axis=0)
    return np.asfortranarray(np.kron(waves, waves), np.float32), np.asfortranarray(rows.T, np.float32)
