"""Isometry bounds, isometry constants and expanders."""

import numpy as np

import sketchlab

ALGORITHMS = ("l1", "iht", "sp", "cosamp")


class BoundGrid:
    params = ("ct", "bct", "bt")
    param_names = ("method",)

    def setup(self, method: str) -> None:
        self.axis = np.linspace(0.005, 0.995, 200)
        sketchlab.isometry.ric_bounds(0.5, 0.5, method)

    def time_grid(self, method: str) -> None:
        sketchlab.isometry.ric_bounds(self.axis[:, None], self.axis, method)


class Transitions:
    def setup(self) -> None:
        self.delta = np.linspace(0.01, 1, 100)
        sketchlab.isometry.phase_transition("l1", 0.5)

    def time_gaussian(self) -> None:
        for algorithm in ALGORITHMS:
            sketchlab.isometry.phase_transition(algorithm, self.delta)

    def time_expander(self) -> None:
        sketchlab.isometry.expander_transition(self.delta, 8, 0.25, 2**20)

    def track_distance_to_published_thresholds(self) -> float:
        """The thesis rounds down, so this should stay below 1."""
        found = [1 / sketchlab.isometry.phase_transition(a, 1, m) for m in ("bt", "bct") for a in ALGORITHMS]
        return float(np.abs(np.subtract(found, [314, 902, 3116, 4913, 317, 907, 3124, 4923])).max())

    def track_distance_to_published_gammas(self) -> float:
        """The thesis rounds up, so this should stay below 1."""
        rho = np.array([sketchlab.isometry.phase_transition(a, 1e-80, "bct") for a in ALGORITHMS])
        return float(np.abs(1 / (rho * np.log(1e80)) - [37, 96, 279, 424]).max())


class ExactConstants:
    """Time should follow the number of supports: 1.4e5, 4.5e6 and 5e7."""

    params = (24, 41, 60)
    param_names = ("N",)

    def setup(self, N: int) -> None:
        self.A = np.random.default_rng(0).standard_normal((20, N)) / 20**0.5
        sketchlab.isometry.ric_exact(self.A, 2)

    def time_search(self, N: int) -> None:
        sketchlab.isometry.ric_exact(self.A, 6)


class EmpiricalConstants:
    params = (1000, 16_000)
    param_names = ("N",)

    def setup(self, N: int) -> None:
        self.A = np.random.default_rng(0).standard_normal((100, N)) / 10
        sketchlab.isometry.ric_empirical(self.A, 2, rng=0)

    def time_search(self, N: int) -> None:
        sketchlab.isometry.ric_empirical(self.A, 20, rng=0)

    def peakmem_search(self, N: int) -> None:
        self.time_search(N)

    def track_bound_over_found(self, N: int) -> float:
        bound = sketchlab.isometry.ric_bounds(100 / N, 0.2).upper
        return bound / sketchlab.isometry.ric_empirical(self.A, 20, rng=0).upper


class Expanders:
    def setup(self) -> None:
        sketchlab.isometry.neighbor_counts(16, 2, 2)

    def time_draw(self) -> None:
        sketchlab.isometry.sparse_expander(10_000, 200_000, 8, rng=0)

    def time_counts(self) -> None:
        sketchlab.isometry.neighbor_counts(1024, 8, 512, 500, rng=0)

    def time_exact_law(self) -> None:
        sketchlab.isometry.neighbor_pmf(512, 1024, 8)
