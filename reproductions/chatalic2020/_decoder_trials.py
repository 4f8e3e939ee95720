"""Chapter 6: CL-AMP and CL-OMPR on the same sketches, beside k-means."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from reproductions.chatalic2020._clusters import gmm_dataset, kmeans, mse, separation_ratio
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import method_look
from reproductions.chatalic2020._scale_sweeps import Row, sketch_at
from sketchlab.learning import expected_separation

PRINTED = ["clompr", "clamp"]
NORMALISATIONS = (
    "The kernel variance σ² is the square of (4.14). The thesis normalises the adapted radius in two ways: "
    "E‖ω‖² is d/σ² in §4.2.6, and 1/σ² in footnote 21. Curves take the first unless they name the second. "
    "Quartiles replace standard deviations."
)


def compare_on_mixture(
    rng: np.random.Generator, k: int, d: int, norm: str, sizes: Sequence[float], methods: list[str], n: int
) -> Iterator[Row]:
    """At the separation s = 2.5. `norm` is "section" for E‖ω‖² = d/σ², or "footnote" for 1/σ²."""
    ratio = separation_ratio(2.5, k, d)
    X, centers, _ = gmm_dataset(rng, k, d, n, ratio)
    baseline, truth = mse(X, kmeans(X, k, rng)), mse(X, centers)
    variance = expected_separation(k, d, ratio**0.5) ** 2 * (d if norm == "footnote" else 1)
    for size in sizes:
        summary = sketch_at(X, round(size * k * d), variance, "adapted_radius", rng)
        # The decoders draw apart, so that a trial's sketches are the same whichever of them run.
        searches = np.random.default_rng(rng.integers(1 << 62))
        errors = {method: mse(X, decode(summary, k, searches, method)) for method in methods}
        for method, error in (errors | {"kmeans": baseline}).items():
            yield {"size": size, "method": method, "mse": error, "excess": error / truth}


def footnote_look(method: str) -> dict[str, Any]:
    look = method_look(method)
    return look | {
        "label": f"{look['label']}, footnote 21",
        "linestyle": "-.",
        "marker": "x",
        "markersize": 6,
    }
