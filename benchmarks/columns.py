"""Maximum-volume column selection."""

import gzip
import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import sketchlab


def _unit_columns(d: int, n: int, dtype: Any = np.float64) -> Any:
    X = np.random.default_rng(0).standard_normal((n, d), dtype)
    X /= np.sqrt(np.einsum("ij,ij->i", X, X))[:, None]
    return X.T


def real_columns(kind: str) -> Any:
    """MNIST's test images as columns: as they are ("mnist"), in "float32", "centred" or "sparse"."""
    path = Path(os.environ.get("SKETCHLAB_DATA", ""), "mnist", "t10k-images-idx3-ubyte.gz")
    if not path.is_file():
        raise NotImplementedError("MNIST is not in $SKETCHLAB_DATA")  # asv skips the benchmark
    X = np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=16).reshape(-1, 784) / 255
    if kind == "sparse":
        return sparse.csc_array(X.T)
    if kind == "centred":
        X -= X.mean(axis=0)
    return X.astype(np.float32).T if kind == "float32" else X.T


class Images:
    params = ("mnist", "centred", "sparse")
    param_names = ("kind",)

    def setup(self, kind: str) -> None:
        self.B = real_columns(kind)
        try:
            self.result = sketchlab.columns.select_columns(self.B, 200)
        except ValueError as error:
            if "dense input is needed" not in str(error):
                raise
            raise NotImplementedError("this version takes no sparse matrix") from None

    def time_select(self, kind: str) -> None:
        sketchlab.columns.select_columns(self.B, 200)

    def track_negative_log_volume(self, kind: str) -> float:
        return -round(self.result.log_volume, 6)


class Selectors:
    params = ("div", "corr", "water1", "water2", "water3")
    param_names = ("method",)

    def setup(self, method: str) -> None:
        self.B = _unit_columns(20, 10_000)
        self.result = sketchlab.columns.select_columns(self.B, 100, method=method)

    def time_select(self, method: str) -> None:
        sketchlab.columns.select_columns(self.B, 100, method=method)

    def track_log_volume_below_ceiling(self, method: str) -> float:
        return float(10 * np.log(100 / 20) - self.result.log_volume)

    def track_passes(self, method: str) -> int:
        return self.result.passes


class ManyColumns:
    """Time should be linear in n, and memory B's own 40 bytes a column and about 20 more."""

    params = (100_000, 1_000_000, 10_000_000)
    param_names = ("n",)
    number, repeat, rounds, warmup_time = 1, 2, 1, 0

    def setup(self, n: int) -> None:
        self.B = _unit_columns(10, n, np.float32)
        sketchlab.columns.select_columns(_unit_columns(10, 50_000, np.float32), 20)

    def time_select(self, n: int) -> None:
        sketchlab.columns.select_columns(self.B, 100)

    def peakmem_select(self, n: int) -> None:
        self.time_select(n)


class BelowTheRank:
    params = ("C", "F")
    param_names = ("order",)

    def setup(self, order: Any) -> None:
        self.B = np.asarray(np.random.default_rng(0).standard_normal((256, 20_000)), order=order)
        self.time_pivoting(order)

    def time_pivoting(self, order: str) -> None:
        sketchlab.columns.select_columns(self.B, 100)


class Baselines:
    def setup(self) -> None:
        self.B, self.small = _unit_columns(5, 100_000), _unit_columns(5, 20)
        gram = self.B[:, :500].T @ self.B[:, :500]
        self.process = sketchlab.columns.KDPP(gram + 1e-3 * np.eye(500))
        self.time_dpp_draw()
        self.time_exhaustive()
        self.time_maxvol()

    def time_dpp_draw(self) -> None:
        self.process.sample(100, rng=0)

    def time_exhaustive(self) -> None:
        sketchlab.columns.exhaustive_maxvol(self.small, 10)

    def time_maxvol(self) -> None:
        sketchlab.columns.maxvol(self.B, init="lu")

    def track_greedy_gap_to_optimum(self) -> float:
        best = sketchlab.columns.exhaustive_maxvol(self.small, 10)
        return round(best.log_volume - sketchlab.columns.select_columns(self.small, 10).log_volume, 9)

    def track_distance_to_table_4_1(self) -> float:
        start = sketchlab.columns.fast_init(self.B, 0.01)
        return float(
            abs(np.exp(2 * sketchlab.columns.select_columns(self.B, 100, init=start).log_volume) / 3.2e6 - 1)
        )
