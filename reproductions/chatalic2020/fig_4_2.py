"""Error against the kernel variance, with two earlier heuristics.

CL-OMPR finds k = 10 centres in dimension 20, on a Gaussian mixture and on the MFCC of music tracks. The
vertical lines are the estimated variance within clusters and the data's second moment. Curves are
means of the trials.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_dataset, kmeans, mse, second_moment, separation
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import VARIANCE_LABEL, legend_below, size_look
from reproductions.chatalic2020._scale_summaries import cited, of_ranges
from reproductions.chatalic2020._scale_sweeps import Row, sketch_at, variances_about
from reproductions.chatalic2020._statistics import compact, geometric_mean, rows_of
from sketchlab.learning import estimate_intra_variance
from sketchlab.replicate import (
    COLORS,
    Claims,
    Dataset,
    Estimate,
    Figure,
    Run,
    at_least,
    by_scale,
    main,
    panels,
)

PARAMETERS = {
    "n": by_scale(1000, 10_000),
    "sizes": by_scale([5], [2, 5, 10]),
    "per_decade": by_scale(1, 3),
    "trials": by_scale(3, 7, 100),
}
SUMMARY_BY = ["data", "size", "variance"]
THESIS_MINUTES = 3.5
DEPARTURES = ["The thesis gives neither k nor the mixture's parameters: here k = 10 and ρ² = 10."]
K, D, TITLES = 10, 20, {"synthetic": "Gaussian mixture", "fma": "FMA, MFCC"}


def trial(
    rng: np.random.Generator, data: str, fma: Dataset, n: int, sizes: Sequence[int], per_decade: float
) -> Iterator[Row]:
    X = fma.load() if data == "fma" else gmm_dataset(rng, K, D, n, 10.0).X
    centers = kmeans(X, K, rng)
    marks = {"baseline": mse(X, centers), "moment": second_moment(X), "separation2": separation(centers) ** 2}
    marks["intra"] = estimate_intra_variance(X, rng=rng)
    for variance in variances_about(4 * second_moment(X) if data == "fma" else 30, per_decade):
        for size in sizes:
            error = mse(X, decode(sketch_at(X, size * K * D, variance, "gaussian", rng), K, rng))
            yield {
                "size": size,
                "variance": variance,
                "rse": error / marks["baseline"],
                **marks,
            }


def compute(run: Run) -> pd.DataFrame:
    p = run.p
    trials = run.trials(
        trial, {"data": TITLES}, p.trials, fma=run.data("fma"), n=p.n, sizes=p.sizes, per_decade=p.per_decade
    )
    return compact(trials)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2)
    for panel, (data, title) in zip(axes, TITLES.items(), strict=True):
        rows = table[table.data == data]
        for size, curve in rows.groupby("size"):
            means = (curve.rse * curve.baseline).groupby(curve.variance).mean()
            panel.plot(means, label=f"CL-OMPR, m = {size}kd", **size_look(size))
        panel.axhline(rows.baseline.mean(), color="black", linestyle="--", label="k-means++")
        panel.axvline(
            rows.intra.mean(), color=COLORS[2], linestyle=":", label=r"estimated $\sigma_\mathrm{intra}^2$"
        )
        panel.axvline(
            rows.moment.mean(), color=COLORS[5], linestyle="-.", label=r"second moment $\sigma_X^2$"
        )
        panel.set(
            title=title,
            xscale="log",
            yscale="log",
            xlabel=VARIANCE_LABEL,
            ylabel="mean squared error",
        )
    legend_below(figure, axes[0], 3)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    def best_over(data: str, scale: str) -> Estimate:
        rows = rows_of(table, data=data)
        unit = rows[scale].mean()
        return of_ranges(lambda each: geometric_mean(each.optimum) / unit, rows, "size", paired=True)

    for data, title in TITLES.items():
        remarks = cited("§4.1.3, Figure 4.2")
        remarks["skip"] = run.other_data() if data == "fma" else None
        yield at_least(
            f"{title}: the variance within clusters is far too small a kernel variance (the best variance "
            "over it)",
            best_over(data, "intra"),
            5,
            published="highly inaccurate",
            id=f"{data}-intra",
            **remarks,
        )
        yield at_least(
            f"{title}: the second moment misses the best variance too (the best variance over it)",
            best_over(data, "moment"),
            2,
            published="it does not generalise",
            id=f"{data}-moment",
            **remarks,
        )


if __name__ == "__main__":
    main(__file__)
