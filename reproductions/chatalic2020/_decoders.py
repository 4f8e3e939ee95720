"""The decoders of all chapters: as the thesis prints them, or with our search."""

import warnings
from typing import Any

import numpy as np

from sketchlab.learning import SketchWarning, fit_kmeans
from sketchlab.replicate import Array


def decode(summary: Any, k: int, rng: np.random.Generator, method: str = "clompr") -> Array:
    """The centres from one run. A method named "our …" has the library's search, on the thesis's model."""
    ours, _, name = method.rpartition(" ")
    with warnings.catch_warnings(action="ignore", category=SketchWarning):  # bad sketches are the subject
        fit = fit_kmeans(summary, k, method=name, polish=False, as_printed=not ours, rng=rng)
    return fit.centers
