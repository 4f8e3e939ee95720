"""OMP on photographs against SPAMS, and basis pursuit on a fast transform against spgl1."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import sketchlab

from .._recovery_problems import image_patches, partial_dct
from ._race import Race


def _patches() -> Race:
    import spams

    A, Y = image_patches()

    def check(ours: Any, theirs: Any) -> tuple[bool, str]:
        ratio = np.linalg.norm(Y - A @ ours) / np.linalg.norm(Y - A @ theirs)
        # A peer that stopped early would be no comparison either.
        rule = "which picks by the fall in the residual and not, as OMP does, by correlation"
        return bool(0.95 < ratio < 1.01), f"residual {ratio:.3f} of the peer's, {rule}"

    return Race(
        "OMP, 30,000 image patches, 256 atoms, k = 10, float32",
        "SPAMS",
        3,
        lambda: sketchlab.recovery.omp(A, Y, 10).to_sparse(),
        lambda: spams.omp(Y, A, L=10, eps=0.0, lambda1=0.0, numThreads=1),
        check,
    )


def _partial_dct(noise: float) -> Race:
    import spgl1

    A, x = partial_dct(4096, 16_384, 500)
    y = A @ x
    errors = np.random.default_rng(1).standard_normal(len(y))
    sigma = noise * np.linalg.norm(y)
    y += sigma * errors / np.linalg.norm(errors)

    def check(ours: Any, theirs: Any) -> tuple[bool, str]:
        our_error, their_error = (
            np.linalg.norm(found - x) / np.linalg.norm(x) for found in (ours.x, theirs[0])
        )
        text = f"error {our_error:.2g}, peer {their_error:.2g}; duality gap {ours.gap:.0e}"
        return bool(ours.converged and our_error <= 1.02 * their_error), text

    return Race(
        f"Basis pursuit, partial DCT, 4096 × 16,384, 500 non-zeros{f', {noise:.0%} noise' if noise else ''}",
        "spgl1",
        2,
        lambda: sketchlab.recovery.basis_pursuit(A, y, tol=max(sigma / np.linalg.norm(y), 1e-10)),
        lambda: spgl1.spg_bpdn(A, y, sigma),
        check,
    )


def races() -> Iterator[Race]:
    yield _patches()
    yield _partial_dct(0.0)
    yield _partial_dct(0.01)
