"""The error of the predicted mean, and the likeliest way to expand poorly.

Left: simulated means against recursion (4.4), for 1024 rows and 8 entries per column. Right: the rows that i
columns meet, by system (4.5), if 2000 columns meet a share 1 − ε of their mean, among 2²⁰ rows.
"""

import numpy as np
import pandas as pd
from matplotlib import colormaps

from reproductions.bah2012._neighbors import DEGREE, SET_SIZE, dyadic, simulate
from sketchlab.isometry import constrained_neighbors, expected_neighbors
from sketchlab.replicate import (
    COLORS,
    Claims,
    Figure,
    Run,
    at_least,
    at_most,
    by_scale,
    estimate,
    holds,
    main,
    panels,
)

PARAMETERS = {"draws": 500, "runs": by_scale(30, 60)}
DEPARTURES = [
    "The simulation is repeated, because the standard error of 500 draws is about the published limit.",
    "The right panel shows i = 1, 2, 4, ..., 1024 and 2000, the size that the condition is put on.",
]
SIZES = [*(2**power for power in range(11)), 2000]
LIMIT = 1e-3
SOURCE = "§4.3.1, Figure 4.2"


def compute(run: Run) -> pd.DataFrame:
    run.raw["runs"] = runs = run.trials(simulate, {"draws": [run.p.draws]}, run.p.runs)
    pooled = runs.groupby("k", as_index=False).mean()
    pooled = pooled.assign(
        draws=run.p.runs * run.p.draws, standard_error=pooled.standard_error / run.p.runs**0.5
    )
    means = pd.concat([runs[runs.trial == 0], pooled])
    errors = means[["draws", "k"]].assign(
        error=(means["mean"] / means.expected - 1).abs(), standard_error=means.standard_error / means.expected
    )
    eps = np.append(np.linspace(0, 0.98, 50), [0.99, 0.995, 0.999])
    count = (1 - eps) * expected_neighbors(SIZES[-1], 2**20, DEGREE)
    levels = [{"k": i, "eps": eps, "rows": constrained_neighbors(i, SIZES[-1], DEGREE, count)} for i in SIZES]
    return pd.concat([errors[errors.k > 1], *map(pd.DataFrame, levels)], ignore_index=True)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2, size=(4.8, 4.2))
    for (draws, rows), color in zip(table.groupby("draws"), COLORS, strict=False):
        left.semilogx(rows.k, 1000 * rows.error, color=color, label=f"{draws:,.0f} draws")
        left.semilogx(rows.k, 1000 * rows.standard_error, "--", color=color, label="their standard error")
    left.axhline(1000 * LIMIT, color="black", linestyle=":", label="published limit")
    left.set(xlabel=SET_SIZE, ylabel="relative error of the mean × 1000")
    left.legend(ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.17))
    levels = table.pivot_table("rows", "eps", "k")
    for i, color in zip(SIZES, colormaps["viridis"](np.linspace(0, 0.9, len(SIZES))), strict=True):
        right.semilogy(levels[i], color=color, label=str(i))
    right.set(xlabel="shortfall ε", ylabel="rows met by i columns, aᵢ")
    right.legend(title="i", reverse=True, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    powers = dyadic(run.raw["runs"])
    errors = powers.assign(error=powers["mean"] / powers.expected - 1).pivot_table("error", "trial", "k")
    yield at_least(
        "The mean of 500 draws can be within 1e-3 of recursion (4.4): the share of runs in which it is",
        estimate(np.mean, errors.abs().max(axis=1) < LIMIT),
        0.05,
        published="one such run",
        id="error-of-500-draws",
        source=SOURCE,
        our_limit=True,
    )
    yield at_most(
        "The mean of all the runs is within 1e-3 of recursion (4.4)",
        estimate(lambda runs: np.abs(runs.mean(axis=0)).max(), errors),
        LIMIT,
        published=LIMIT,
        id="error-of-all-draws",
        origin="ours",
    )
    levels = table.pivot_table("rows", "eps", "k")[SIZES[1:]].to_numpy()
    falls = levels[0] - levels[-1]
    yield holds(
        "Each aᵢ falls as ε grows, and those of smaller i vary less",
        [np.diff(levels, axis=0).max() < 0, np.diff(falls).min() > 0],
        published="stated in words",
        id="levels-fall",
        source=SOURCE,
        measured=[falls[0], falls[-1]],
        tolerance="a fall at every step of ε, and whole falls that grow with i",
        note="Measured: the whole fall for i = 2 and i = 2000.",
    )


if __name__ == "__main__":
    main(__file__)
