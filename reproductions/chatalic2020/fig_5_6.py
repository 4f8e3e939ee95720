"""The speed-up of CL-OMPR from structured frequencies.

The decoder reaches the frequencies only through their operator, dense or structured (R3); k = 10.
"""

import pandas as pd

from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._statistics import Shared
from reproductions.chatalic2020._transform_timings import (
    LEARNING,
    LEARNING_MINUTES,
    PROTOCOL,
    STRUCTURES,
    by_size,
    dimension_axis,
    learning_times,
    of_times,
    timed,
)
from sketchlab.replicate import Claims, Figure, Run, at_least, main, panels, published_line, spread_line

PARAMETERS = LEARNING
THESIS_MINUTES_ALONE = LEARNING_MINUTES
MACHINE_DEPENDENT = ["seconds"]
DEPARTURES = [PROTOCOL]


def compute(run: Run) -> pd.DataFrame:
    return learning_times(run)


def speed_ups(table: pd.DataFrame) -> pd.Series:
    medians = table.groupby(["structure", "d"]).seconds.median()
    return medians["dense"] / medians["R3"]


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2)
    for structure in STRUCTURES:
        spread_line(
            left, table[table.structure == structure], "d", "seconds", label=structure, **LOOKS[structure]
        )
    dimension_axis(left, table.d, yscale="log", ylabel="seconds of learning (median, quartiles)")
    right.plot(speed_ups(table), "o-", color="black", label="ratio of the medians")
    published_line(right, "published: always above 1", y=1)
    dimension_axis(right, table.d, ylabel="dense time / structured time", ylim=(0, None))
    left.legend()
    right.legend()
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    cause = "This depends on the kernels: at d = 32 a dense row is only 32 vectorised multiply-adds."
    times = by_size(table, "seconds", "structure")[list(STRUCTURES)]
    for name, words, rows in (
        ("large-d", "from d = 256", times.loc[256:]),
        ("small-d", "below d = 256 too", times.loc[:255]),
    ):
        yield at_least(
            f"Learning is faster with structured frequencies {words}: the least speed-up",
            of_times(lambda dense, fast: (dense / fast).min(), rows),
            1,
            published="always above 1",
            id=name,
            **Shared(timed("§5.3.1, Figure 5.6", cause), our_limit=False),
        )


if __name__ == "__main__":
    main(__file__)
