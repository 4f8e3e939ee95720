"""Trials of chapter 4: one data set, sketched and decoded at several kernel variances."""

from collections.abc import Iterator

import numpy as np

from reproductions.chatalic2020._clusters import gmm_dataset, kmeans, mse, second_moment, separation
from reproductions.chatalic2020._decoders import decode
from sketchlab.learning import expected_separation
from sketchlab.replicate import Array
from sketchlab.sketching import Sketch, draw_frequencies, sketch

Row = dict[str, float | str]


def sketch_at(X: Array, m: int, kernel_variance: float, law: str, rng: np.random.Generator) -> Sketch:
    frequencies = draw_frequencies(X.shape[1], m, kernel_variance, law=law, rng=rng)
    return sketch(X.astype(np.float32, copy=False), frequencies)


def variances_about(middle: float, per_decade: float, decades: int = 4) -> Array:
    """Kernel variances on a grid that all middles share, so that they form a map."""
    center, reach = round(per_decade * np.log10(middle)), round(decades / 2 * per_decade)
    return 10 ** (np.arange(center - reach, center + reach + 1) / per_decade)


def mixture_sweep(
    rng: np.random.Generator,
    k: int,
    d: int,
    ratio: float,
    size: float,
    law: str,
    n: int,
    per_decade: float,
    decades: int,
    intra: float,
) -> Iterator[Row]:
    """CL-OMPR with m = size·kd on a mixture whose variance ratio is ρ² = `ratio`."""
    X, centers, _ = gmm_dataset(rng, k, d, n, ratio * intra, intra)
    baseline, single = mse(X, kmeans(X, k, rng)), X.astype(np.float32)
    marks = {"separation2": separation(centers) ** 2, "moment": second_moment(X), "baseline": baseline}
    for variance in intra * variances_about(expected_separation(k, d, ratio**0.5) ** 2, per_decade, decades):
        error = mse(X, decode(sketch_at(single, round(size * k * d), variance, law, rng), k, rng))
        yield {"variance": variance, "rse": error / baseline, **marks}
