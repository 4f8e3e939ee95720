"""Private sketches and compressive PCA. The noise is simulated, so that OpenDP is optional."""

import importlib.util
from typing import Any

import numpy as np

import sketchlab


class PrivateSum:
    """The pass over the records. With r features a record, the time should follow r and not m."""

    params = (["fourier", "quantized", "quadratic"], [1, 30, 1000])
    param_names = ("features", "r")

    def setup(self, features: str, r: int) -> None:
        self.X = np.random.default_rng(0).standard_normal((50_000, 10))
        frequencies = sketchlab.sketching.draw_frequencies(10, 1000, 4.0, rng=1)
        self.sketcher = sketchlab.privacy.SimulatedSketcher(
            frequencies, bounds=(-5, 5), features=features, features_per_record=r, rng=2
        ).update(self.X[:10])

    def time_update(self, features: str, r: int) -> None:
        self.sketcher.update(self.X)


class PrivateStream:
    """Time should be linear in n, and memory flat."""

    params = (100_000, 1_000_000, 10_000_000)
    param_names = ("n",)

    def setup(self, n: int) -> None:
        self.chunk = np.random.default_rng(0).standard_normal((100_000, 10))
        frequencies = sketchlab.sketching.draw_frequencies(10, 64, 1.0, rng=1)
        self.sketcher = sketchlab.privacy.SimulatedSketcher(frequencies, bounds=(-5, 5)).update(self.chunk)

    def time_stream(self, n: int) -> None:
        self.sketcher.update(self.chunk for _ in range(n // len(self.chunk)))

    def peakmem_stream(self, n: int) -> None:
        self.time_stream(n)


class SecureRelease:
    """Calibration and exact noise on 2000 integers."""

    params = (0.0, 1e-8)
    param_names = ("delta",)

    def setup(self, delta: float) -> None:
        if importlib.util.find_spec("opendp") is None:
            raise NotImplementedError("OpenDP is not installed")  # asv skips the benchmark
        self.frequencies = sketchlab.sketching.draw_frequencies(10, 1000, 1.0, rng=1)
        self.time_release(delta)

    def time_release(self, delta: float) -> None:
        sketchlab.privacy.private_sketch([], self.frequencies, 1.0, bounds=(-5, 5), delta=delta)


class PrivateAccuracy:
    def setup(self) -> None:
        rng = np.random.default_rng(0)
        self.centers = 4 * rng.standard_normal((4, 8))
        self.X = np.tile(self.centers, (25_000, 1)) + rng.standard_normal((100_000, 8))
        self.frequencies = sketchlab.sketching.draw_frequencies(8, 160, 30.0, law="adapted_radius", rng=rng)
        self.sketcher = sketchlab.privacy.SimulatedSketcher(self.frequencies, bounds=(-15, 15), rng=rng)
        self.sketcher.update(self.X)

    def track_error_of_the_grid(self) -> float:
        plain = sketchlab.sketching.sketch(self.X, self.frequencies).values
        return max(float(np.abs(self.sketcher.release(1e30).values - plain).max()), 1e-6)  # float32 varies

    def track_center_error(self) -> float:
        fit = sketchlab.learning.fit_kmeans(self.sketcher.release(0.1), 4, restarts=3, rng=0)
        return float(np.linalg.norm(fit.centers - self.centers[:, None], axis=2).min(axis=1).mean())

    def track_distance_to_the_published_least_epsilon(self) -> float:
        """Chatalic 2020, section 9.2.4: 0.14 at n = 1e4, k = 4 and d = 8."""
        needed = sketchlab.privacy.required_samples(64, 0.14, 2e-3, rule="order")
        return abs(needed / 1e4 - 1)


class Calibration:
    """Less noise would be no gain."""

    unit = "fixed value"

    def track_gaussian_sigma_over_the_classical_one(self) -> float:
        return float(sketchlab.privacy.gaussian_sigma(1.0, 1e-5, 1.0) / np.sqrt(2 * np.log(1.25e5)))


class CompressivePCA:
    """Five components of nearly low-rank data. Time and memory should grow about as d, not as d²."""

    params = (128, 512, 2048)
    param_names = ("d",)

    def setup(self, d: int) -> None:
        rng = np.random.default_rng(0)
        self.X = rng.standard_normal((500, 5)) @ rng.standard_normal((5, d)) + rng.normal(0, 0.5, (500, d))
        frequencies = sketchlab.sketching.orthonormal_frequencies(d, 20 * d, structure="R3", rng=1)
        self.sketch = sketchlab.sketching.quadratic_sketch(self.X, frequencies)
        sketchlab.learning.fit_pca(self.sketch, 5, max_iterations=1, rng=2)

    def _fit(self) -> Any:
        return sketchlab.learning.fit_pca(self.sketch, 5, rng=2)

    def time_decode(self, d: int) -> None:
        self._fit()

    def peakmem_decode(self, d: int) -> None:
        self._fit()

    def track_missed_variance(self, d: int) -> float:
        return 1 - sketchlab.learning.captured_variance(self._fit(), self.X)
