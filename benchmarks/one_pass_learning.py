"""PCA in one pass, and k-means from a sketch alone, on data that is not made for them."""

import gzip
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.cluster.vq import vq

import sketchlab


def _shared(*parts: str) -> Path:
    path = Path(os.environ.get("SKETCHLAB_DATA", ""), *parts)
    if not path.is_file():
        raise NotImplementedError(f"{'/'.join(parts)} is not in $SKETCHLAB_DATA")  # asv skips the benchmark
    return path


def table(name: str) -> Any:
    if name == "MNIST":
        content = gzip.decompress(_shared("mnist", "t10k-images-idx3-ubyte.gz").read_bytes())
        return np.frombuffer(content, np.uint8, offset=16).reshape(-1, 784).astype(np.float32)
    if name == "SIFT":
        vectors = np.fromfile(_shared("sift-photos", "photos_100k.bvecs"), np.uint8).reshape(-1, 132)
        return vectors[:, 4:].astype(np.float32)
    if name == "patches":  # 6,912 columns
        from sklearn.datasets import load_sample_image
        from sklearn.feature_extraction.image import extract_patches_2d

        patches = extract_patches_2d(
            load_sample_image("china.jpg"), (48, 48), max_patches=1500, random_state=0
        )
        return patches.reshape(1500, -1).astype(np.float32)
    return sparse.load_npz(_shared("sift-photos", "photos_bow1000.npz")).astype(np.float32)


class PrincipalComponents:
    """15 components, with the defaults."""

    params = ("MNIST", "SIFT", "visual words", "patches")
    param_names = ("data",)

    def setup(self, data: str) -> None:
        if not hasattr(sketchlab.learning.CompressivePCA, "merge"):
            raise NotImplementedError("this version does not accumulate the covariance")
        self.X = table(data)

    def _fit(self) -> Any:
        return sketchlab.learning.CompressivePCA(15, random_state=0).fit(self.X)

    def time_fit(self, data: str) -> None:
        self._fit()

    def peakmem_fit(self, data: str) -> None:
        self._fit()

    def track_missed_variance(self, data: str) -> float:
        dense = self.X.toarray() if sparse.issparse(self.X) else self.X
        return 1 - sketchlab.learning.captured_variance(self._fit().components_, dense)


class SketchAlone:
    """k-means from a sketch at several scales. The error is over that of the data's mean."""

    params = ("far rows", "long tails")
    param_names = ("data",)

    def setup(self, data: str) -> None:
        learning, rng = sketchlab.learning, np.random.default_rng(0)
        if not hasattr(learning, "choose_kernel_variances"):
            raise NotImplementedError("this version draws frequencies at one scale")
        self.X, self.k = rng.standard_normal((50_000, 4)), 3 if data == "far rows" else 8
        if data == "far rows":
            self.X[::2, 0] += 10
            self.X[:100] += 500
        else:
            self.X = np.exp(1.5 * self.X)
        variances = learning.choose_kernel_variances(self.X, self.k, 90 * self.k, rng=rng)
        frequencies = sketchlab.sketching.draw_frequencies(
            4, 90 * self.k, variances, law="adapted_radius", rng=rng
        )
        self.sketch = sketchlab.sketching.sketch(self.X, frequencies)
        self.centers = self._centers()

    def _centers(self) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return sketchlab.learning.fit_kmeans(self.sketch, self.k, rng=0).centers

    def time_fit(self, data: str) -> None:
        self._centers()

    def track_relative_error(self, data: str) -> float:
        return float(np.mean(vq(self.X, self.centers)[1] ** 2) / self.X.var(axis=0).sum())
