"""Relative error over the number of clusters and the kernel variance.

CL-OMPR with m = 10kd on mixtures in dimension 10. Yellow is success. The dotted curve is the variance that
the recovery guarantees ask for.
"""

from typing import Any

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import legend_below, plain_ticks
from reproductions.chatalic2020._scale_summaries import cited, error_map, of_ranges, scales, sweeps
from reproductions.chatalic2020._statistics import WORDS, Shared
from sketchlab.learning import separation_bound
from sketchlab.replicate import (
    COLORS,
    Array,
    Claims,
    Estimate,
    Figure,
    Run,
    at_least,
    at_most,
    between,
    by_scale,
    main,
    panels,
)

PARAMETERS = {
    "n": by_scale(1000, 10_000),
    "few_k": by_scale([2], [2, 4, 8]),
    "many_k": by_scale([20], [16, 32], [16, 32, 100]),
    "per_decade": by_scale(1.5, 3),
    "trials": 25,
    "many_k_trials": by_scale(7, 9),
}
SUMMARY_BY = ["k", "d", "ratio", "variance"]
THESIS_MINUTES = 18
DEPARTURES = ["The thesis's text gives neither d, m nor the number of trials."]


def compute(run: Run) -> pd.DataFrame:
    groups = (run.p.few_k, run.p.trials, 6), (run.p.many_k, run.p.many_k_trials, 3)
    parts = [sweeps(run, {"k": k, "ratio": [10.0, 1000.0]}, *extent, size=10) for k, *extent in groups]
    return pd.concat(parts, ignore_index=True).drop(columns="baseline")


def bounds(each: pd.DataFrame) -> Array:
    return np.array(list(map(separation_bound, np.sqrt(each.separation2), each.index)))


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.2))
    for panel, (ratio, rows) in zip(axes, table.groupby("ratio"), strict=True):
        each = error_map(panel, rows, "k", bar=panel is axes[-1])
        panel.plot(
            each.index,
            bounds(each),
            color=COLORS[4],
            linestyle=":",
            linewidth=2.5,
            label=r"$\varepsilon^2 / (16 \ln ek)$",
        )
        plain_ticks(panel.xaxis, each.index)
        panel.set(title=rf"$\rho^2$ = {ratio:g}", xlabel="number of clusters k")
    legend_below(figure, axes[0])
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    def drift(rows: pd.DataFrame, rule: Any) -> Estimate:
        """The change of the best variance over a rule, from the least k to the most, on a fitted line."""
        x, rule = np.log(np.unique(rows.k)), np.asarray(rule)
        weights = (x - x.mean()) / np.sum((x - x.mean()) ** 2) * np.ptp(x)
        return of_ranges(lambda each: np.exp(weights @ np.log(each.optimum / rule)), rows, "k")

    remarks = cited("§4.2.5, Figure 4.8")
    # A short range of k makes a drift harder to show, but its absence too easy.
    steady = Shared(remarks, skip=run.too_few(table.k.max(), 32, "clusters"))
    for ratio, rows in table.groupby("ratio"):
        each, at = scales(rows, "k"), f"ρ² = {ratio:g}:"
        yield between(
            f"{at} the best kernel variance follows the squared separation (the drift of their ratio over k)",
            drift(rows, each.separation2),
            1 / 2,
            2,
            published="about 1",
            id=f"separation-{ratio:g}",
            **steady,
        )
        yield at_most(
            f"{at} it does not follow the second moment (the drift of their ratio)",
            drift(rows, each.moment),
            1 / 2,
            published="irrelevant",
            id=f"moment-{ratio:g}",
            **remarks,
        )
        yield at_least(
            f"{at} no constant makes the theory's variance fit (the drift of their ratio)",
            drift(rows, bounds(each)),
            2,
            published="it does not fit",
            id=f"theory-{ratio:g}",
            **remarks,
        )
        yield at_most(
            f"{at} the good range narrows as k grows (its decades at the largest k, less those at the "
            "smallest)",
            of_ranges(lambda each: np.log10(each.width[-1] / each.width[0]), rows, "k"),
            -0.1,
            published=WORDS,
            id=f"narrows-{ratio:g}",
            **Shared(remarks, source="§6.4.1, on Figure 4.8"),
        )


if __name__ == "__main__":
    main(__file__)
