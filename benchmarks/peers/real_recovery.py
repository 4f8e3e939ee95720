"""OMP on photographs against SPAMS, and basis pursuit on a fast transform against spgl1."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import sketchlab

from .._recovery_problems import image_patches, missing_pixels, partial_dct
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


def _basis_pursuit(
    work: str, A: Any, x: Any, noise: float, target: float | None, eps: float | None = None
) -> Race:
    import spgl1

    y = A @ x
    errors = np.random.default_rng(1).standard_normal(len(y))
    sigma = noise * np.linalg.norm(y)
    y += sigma * errors / np.linalg.norm(errors)

    def check(ours: Any, theirs: Any) -> tuple[bool, str]:
        our_error, their_error = (
            np.linalg.norm(found - x) / np.linalg.norm(x) for found in (ours.x, theirs[0])
        )
        text = f"error {our_error:.2g}, peer {their_error:.2g}; duality gap {ours.gap:.0e}"
        if noise:
            text += f"; l1 norm {np.abs(ours.x).sum() / np.abs(theirs[0]).sum():.5f} of the peer's"
        return bool(ours.converged and our_error <= 1.02 * their_error), text

    return Race(
        f"Basis pursuit, {work}{f', {noise:.0%} noise' if noise else ''}",
        "spgl1",
        target,
        lambda: sketchlab.recovery.basis_pursuit(A, y, tol=max(sigma / np.linalg.norm(y), 1e-10), eps=eps),
        lambda: spgl1.spg_bpdn(A, y, sigma),
        check,
    )


def races() -> Iterator[Race]:
    yield _patches()
    for noise in (0.0, 0.01):
        work = "partial DCT, 4096 × 16,384, 500 non-zeros"
        yield _basis_pursuit(work, *partial_dct(4096, 16_384, 500), noise, 2)
    work = "a third of a photograph's 256 × 256 pixels"
    photograph = missing_pixels("flower.jpg")
    yield _basis_pursuit(work, *photograph, 0.01, None)
    yield _basis_pursuit(f"{work}, `eps=1e-4`", *photograph, 0.01, None, 1e-4)  # spgl1's own tolerance
