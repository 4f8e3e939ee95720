"""Relative error over the variance ratio and the kernel variance.

CL-OMPR with m = 4kd on mixtures of k = 10 clusters of unit variance. Yellow is success.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import legend_below
from reproductions.chatalic2020._scale_summaries import cited, coarse, error_map, of_ranges, sweeps
from reproductions.chatalic2020._statistics import WORDS, geometric_mean, rows_of
from sketchlab.replicate import COLORS, Claims, Figure, Run, at_least, at_most, by_scale, close, main, panels

PARAMETERS = {
    "n": by_scale(1000, 10_000),
    "ratios": by_scale([1.0, 100.0, 1e4], [1.0, 4.0, 10.0, 40.0, 100.0, 1000.0, 1e4]),
    "per_decade": by_scale(3, 6),
    "trials": by_scale(11, 11, 100),
    "wide_d": 20,
    "wide_trials": by_scale(3, 11, 100),
}
SUMMARY_BY = ["d", "ratio", "variance"]
THESIS_MINUTES = {"ratio sweeps": 2.8, "wide ratio sweeps": 3.1}
DEPARTURES = ["The thesis's text names only d = 10; the second panel's dimension is ours."]


def compute(run: Run) -> pd.DataFrame:
    groups = (10, run.p.trials, run.p.per_decade), (run.p.wide_d, run.p.wide_trials, 3)
    parts = [sweeps(run, {"ratio": run.p.ratios}, trials, 3, fineness, d=d) for d, trials, fineness in groups]
    return pd.concat(parts, ignore_index=True).drop(columns="baseline")


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.2))
    for panel, (d, rows) in zip(axes, table.groupby("d"), strict=True):
        each = error_map(panel, rows, "ratio", bar=panel is axes[-1])
        panel.plot(
            each.ratio,
            color=COLORS[0],
            linestyle=":",
            linewidth=2,
            label=r"$\sigma_\mathrm{inter}^2$",
        )
        panel.axhline(1, color=COLORS[7], label=r"$\sigma_\mathrm{intra}^2$")
        panel.set(title=f"k = 10, d = {d}", xlabel=r"variance ratio $\rho^2$")
    legend_below(figure, axes[0])
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    remarks, separated = cited("§4.2.3, Figure 4.6"), table[table.ratio >= 10]
    ratios, narrow, wide = (
        np.unique(separated.ratio),
        rows_of(separated, d=10),
        rows_of(separated, d=run.p.wide_d),
    )
    x = np.log(ratios) - np.log(ratios).mean()
    for name, rows in (("narrow", narrow), ("wide", wide)):
        yield close(
            f"For d = {rows.d.iloc[0]}, the best kernel variance is proportional to ρ² (log-log slope from "
            "ρ² = 10 on)",
            of_ranges(lambda each: x @ np.log(each.optimum) / (x @ x), rows, "ratio"),
            1,
            atol=0.2,
            id=f"slope-{name}",
            **remarks,
        )
    inside, outside = (
        of_ranges(lambda each: geometric_mean(ratios / each.lowest), rows, "ratio") for rows in (narrow, wide)
    )
    remarks["cause"] = (
        "It lies at the edge, and the lower end depends on how each atom's search starts, which the thesis "
        "leaves open. Here it starts from one uniform point."
    )
    text = "the variance of the centres {} the good range (its ratio to the lower end, mean over ρ² ≥ 10)"
    yield at_least(
        f"For d = 10, {text.format('reaches')}",
        inside,
        1,
        published=WORDS,
        id="inter-inside",
        skip=coarse(run),
        **remarks,
    )
    yield at_most(
        f"For d = {run.p.wide_d}, {text.format('is below')}",
        outside,
        1,
        published=WORDS,
        id="inter-below",
        skip=coarse(run),
        **remarks,
    )


if __name__ == "__main__":
    main(__file__)
