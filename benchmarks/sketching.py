"""Sketches, their frequencies and the Hadamard transform."""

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


class HadamardTransform:
    params = (["float64", "float32"], [64, 1024, 1 << 18])
    param_names = ("dtype", "size")

    def setup(self, dtype: str, size: int) -> None:
        self.X = np.random.default_rng(0).standard_normal(((1 << 22) // size, size)).astype(dtype)
        sketchlab.sketching.fwht(self.X)

    def time_fwht(self, dtype: str, size: int) -> None:
        sketchlab.sketching.fwht(self.X)


class StructuredSketch:
    """With m = 10d, time should grow as d log d, and memory as d."""

    params = (["R3", "GR2", "fastfood"], [100, 512, 8192])
    param_names = ("structure", "d")

    def setup(self, structure: str, d: int) -> None:
        self.X = np.random.default_rng(0).standard_normal((256, d))
        self.frequencies = sketchlab.sketching.draw_frequencies(d, 10 * d, d, structure=structure, rng=1)
        self.time_sketch(structure, d)
        self.time_decoder_products(structure, d)

    def time_sketch(self, structure: str, d: int) -> None:
        sketchlab.sketching.sketch(self.X, self.frequencies)

    def peakmem_sketch(self, structure: str, d: int) -> None:
        self.time_sketch(structure, d)

    def time_decoder_products(self, structure: str, d: int) -> None:
        self.frequencies.adjoint(self.frequencies.apply(self.X[:10]))

    def track_kernel_error(self, structure: str, d: int) -> float:
        """The root mean square gap between the features' kernel and the Gaussian one."""
        X = self.X[:32]
        estimates = np.cos(self.frequencies.apply(X)).mean(axis=1)
        return float(np.sqrt(np.mean((estimates - np.exp(-(X**2).sum(axis=1) / (2 * d))) ** 2)))


class OtherFeatures:
    params = (["dense", "R3"],)
    param_names = ("structure",)

    def setup(self, structure: str) -> None:
        self.X = np.random.default_rng(0).standard_normal((10_000, 64))
        self.frequencies = sketchlab.sketching.draw_frequencies(64, 1280, 64.0, structure=structure, rng=1)
        self.time_quantized(structure)
        self.time_quadratic(structure)

    def time_quantized(self, structure: str) -> None:
        sketchlab.sketching.quantized_sketch(self.X, self.frequencies)

    def time_quadratic(self, structure: str) -> None:
        sketchlab.sketching.quadratic_sketch(self.X, self.frequencies)

    def track_quantization_error(self, structure: str) -> float:
        exact = sketchlab.sketching.sketch(self.X, self.frequencies).values
        estimate = sketchlab.sketching.quantized_sketch(self.X, self.frequencies).as_sketch().values
        return float(np.linalg.norm(estimate - exact) / np.linalg.norm(exact))
