"""The least distance among k Gaussian centres, and its approximation (4.14).

Above: the mean and standard deviation of the distance, for centres of unit variance. Below: the relative
error of the approximation.
"""

import numpy as np
import pandas as pd
from matplotlib import colormaps

from reproductions.chatalic2020._clusters import separation
from reproductions.chatalic2020._looks import legend_below, plain_ticks
from reproductions.chatalic2020._statistics import compact, sample
from sketchlab.learning import expected_separation
from sketchlab.replicate import MARKERS, Claims, Figure, Run, at_most, by_scale, estimate, main, panels

PARAMETERS = {
    "k": by_scale([2, 5, 20, 100], [2, 3, 5, 10, 20, 50, 100, 200]),
    "draws": by_scale(50, 200),
    "batches": by_scale(20, 10),
}
DEPARTURES = [
    "The thesis's text gives no dimension, so several are shown.",
    "There are more than the thesis's 300 draws, so that the verdicts do not rest on chance.",
]


def trial(rng: np.random.Generator, d: int, k: int, draws: int) -> dict[str, float]:
    least = np.array([separation(rng.standard_normal((k, d))) for _ in range(draws)])
    return {"separation": least.mean(), "deviation": least.std(), "formula": expected_separation(k, d, 1.0)}


def compute(run: Run) -> pd.DataFrame:
    return compact(
        run.trials(trial, {"d": [2, 5, 10, 20, 60], "k": run.p.k}, run.p.batches, draws=run.p.draws)
    )


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (top, bottom) = panels(2, 1, size=(6.4, 3), sharex=True)
    table = table.groupby(["d", "k"], as_index=False).mean()
    table["error"] = table.formula / table.separation - 1
    for index, (d, rows) in enumerate(table.groupby("d")):
        color, marker = colormaps["viridis"](0.85 - 0.2 * index), MARKERS[index]
        top.plot(rows.k, rows.separation, color=color, marker=marker, label=f"d = {d}")
        top.fill_between(
            rows.k,
            rows.separation - rows.deviation,
            rows.separation + rows.deviation,
            color=color,
            alpha=0.15,
            linewidth=0,
        )
        top.plot(rows.k, rows.formula, color=color, linestyle="--")
        bottom.plot(rows.k, rows.error, color=color, marker=marker)
    top.plot([], [], color="black", linestyle="--", label="approximation")
    top.fill_between([], [], color="#dddddd", label="published: error within 0.1")
    bottom.axhspan(-0.1, 0.1, color="#dddddd", zorder=0)
    top.set(xscale="log", ylabel=r"least distance $\varepsilon$")
    bottom.set(xlabel="number of centres k", ylabel="relative error")
    plain_ticks(bottom.xaxis, run.p.k)
    legend_below(figure, top, 4)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    for d, rows in table[table.k >= 20].groupby("d"):
        shares = sample(rows, "separation", "k") / sample(rows, "formula", "k")
        yield at_most(
            f"d = {d}: the approximation's relative error is below 0.1 from k = 20 on",
            estimate(lambda each: np.abs(1 / each.mean(axis=0) - 1).max(), shares),
            0.1,
            published=0.1,
            id=f"error-d-{d}",
            source="§4.2.5, equation 4.14, Figure 4.9",
            kind="open_choice",
            cause="The thesis does not give the dimension of its simulation. The formula is a limit for "
            "large k, "
            "which is approached more slowly as d grows.",
        )


if __name__ == "__main__":
    main(__file__)
