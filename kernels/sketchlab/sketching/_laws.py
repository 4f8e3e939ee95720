"""Random frequencies: a radius from a law, times a uniform direction."""

from functools import cache

import numpy as np

from sketchlab._checks import as_count, as_real, check_choice, check_memory
from sketchlab._types import Array, Seed
from sketchlab.sketching._frequencies import DenseFrequencies, Frequencies

LAWS = ("gaussian", "adapted_radius", "literal", "scaled", "folded")


@cache
def _adapted_radius_table() -> tuple[Array, Array]:
    """The distribution function of (4.15), and its radii rescaled to a mean square of 1."""
    radius = np.linspace(0, 12, 8193)
    density = np.sqrt(radius**2 + radius**4 / 4) * np.exp(-(radius**2) / 2)
    cumulative = np.concatenate([[0], np.cumsum(density[1:] + density[:-1])])
    return cumulative / cumulative[-1], radius / np.sqrt(np.average(radius**2, weights=density))


def draw_radii(law: str, d: int, m: int, rng: np.random.Generator) -> Array:
    """The lengths of m frequencies at a kernel variance of 1."""
    if law == "adapted_radius":
        return np.sqrt(d) * np.interp(rng.random(m), *_adapted_radius_table())
    if law == "folded":
        return np.abs(rng.standard_normal(m))
    return np.sqrt(rng.chisquare(d, m) / (d if law == "scaled" else 1))


def draw_frequencies(
    d: int,
    m: int,
    kernel_variance: float,
    *,
    law: str = "gaussian",
    structure: str = "dense",
    rng: Seed = None,
) -> Frequencies:
    """Draw m frequencies in dimension d. With K the kernel variance, the laws are:

    - "gaussian": N(0, I/K), for the kernel exp(−‖x − y‖²/2K) (Chatalic 2020, section 4.1).
    - "adapted_radius": a radius of density ∝ √(R² + R⁴/4)·exp(−R²/2), scaled so that E‖w‖² = d/K as
      above (Chatalic 2020, equation 4.16).
    - "literal": N(0, I/K) again, as Bourrier 2014 (section 2.5.2) states it, K being the components' σ².
    - "scaled": N(0, I/(dK)). Unlike "literal", it keeps a mixture's signal above the noise as d grows.
    - "folded": a radius |N(0, 1)|/√K; E‖w‖² = 1/K, as for "scaled".

    >>> draw_frequencies(2, 30, 1.0, law="scaled", rng=0).to_dense().shape
    (30, 2)
    """
    d, m = as_count(d, "d"), as_count(m, "m")
    kernel_variance = as_real(kernel_variance, "kernel_variance")
    check_choice(law, "law", LAWS)
    check_choice(structure, "structure", ["dense"])
    check_memory(8.0 * m * d, f"a dense {m} × {d} matrix of frequencies", "lower m")
    generator = np.random.default_rng(rng)
    matrix = generator.standard_normal((m, d))
    lengths = np.sqrt(np.einsum("ja,ja->j", matrix, matrix))
    matrix *= (draw_radii(law, d, m, generator) / (lengths * np.sqrt(kernel_variance)))[:, None]
    return DenseFrequencies(matrix)
