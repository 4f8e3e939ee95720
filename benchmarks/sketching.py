"""The Fourier sketch."""

import numpy as np

import sketchlab


class FourierSketch:
    params = (["float64", "float32"], [10, 784])
    param_names = ("dtype", "d")

    def setup(self, dtype: str, d: int) -> None:
        self.X = np.random.default_rng(0).standard_normal((50_000 if d == 10 else 5_000, d)).astype(dtype)
        self.frequencies = sketchlab.sketching.draw_frequencies(d, 1000, d / 10, rng=1)
        sketchlab.sketching.sketch(self.X, self.frequencies)

    def time_sketch(self, dtype: str, d: int) -> None:
        sketchlab.sketching.sketch(self.X, self.frequencies)

    def track_error(self, dtype: str, d: int) -> float:
        X = self.X[:5000]
        exact = np.exp(1j * X.astype(float) @ self.frequencies.to_dense().T).mean(axis=0)
        error = np.abs(sketchlab.sketching.sketch(X, self.frequencies).values - exact).max()
        return max(float(error), 1e-14)  # below this it is the reference's own rounding


class StreamedSketch:
    """Time should be linear in n, and memory flat."""

    params = (100_000, 1_000_000, 10_000_000)
    param_names = ("n",)

    def setup(self, n: int) -> None:
        self.chunk = np.random.default_rng(0).standard_normal((100_000, 10))
        self.frequencies = sketchlab.sketching.draw_frequencies(10, 64, 1.0, rng=1)
        sketchlab.sketching.sketch(self.chunk, self.frequencies)

    def time_stream(self, n: int) -> None:
        sketchlab.sketching.sketch((self.chunk for _ in range(n // len(self.chunk))), self.frequencies)

    def peakmem_stream(self, n: int) -> None:
        self.time_stream(n)
