"""The speed-up from structured frequencies, in sketching and in sketching and learning together.

Each point is a ratio of the median times of Figure 5.4: dense over structured (R3).
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import legend_below
from reproductions.chatalic2020._transform_timings import (
    LEARNING,
    LEARNING_MINUTES,
    PROTOCOL,
    SKETCHING,
    SKETCHING_MINUTES,
    batch_look,
    by_size,
    dimension_axis,
    median_times,
    narrow_margin,
    of_times,
    timed,
    total_times,
)
from sketchlab.replicate import Claims, Figure, Run, at_least, at_most, main, panels

PARAMETERS = SKETCHING | LEARNING
THESIS_MINUTES_ALONE = SKETCHING_MINUTES | LEARNING_MINUTES
MACHINE_DEPENDENT = ["sketching", "total"]
DEPARTURES = [PROTOCOL]


def compute(run: Run) -> pd.DataFrame:
    return total_times(run)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    times = median_times(table)
    table = (times.loc["dense"] / times.loc["R3"]).reset_index()
    figure, axes = panels(1, 2, size=(4.8, 3.9), sharey=True)
    for panel, column, title in zip(
        axes, MACHINE_DEPENDENT, ("sketching", "sketching and learning"), strict=True
    ):
        for batch, part in table.groupby("batch"):
            panel.plot(part.d, part[column], label=f"batches of {batch}", **batch_look(batch))
        panel.axhline(1, color="black", linestyle=":", label="no gain")
        dimension_axis(panel, table.dropna(subset=column).d, title=title, yscale="log")
    axes[0].set_ylabel("dense time / structured time")
    axes[0].plot(512, 10, "k*", markersize=11, label="published, one by one")
    legend_below(figure, axes[0])
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    times, source = by_size(table, "sketching", "batch", "structure"), "§5.3.1, Figure 5.5"
    yield at_least(
        "Sample by sample, sketching is an order of magnitude faster from d = 512: the least speed-up",
        of_times(lambda dense, fast: (dense / fast).min(), times[1].loc[512:, ["dense", "R3"]]),
        7,
        published=10,
        id="tenfold",
        skip=narrow_margin(run),
        **timed(
            source,
            "Fixed costs of each call weigh on our structured sketch, which gets there at a larger d.",
        ),
    )
    yield at_most(
        "With batches of 1,024 there is little or no gain at d = 32",
        of_times(np.divide, times[1024].loc[:32, ["dense", "R3"]]),
        1.5,
        published="might not be useful in small dimension",
        id="small-d",
        **timed(source),
    )


if __name__ == "__main__":
    main(__file__)
