"""Compressive k-means with dense and structured frequencies: the trials of section 5.3.2."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_dataset, mse
from reproductions.chatalic2020._decoders import decode
from sketchlab.learning import expected_separation
from sketchlab.replicate import Array, Run
from sketchlab.sketching import draw_frequencies, sketch

N, INTER_VARIANCE = 10_000, 10.0
NAMES = {"dense": "CKM", "R3": "FCKM"}
GAUSSIAN_LAW = "The frequencies follow the Gaussian law; the thesis does not say which law it used here."
SCALE_LABEL = "kernel variance / expected separation²"
FULL_SWEEP = 10


def kernel_unit(k: int, d: int) -> float:
    """The kernel variance that chapter 4 recommends for the synthetic clusters."""
    return expected_separation(k, d, np.sqrt(INTER_VARIANCE)) ** 2


def sweep_scales(count: int) -> Array:
    return np.logspace(-4 / 3, 5 / 3, count).round(4)


def good_scale(d: int) -> float:
    """The least scale of the full sweep at which CL-OMPR succeeds with m = 2kd. At d = 128 it fails at 1."""
    return float(sweep_scales(FULL_SWEEP)[4 if d <= 32 else 5])


def coarse_sweep(run: Run) -> str | None:
    return run.too_few(run.p.scales, FULL_SWEEP, "kernel variances")


def warm_up(structure: str, method: str = "clompr") -> None:
    """Compile or load the kernels that a timed run will use."""
    rng = np.random.default_rng(0)
    d = 24  # up to 16 the decoder skips the transform, and a power of two skips the padding's kernel
    X = gmm_dataset(rng, 2, d, 200, INTER_VARIANCE).X.astype(np.float32)
    decode(sketch(X, draw_frequencies(d, 64, 200.0, structure=structure, rng=rng)), 2, rng, method)


def _synthetic_trial(
    rng: np.random.Generator, k: int, d: int, scale: float, ratios: Sequence[int], structures: Sequence[str]
) -> Iterator[dict[str, Any]]:
    X = gmm_dataset(rng, k, d, N, INTER_VARIANCE).X
    single, variance = X.astype(np.float32), scale * kernel_unit(k, d)
    for ratio in ratios:
        for structure in structures:
            summary = sketch(
                single, draw_frequencies(d, ratio * k * d, variance, structure=structure, rng=rng)
            )
            error = mse(X, decode(summary, k, rng))
            yield {"ratio": ratio, "structure": structure, "mse": float(f"{error:.5g}")}


def synthetic_errors(
    run: Run,
    k: int,
    d: int,
    trials: int,
    scales: Any,
    ratios: Sequence[int] = (2, 6),
    structures: Sequence[str] = tuple(NAMES),
) -> pd.DataFrame:
    """Errors of CL-OMPR with m = ratio·kd. At one scale, all the sketches of a trial see the same data."""
    grid = {"k": [k], "d": [d], "scale": scales}
    return run.trials(_synthetic_trial, grid, trials, ratios=ratios, structures=structures)
