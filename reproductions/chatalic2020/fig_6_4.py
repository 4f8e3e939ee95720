"""Clustering error and Rand index against the kernel variance, on the spectral features of MNIST.

There are k = 10 clusters in dimension 10, and frequencies have the adapted radius. The right-hand panels add
distorted copies of the images. Lines are medians, and bands lie between the quartiles.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from reproductions.chatalic2020._clusters import kmeans, mse, nearest
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import VARIANCE_LABEL, legend_below
from reproductions.chatalic2020._mnist_features import spectral_features
from reproductions.chatalic2020._real_data import DECODERS, decoder_lines, on_real_data, range_ratio
from reproductions.chatalic2020._scale_sweeps import sketch_at
from reproductions.chatalic2020._statistics import WORDS, Shared, median, rows_of, sample
from sketchlab.replicate import (
    Array,
    Claims,
    Estimate,
    Figure,
    Run,
    at_least,
    at_most,
    by_scale,
    estimate,
    main,
    panels,
)
from sketchlab.sketching import Frequencies, Sketch

PARAMETERS = {
    "n": by_scale(1000, 70_000),
    "extended_n": by_scale(2000, 100_000, 1_000_000),
    "scales": by_scale(3, 16),
    "trials": by_scale(1, 6, 100),
}
SUMMARY_BY = ["n", "size", "method"]
THESIS_MINUTES = 80
DEPARTURES = [
    "The Rand index is taken on 10,000 images. Quartiles replace standard deviations.",
    "In each trial the sketch of size 2kd is a part of that of size 10kd.",
]
K, SIZES = 10, (2, 10)


def first_part(whole: Sketch, m: int) -> Sketch:
    frequencies = Frequencies.from_matrix(whole.frequencies.to_dense()[:m])
    summary: dict[str, Any] = {name: getattr(whole, name) for name in ("n", "bounds", "mean", "variance")}
    return Sketch.from_values(whole.values[:m], frequencies, **summary)


def trial(
    rng: np.random.Generator, X: Array, labels: Array, variances: list[float]
) -> Iterator[dict[str, Any]]:
    rows, d = slice(None, None, -(-len(X) // 10_000)), X.shape[1]

    def scores(centers: Array) -> dict[str, float]:
        return {"mse": mse(X, centers), "ari": adjusted_rand_score(labels[rows], nearest(X[rows], centers))}

    baseline, single = scores(kmeans(X, K, rng)), X.astype(np.float32)
    yield from ({"size": size, "method": "kmeans", **baseline} for size in SIZES)
    for variance in variances:
        whole = sketch_at(single, max(SIZES) * K * d, variance, "adapted_radius", rng)
        for size in SIZES:
            summary = first_part(whole, size * K * d)
            for method in DECODERS:
                found = scores(decode(summary, K, rng, method))
                yield {"size": size, "method": method, "variance": variance, **found}


def compute(run: Run) -> pd.DataFrame:
    parts, variances = [], np.geomspace(0.05, 16, run.p.scales).round(4).tolist()
    for n in (run.p.n, run.p.extended_n):
        X, labels = spectral_features(run, n)
        parts.append(
            run.trials(trial, None, run.p.trials, X=X, labels=labels, variances=variances).assign(n=n)
        )
    return pd.concat(parts)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(2, 4, size=(2.42, 2.6), sharex=True, sharey="row")
    for (top, bottom), ((n, size), rows) in zip(axes.T, table.groupby(["n", "size"]), strict=True):
        decoder_lines(top, rows, "variance", "mse")
        decoder_lines(bottom, rows, "variance", "ari")
        top.set(title=f"n = {n:,}, {size}kd", xscale="log", yscale="log")
        bottom.set_xlabel(VARIANCE_LABEL)
    axes[0, 0].set_ylabel("mean squared error")
    axes[1, 0].set_ylabel("adjusted Rand index")
    legend_below(figure, axes[0, 0])
    return figure


def at_each_size(statistic: Callable[[Array, Array], float], table: pd.DataFrame) -> Estimate:
    """A statistic of CL-OMPR's trials and CL-AMP's, each as trials × variances × (error, Rand index)."""
    scores = (
        np.stack([sample(table, score, "size", "variance", method=method) for score in ("mse", "ari")], -1)
        for method in DECODERS
    )
    return estimate(
        lambda clompr, clamp: [statistic(clompr[:, i], clamp[:, i]) for i in range(len(SIZES))],
        *scores,
        paired=True,
    )


def at_best(scores: Array) -> Array:
    """Errors and Rand indices, as two rows, at the kernel variance of least median error."""
    return scores[:, median(scores[..., 0]).argmin()].T


def error_ratio(clompr: Array, clamp: Array) -> float:
    return float(median(at_best(clamp)[0]) / median(at_best(clompr)[0]))


def width_ratio(variances: Array, clompr: Array, clamp: Array) -> float:
    return range_ratio(variances, median(clompr[..., 0]), median(clamp[..., 0]))


def spread_ratio(clompr: Array, clamp: Array) -> float:
    low, high = np.quantile([at_best(clompr)[0], at_best(clamp)[0]], [0.25, 0.75], axis=1)
    return float((high - low)[1] / max((high - low)[0], 1e-12))


def rand_gap(clompr: Array, clamp: Array) -> float:
    return float(median(at_best(clamp)[1]) - median(at_best(clompr)[1]))


def lower_rand(clompr: Array, clamp: Array) -> float:
    return float(min(median(at_best(clamp)[1]), median(at_best(clompr)[1])))


def claims(table: pd.DataFrame, run: Run) -> Claims:
    cited = Shared(on_real_data(run, "§6.4.2, Figure 6.4"), note="Measured: at m = 2kd and 10kd.")
    for name, n in (("original", run.p.n), ("extended", run.p.extended_n)):
        rows, at = rows_of(table, n=n), f"The {name} set:"
        yield at_most(
            f"{at} CL-AMP has the lower error at the best kernel variance (its error over CL-OMPR's)",
            at_each_size(error_ratio, rows),
            1,
            published="slightly lower",
            id=f"{name}-error",
            **cited,
        )
        yield at_least(
            f"{at} CL-OMPR stays within 20% of its best error over more variances (the ratio of the ranges)",
            at_each_size(partial(width_ratio, np.unique(rows.variance.dropna())), rows),
            1,
            published=WORDS,
            id=f"{name}-range",
            **cited,
        )
        yield at_most(
            f"{at} CL-AMP's error varies less (ratio of interquartile ranges, at the best variance)",
            at_each_size(spread_ratio, rows),
            1,
            published="a smaller variance",
            id=f"{name}-spread",
            **cited,
        )
        if name == "original":
            yield at_least(
                f"{at} CL-AMP has a clearly higher Rand index (the gap, each at its best variance)",
                at_each_size(rand_gap, rows),
                0.02,
                published="a clear gap",
                id="original-rand",
                **cited,
            )
        else:
            yield at_least(
                f"{at} both decoders have a good Rand index (the lower one, each at its best variance)",
                at_each_size(lower_rand, rows),
                0.8,
                published="both do well",
                id="extended-rand",
                **cited,
            )


if __name__ == "__main__":
    main(__file__)
