"""Relative error against the kernel variance, for two laws of the frequencies.

A finer cut through the previous figure, at ρ² = 100: CL-OMPR with m = 4kd and k = d = 10.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import LOOKS, VARIANCE_LABEL, legend_below
from reproductions.chatalic2020._scale_summaries import cited, coarse, of_ranges, sweeps
from reproductions.chatalic2020._statistics import WORDS
from sketchlab.replicate import Claims, Figure, Run, at_least, at_most, by_scale, main, panels, spread_line

PARAMETERS = {"n": by_scale(1000, 10_000), "per_decade": by_scale(3, 8), "trials": by_scale(35, 51, 100)}
SUMMARY_BY = ["d", "ratio", "law", "variance"]
THESIS_MINUTES = 1.5
DEPARTURES = ["The thesis's text does not give ρ."]
LAWS = {"gaussian": "Gaussian", "adapted_radius": "adapted radius"}


def compute(run: Run) -> pd.DataFrame:
    return sweeps(run, {"law": list(LAWS)}, decades=3, ratio=100.0)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, panel = panels(size=(6.4, 4))
    for law, name in LAWS.items():
        rows = table[table.law == law]
        spread_line(panel, rows, "variance", "rse", label=name, **LOOKS[law])
    panel.axvline(
        table.separation2.mean(), color="black", linestyle=":", label=r"squared separation $\varepsilon^2$"
    )
    panel.set(xscale="log", yscale="log", xlabel=VARIANCE_LABEL, ylabel="RSE, median and quartiles")
    legend_below(figure, panel)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    remarks = cited("§4.2.6, Figure 4.11")
    remarks["skip"] = coarse(run)
    yield at_least(
        "The adapted radius has the wider range of good kernel variances (its ratio of ends over the "
        "Gaussian's)",
        of_ranges(lambda each: np.divide(*each.width), table, "law", paired=True),
        1.05,
        published=WORDS,
        id="wider",
        **remarks,
    )
    yield at_most(
        "The adapted radius extends the good range to smaller variances (ratio of the lower ends)",
        of_ranges(lambda each: np.divide(*each.lowest), table, "law", paired=True),
        0.95,
        published=WORDS,
        id="extends-down",
        **remarks,
    )


if __name__ == "__main__":
    main(__file__)
