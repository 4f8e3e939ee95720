"""KPCA+PQ as the base grows.

Codes have 16 bytes, from 64 components. Each base contains the smaller ones. Lines are means over the trials,
in bands of one standard deviation.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reproductions.bourrier2014._search import (
    DEPTHS,
    DOUBLED_KERNEL,
    Problem,
    choose_problem,
    draw_recalls,
    other_levels,
    recall_rows,
)
from sketchlab.neighbors import KernelIndex
from sketchlab.replicate import Claims, Figure, Run, at_most, by_scale, estimate, main, panels

PARAMETERS = {
    "L": by_scale([1000, 3000, 10_000], [1000, 10_000, 90_000], [10**6, 10**7, 10**8, 2 * 10**8]),
    "M": by_scale(256, 1024),
    "queries": by_scale(100, 1000),
    "trials": by_scale(1, 5, 3),
}
THESIS_MINUTES = 1  # on the substitute; the original has 200 times its rows
DEPARTURES = [DOUBLED_KERNEL, "The text of the thesis gives only the first and the last size."]


def trial(rng: np.random.Generator, problem: Problem, sizes: list[int], M: int) -> Iterator[dict[str, Any]]:
    queries, training, base = problem.load()
    index = KernelIndex(16, n_components=64, n_landmarks=M, rng=rng).train(training)
    for L in sizes:
        index.add(base[len(index) : L])
        yield from recall_rows(index.search(queries, DEPTHS[-1]), replace(problem, size=L), L=L)


def compute(run: Run) -> pd.DataFrame:
    problem = choose_problem(run, "bigann", max(run.p.L))
    sizes = list(run.p.L)
    if problem.size < sizes[-1]:  # too few rows: keep about the same range of sizes, further down
        sizes = sorted({max(problem.size // shrink, DEPTHS[-1]) for shrink in (100, 10, 1)})
    return run.trials(trial, None, run.p.trials, problem=problem, sizes=sizes, M=run.p.M)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels()
    draw_recalls(axes, table, "R", "L", "{:,} rows")
    axes.legend(loc="lower right")
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    recalls = table.pivot_table("recall", index="trial", columns=["L", "R"])
    smallest, largest = table.L.min(), table.L.max()
    losses = (recalls[smallest] - recalls[largest]) / np.log10(largest / smallest)
    yield at_most(
        "A larger base costs little: the largest loss of recall, over R, for each tenfold growth",
        estimate(lambda trials: trials.mean(axis=0).max(), losses),
        0.15,
        published="no drastic loss",
        id="scales",
        source="§4.5.2, Figure 4.8",
        our_limit=True,
        skip=other_levels(run),
    )


if __name__ == "__main__":
    main(__file__)
