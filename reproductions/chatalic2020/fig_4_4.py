"""Clustering error against the kernel variance, for several sketch sizes.

CL-OMPR on mixtures with k = d = 10 and ρ² = 10; medians and quartiles of the trials.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import VARIANCE_LABEL, legend_below, size_look
from reproductions.chatalic2020._scale_summaries import cited, coarse, of_ranges, sweeps
from reproductions.chatalic2020._statistics import WORDS
from sketchlab.replicate import Claims, Figure, Run, at_least, between, by_scale, main, panels, spread_line

PARAMETERS = {
    "n": by_scale(1000, 10_000),
    "sizes": by_scale([2, 10], [2, 4, 10, 30]),
    "per_decade": by_scale(3, 4),
    "trials": by_scale(11, 11, 100),
}
SUMMARY_BY = ["d", "ratio", "size", "variance"]
THESIS_MINUTES = 3


def compute(run: Run) -> pd.DataFrame:
    return sweeps(run, {"size": run.p.sizes})


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, panel = panels(size=(6.4, 4))
    for size, curve in table.assign(mse=table.rse * table.baseline).groupby("size"):
        spread_line(panel, curve, "variance", "mse", label=f"CL-OMPR, m = {size}kd", **size_look(size))
    panel.axhline(table.baseline.median(), color="black", linestyle="--", label="k-means++")
    panel.set(xscale="log", yscale="log", xlabel=VARIANCE_LABEL, ylabel="mean squared error")
    legend_below(figure, panel, 3)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    remarks = cited("§4.2.1, Figure 4.4")
    yield at_least(
        "The range of good kernel variances widens with m (its decades at the largest m, less those at the "
        "smallest)",
        of_ranges(lambda each: np.log10(each.width[-1] / each.width[0]), table, "size", paired=True),
        0.1,
        published=WORDS,
        id="range-widens",
        **remarks,
    )
    yield between(
        "The best kernel variance depends only mildly on m (largest m over smallest)",
        of_ranges(lambda each: each.optimum[-1] / each.optimum[0], table, "size", paired=True),
        1 / 3,
        3,
        published=WORDS,
        id="optimum-stays",
        skip=coarse(run),
        **remarks,
    )


if __name__ == "__main__":
    main(__file__)
