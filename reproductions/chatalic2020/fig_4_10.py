"""Relative error over the variance ratio and the kernel variance, for two laws of the frequencies.

CL-OMPR with m = 4kd on mixtures with k = d = 10. Both laws see the same data. Yellow is success.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import legend_below
from reproductions.chatalic2020._scale_summaries import cited, coarse, error_map, of_ranges, sweeps
from reproductions.chatalic2020._statistics import WORDS, geometric_mean, rows_of
from sketchlab.replicate import Claims, Figure, Run, at_least, at_most, by_scale, main, panels

PARAMETERS = {
    "n": by_scale(1000, 10_000),
    "ratios": by_scale([1.0, 100.0, 1e4], [1.0, 4.0, 10.0, 40.0, 100.0, 1000.0, 1e4]),
    "per_decade": by_scale(3, 6),
    "trials": by_scale(7, 11, 100),
}
SUMMARY_BY = ["d", "ratio", "law", "variance"]
THESIS_MINUTES = {"ratio sweeps": 2.8, "adapted ratio sweeps": 2.8}
DEPARTURES = ["The radii of (4.16) are divided by the root of E R², not by E R²; see the errata."]
LAWS = {"gaussian": "Gaussian", "adapted_radius": "adapted radius"}


def compute(run: Run) -> pd.DataFrame:
    return sweeps(run, {"ratio": run.p.ratios, "law": list(LAWS)}, decades=3).drop(columns="baseline")


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.2))
    for panel, (law, title) in zip(axes, LAWS.items(), strict=True):
        error_map(panel, table[table.law == law], "ratio", bar=panel is axes[-1])
        panel.set(title=title, xlabel=r"variance ratio $\rho^2$")
    legend_below(figure, axes[0])
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    remarks = cited("§4.2.6, Figure 4.10")
    yield at_most(
        "The adapted radius extends the good range to smaller variances (ratio of the lower ends, mean over "
        "ρ² ≥ 100)",
        of_ranges(
            lambda each: geometric_mean(np.divide(*each.lowest.reshape(2, -1))),
            table[table.ratio >= 100],
            "law",
            "ratio",
            paired=True,
        ),
        0.95,
        published=WORDS,
        id="extends-down",
        skip=coarse(run),
        **remarks,
    )
    yield at_least(
        "The adapted radius does slightly worse on poorly separated clusters (ratio of the least errors at "
        "ρ² = 1)",
        of_ranges(lambda each: np.divide(*each.least), rows_of(table, ratio=1), "law", paired=True),
        1,
        published="slightly worse",
        id="worse-when-close",
        **remarks,
    )


if __name__ == "__main__":
    main(__file__)
