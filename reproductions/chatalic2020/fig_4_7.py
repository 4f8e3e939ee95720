"""Relative error over the dimension and the kernel variance.

CL-OMPR with m = 10kd on mixtures of k = 10 clusters with ρ² = 100. Yellow is success.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import legend_below, plain_ticks
from reproductions.chatalic2020._scale_summaries import Ranges, cited, error_map, of_ranges, scales, sweeps
from reproductions.chatalic2020._statistics import geometric_mean
from sketchlab.replicate import Claims, Figure, Run, at_least, between, by_scale, main, panels

PARAMETERS = {
    "n": by_scale(1000, 10_000),
    "low_d": by_scale([3, 5], [2, 3, 5, 8]),
    "high_d": by_scale([10], [16, 32, 64], [16, 32, 64, 128]),
    "per_decade": by_scale(1.5, 3),
    "trials": by_scale(11, 15, 100),
    "high_d_trials": by_scale(7, 3),
}
SUMMARY_BY = ["d", "ratio", "variance"]
THESIS_MINUTES = 2.5
DEPARTURES = ["The thesis's text gives neither k, m, ρ² nor its number of trials in high dimension."]


def compute(run: Run) -> pd.DataFrame:
    groups = (run.p.low_d, run.p.trials), (run.p.high_d, run.p.high_d_trials)
    return pd.concat(
        [sweeps(run, {"d": d}, trials, ratio=100.0, size=10) for d, trials in groups], ignore_index=True
    )


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, panel = panels(size=(6.4, 4.4))
    plain_ticks(panel.xaxis, error_map(panel, table, "d", bar=True).index)
    panel.set_xlabel("dimension d")
    legend_below(figure, panel)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    remarks, low = cited("§4.2.4, Figure 4.7"), table[table.d < 10]
    separation2 = scales(table, "d").separation2.to_numpy()
    yield between(
        "The best kernel variance follows the squared separation (their ratio, mean over d)",
        of_ranges(lambda each: geometric_mean(each.optimum / separation2), table, "d"),
        1 / 3,
        3,
        published="about 1",
        id="follows-separation",
        **remarks,
    )
    rivals = scales(low, "d")[["separation2", "moment"]].to_numpy().T

    def nearer(each: Ranges) -> float:
        return float(np.exp(np.diff(np.abs(np.log(rivals / each.optimum)).mean(axis=1))[0]))

    yield at_least(
        "Below d = 10, the best variance is nearer to the squared separation than to d times the second "
        "moment (how many times nearer, mean over d)",
        of_ranges(nearer, low, "d"),
        1,
        published="the latter is irrelevant",
        id="not-the-moment",
        **remarks,
    )


if __name__ == "__main__":
    main(__file__)
