"""Sparse recovery."""

import inspect
from typing import Any

import numpy as np

import sketchlab

from ._recovery_problems import image_patches, partial_dct


def _sparse_columns(N: int, k: int, count: int) -> Any:
    rng, X = np.random.default_rng(1), np.zeros((N, count))
    for column in X.T:
        column[rng.choice(N, k, replace=False)] = rng.standard_normal(k)
    return X


class BatchOmp:
    """Past 4096 columns there is no Gram matrix, so memory should then grow linearly."""

    params = (1024, 4096, 16_384)
    param_names = ("N",)

    def setup(self, N: int) -> None:
        self.A = np.random.default_rng(0).standard_normal((128, N))
        self.Y = self.A @ _sparse_columns(N, 10, 256)
        sketchlab.recovery.omp(self.A[:, :20], self.Y, 10)
        sketchlab.recovery.omp(self.A, self.Y[:, 0], 10)

    def time_omp(self, N: int) -> None:
        sketchlab.recovery.omp(self.A, self.Y, 10).to_sparse()

    def peakmem_omp(self, N: int) -> None:
        self.time_omp(N)


class Solvers:
    params = ("omp", "cosamp", "subspace_pursuit", "iht", "basis_pursuit", "ssmp", "expander_recovery")
    param_names = ("solver",)

    def setup(self, solver: str) -> None:
        self.solve = getattr(sketchlab.recovery, solver)
        if solver in ("ssmp", "expander_recovery"):
            self.A = sketchlab.isometry.sparse_expander(128, 512, 8, rng=0)
        else:
            self.A = np.random.default_rng(0).standard_normal((128, 512))
        self.X = _sparse_columns(512, 10, 16)
        self.hard_k = {"ssmp": 24, "expander_recovery": 16}.get(solver, 36)
        self.solve(self.A, self.A @ self.X[:, 0], 10)

    def time_solve(self, solver: str) -> None:
        self.solve(self.A, self.A @ self.X, 10)

    def track_error(self, solver: str) -> float:
        error = np.abs(self.solve(self.A, self.A @ self.X, 10).x - self.X).max()
        return max(float(error), 1e-12)  # below this it is rounding

    def track_failures_near_the_transition(self, solver: str) -> float:
        X = _sparse_columns(512, self.hard_k, 32)
        return float(np.mean(np.abs(self.solve(self.A, self.A @ X, self.hard_k).x - X).max(axis=0) > 1e-4))


class ImagePatches:
    """OMP with k = 10 on 30,000 patches of photographs, in float32."""

    def setup(self) -> None:
        self.A, self.Y = image_patches()
        self.time_omp()

    def time_omp(self) -> None:
        sketchlab.recovery.omp(self.A, self.Y, 10).to_sparse()

    def track_residual(self) -> float:
        codes = sketchlab.recovery.omp(self.A, self.Y, 10).to_sparse()
        return float(np.linalg.norm(self.Y - self.A @ codes) / np.linalg.norm(self.Y))


class LargeBasisPursuit:
    """A quarter of the rows of a DCT, as an operator, with 500 non-zeros for each 16,384 columns."""

    params = (16_384, 131_072)
    param_names = ("N",)

    def setup(self, N: int) -> None:
        if "method" not in inspect.signature(sketchlab.recovery.basis_pursuit).parameters:
            raise NotImplementedError("this version has the homotopy alone")  # asv skips the benchmark
        self.A, self.x = partial_dct(N // 4, N, 500 * N // 16_384)
        self.y = self.A @ self.x
        errors = np.random.default_rng(1).standard_normal(len(self.y))
        self.noisy = self.y + 0.01 * np.linalg.norm(self.y) / np.linalg.norm(errors) * errors
        self.time_solve(N)

    def time_solve(self, N: int) -> None:
        sketchlab.recovery.basis_pursuit(self.A, self.y)

    def track_error(self, N: int) -> float:
        error = np.abs(sketchlab.recovery.basis_pursuit(self.A, self.y).x - self.x).max()
        return max(float(error), 1e-9)  # below this it is the tolerance

    def time_solve_with_noise(self, N: int) -> None:
        sketchlab.recovery.basis_pursuit(self.A, self.noisy, tol=0.01)

    def track_error_with_noise(self, N: int) -> float:
        found = sketchlab.recovery.basis_pursuit(self.A, self.noisy, tol=0.01)
        return float(np.linalg.norm(found.x - self.x) / np.linalg.norm(self.x))
