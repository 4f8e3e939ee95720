"""Clustering error against the kernel variance, on real data in high dimension.

Frequencies are dense and Gaussian, m = 10kd, and both decoders see the same sketches. Lines are medians, and
bands lie between the quartiles.
"""

from functools import partial

import numpy as np
import pandas as pd

from reproductions.chatalic2020._comparisons import error_axis
from reproductions.chatalic2020._looks import legend_below
from reproductions.chatalic2020._real_data import (
    DECODERS,
    DENSE_CLOMPR_MINUTES,
    HIGH_DIMENSION,
    SCALE_LABEL,
    decoder_lines,
    descriptor_errors,
    on_real_data,
    range_ratio,
)
from reproductions.chatalic2020._statistics import WORDS, median, of_medians, sample
from sketchlab.replicate import Claims, Figure, Run, at_least, between, estimate, main, panels

PARAMETERS = HIGH_DIMENSION
THESIS_MINUTES = DENSE_CLOMPR_MINUTES | {"CL-AMP on descriptors": 180}


def compute(run: Run) -> pd.DataFrame:
    return descriptor_errors(run, ["dense"], DECODERS).drop(columns="structure")


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, panel = panels(size=(6.4, 4))
    decoder_lines(panel, table, "scale", "mse")
    title = f"k = {run.p.k}, d = {run.p.d}"
    panel.set(title=title, xscale="log", xlabel=SCALE_LABEL)
    error_axis(panel)
    legend_below(figure, panel)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    errors = [sample(table, "mse", "scale", method=method) for method in DECODERS]
    cited = on_real_data(run, "§6.4.2, Figure 6.5")
    yield between(
        "Both decoders reach similar errors (CL-AMP's least over CL-OMPR's)",
        of_medians(lambda clompr, clamp: clamp.min() / clompr.min(), *errors, paired=True),
        1 / 1.05,
        1.05,
        published="similar",
        id="similar-errors",
        **cited,
    )
    yield at_least(
        "Neither matches k-means++ (the better decoder's least error over its error)",
        estimate(
            lambda both, baseline: median(both).min() / median(baseline),
            np.hstack(errors),
            sample(table, "mse", method="kmeans"),
        ),
        1,
        published=WORDS,
        id="above-kmeans",
        **cited,
    )
    yield at_least(
        "CL-OMPR stays within 20% of its best error over more variances than CL-AMP (the ratio of ranges)",
        of_medians(partial(range_ratio, np.unique(table.scale.dropna())), *errors, paired=True),
        1,
        published=WORDS,
        id="range",
        **cited,
    )


if __name__ == "__main__":
    main(__file__)
