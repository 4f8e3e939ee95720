"""OMP's average-case formulas and simulators."""

import numpy as np

import sketchlab


class FirstPickIntegral:
    params = (100, 10**6, 10**12)
    param_names = ("d",)

    def setup(self, d: int) -> None:
        self.time_integral(d)

    def time_integral(self, d: int) -> None:
        sketchlab.recovery.first_pick_failure(d, d // 5, 0.68 * d)

    def track_relative_error(self, d: int) -> float:
        """Without measurements, one false atom wins with probability 1/d exactly."""
        return max(abs(d * sketchlab.recovery.first_pick_failure(d, d - 1, 0) - 1), 1e-12)


class FirstPickSimulator:
    """Time should be linear in k, and memory flat."""

    params = (10, 100, 1000)
    param_names = ("k",)

    def setup(self, k: int) -> None:
        sketchlab.recovery.simulate_first_pick(5 * k, k, 3 * k, 10, rng=0)

    def time_simulate(self, k: int) -> None:
        sketchlab.recovery.simulate_first_pick(5 * k, k, 3 * k, 10_000, rng=0)

    def peakmem_simulate(self, k: int) -> None:
        self.time_simulate(k)


class BesselDensity:
    params = (5, 5000)
    param_names = ("n",)

    def setup(self, n: int) -> None:
        self.law, self.x = sketchlab.recovery.BesselLaw(n), np.linspace(-30, 30, 100_001) * np.sqrt(n)

    def time_density(self, n: int) -> None:
        self.law.pdf(self.x)

    def track_mass_error(self, n: int) -> float:
        return max(abs(float(np.trapezoid(self.law.pdf(self.x), self.x)) - 1), 1e-10)


class WholeRun:
    def setup(self) -> None:
        self.A = np.random.default_rng(0).standard_normal((128, 4096))
        sketchlab.recovery.simulate_omp(400, 40, 200, 2, rng=0)

    def time_simulate(self) -> None:
        sketchlab.recovery.simulate_omp(400, 40, 200, 20, rng=0)

    def time_product(self) -> None:
        sketchlab.recovery.omp_success_product(400, 40, 200)

    def time_coherence(self) -> None:
        sketchlab.recovery.coherence(self.A)
