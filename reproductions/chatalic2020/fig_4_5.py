"""Relative error against the kernel variance, for three variance ratios at two scales each.

CL-OMPR with m = 4kd on mixtures with k = d = 10. The two scales of a ratio have independent data.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import legend_below
from reproductions.chatalic2020._scale_summaries import OPTIMUM, Ranges, cited, coarse, of_ranges, sweeps
from reproductions.chatalic2020._statistics import Shared, geometric_mean
from sketchlab.replicate import MARKERS, Claims, Figure, Run, between, by_scale, main, panels, published_line

PARAMETERS = {"n": by_scale(1000, 10_000), "per_decade": by_scale(3, 6), "trials": by_scale(5, 11)}
DEPARTURES = [
    "The thesis does not list its variances or its number of trials; our variances are in the legend."
]


def compute(run: Run) -> pd.DataFrame:
    table = sweeps(run, {"ratio": [10.0, 100.0, 1000.0], "intra": [1.0, 100.0]}, decades=3)
    return table[["ratio", "intra", "trial", "variance", "rse"]]


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, panel = panels(size=(7.6, 4.4))
    for index, ((ratio, intra), curve) in enumerate(table.groupby(["ratio", "intra"])):
        panel.plot(
            curve.groupby(curve.variance / (ratio * intra)).rse.median(),
            color=("#d9a400", "#21918c", "#440154")[index // 2],
            marker=MARKERS[index % 2],
            linestyle=["-", "--"][index % 2],
            label=rf"$\rho^2$ = {ratio:g}, $\sigma_\mathrm{{intra}}^2$ = {intra:g}",
        )
    panel.set(
        xscale="log", yscale="log", xlabel=r"$\sigma_\kappa^2 / \sigma_\mathrm{inter}^2$", ylabel="median RSE"
    )
    published_line(panel, "published optimum", x=1)
    legend_below(figure, panel, 4)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    remarks, inter = cited("§4.2.2, Figure 4.5"), np.unique(table.ratio)
    table = table.assign(variance=table.variance / table.intra)
    yield between(
        "Scaling both variances by 100 scales the best kernel variance alike (ratio to that, mean over ρ²)",
        of_ranges(lambda each: geometric_mean(each.optimum[3:] / each.optimum[:3]), table, "intra", "ratio"),
        1 / 2,
        2,
        published="the same results",
        id="scale-invariance",
        skip=coarse(run),
        **remarks,
    )
    remarks["cause"] = (
        "The thesis reads this by eye. The good range starts near that variance, and extends far above it."
    )
    ours = Shared(
        origin="ours", note=OPTIMUM, cause="The good range starts near it, and extends far above it."
    )
    for name, words, said in (
        ("at_least_error", "variance of least error", remarks),
        ("optimum", "middle of the good range", ours),
    ):

        def over_inter(each: Ranges, name: str = name) -> float:
            return geometric_mean(getattr(each, name).reshape(2, 3) / inter)

        yield between(
            f"The {words} is close to the variance of the centres (their ratio, mean of the six curves)",
            of_ranges(over_inter, table, "intra", "ratio"),
            1 / 3,
            3,
            published="about 1",
            id=f"near-inter-{words.split()[0]}",
            skip=coarse(run),
            **said,
        )


if __name__ == "__main__":
    main(__file__)
