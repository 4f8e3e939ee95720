"""The time to sketch 10,000 samples, and to sketch and learn, with dense and structured frequencies.

The samples arrive in batches of several sizes. Learning is CL-OMPR with k = 10.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._transform_timings import (
    BATCHES,
    LEARNING,
    LEARNING_MINUTES,
    PROTOCOL,
    SKETCHING,
    SKETCHING_MINUTES,
    STRUCTURES,
    batch_look,
    by_size,
    dimension_axis,
    median_times,
    of_times,
    timed,
    total_times,
)
from sketchlab.replicate import Array, Claims, Figure, Run, at_least, main, panels

PARAMETERS = SKETCHING | LEARNING
THESIS_MINUTES_ALONE = SKETCHING_MINUTES | LEARNING_MINUTES
MACHINE_DEPENDENT = ["sketching", "total"]
DEPARTURES = [PROTOCOL]


def compute(run: Run) -> pd.DataFrame:
    return total_times(run)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    table = median_times(table).reset_index()
    figure, axes = panels(1, 2, size=(4.8, 4.0), sharey=True)
    for panel, column, title in zip(
        axes, MACHINE_DEPENDENT, ("sketching", "sketching and learning"), strict=True
    ):
        for (batch, structure), part in table.groupby(["batch", "structure"]):
            label = f"{structure}, batches of {batch}"
            style = {"linestyle": "--", "markerfacecolor": "white"} if structure == "dense" else {}
            panel.plot(part.d, part[column], label=label, **batch_look(batch), **style)
        dimension_axis(panel, table.dropna(subset=column).d, title=title, yscale="log")
    axes[0].set_ylabel("seconds")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    times, source = by_size(table, "sketching", "structure", "batch"), "§5.3.1, Figure 5.4"
    times = times[[(structure, batch) for structure in STRUCTURES for batch in BATCHES]]

    def gains(*columns: Array) -> Array:
        """Batches × dimensions."""
        return np.divide(columns[: len(BATCHES)], columns[len(BATCHES) :])

    yield at_least(
        f"At d = {table.d.max()} structured sketching is much faster (speed-ups for batches of 1, 64, 1,024)",
        of_times(lambda *columns: gains(*columns)[:, 0], times.loc[table.d.max() :]),
        2,
        published="a significant difference",
        id="faster",
        **timed(source),
    )
    yield at_least(
        "The gain is greatest sample by sample (its ratio to that for batches of 1,024, at each d from 64)",
        of_times(lambda *columns: np.divide(*gains(*columns)[[0, -1]]), times.loc[64:]),
        1,
        published="especially sample by sample",
        id="one-by-one",
        **timed(
            source, "Fixed costs of each call take much of the time of our structured sketch of one sample."
        ),
    )


if __name__ == "__main__":
    main(__file__)
