"""Condition number of the chosen columns.

The mean ratio of the largest to the smallest singular value, for unit columns in dimension 10.
"""

import numpy as np
import pandas as pd

from reproductions.petit2024._comparisons import (
    FORMS_OF_CORR,
    by_draw,
    slug,
)
from reproductions.petit2024._selection import (
    NAMES,
    averaged,
    curves,
    draw_curves,
    legend_below,
)
from sketchlab.replicate import (
    Claims,
    Figure,
    Remarks,
    Run,
    at_most,
    by_scale,
    estimate,
    main,
    panels,
    published_line,
)

PARAMETERS = {"d": 10, "draws": by_scale(8, 100)}
DEPARTURES = ["The curves are evaluated at a subset of the values of k."]
GREEDY: dict[str, Remarks] = {"div": {}, **FORMS_OF_CORR}
RIVALS = ["dpp_gram", "uniform"]
SETTINGS = {
    100: ([10, 12, *range(15, 101, 5)], [*GREEDY, *RIVALS]),
    1000: ([10, 20, 30, 50, 70, *range(100, 1001, 50)], [*GREEDY]),
}


def compute(run: Run) -> pd.DataFrame:
    trials = [
        run.trials(curves, {"n": [n]}, run.p.draws, d=run.p.d, ks=ks, methods=methods)
        for n, (ks, methods) in SETTINGS.items()
    ]
    run.raw["trials"] = pd.concat(trials)
    return averaged(run.raw["trials"], "condition", ["n"])


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2)
    for panel, (n, rows) in zip(axes, table.groupby("n"), strict=True):
        draw_curves(panel, rows, "condition")
        published_line(panel, "κ = 1, the least possible", y=1)
        panel.set(title=f"n = {n}", ylabel="mean condition number")
    axes[0].set(yscale="log", ylim=(0.9, 30))
    axes[0].set_yticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
    legend_below(axes[0], 3)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    trials, source = run.raw["trials"], "§4.6.1, Figure 4.10"
    small = by_draw(trials[trials.n == 100], "condition", (0, 90))
    large = by_draw(trials[trials.n == 1000], "condition", (100, 800))
    for method, remarks in GREEDY.items():
        yield at_most(
            f"The condition number is close to 1, for k from 100 to 800 of 1000 columns: {NAMES[method]}",
            estimate(lambda rows: rows.mean(axis=0).max(), large[method]),
            1.1,
            published="close to 1",
            **remarks | Remarks(id=f"near-one-{slug(method)}", source=source, our_limit=True),
        )
    for method in ("div", "corr"):
        yield at_most(
            f"Better conditioned than DPPGram and uniform sampling, up to k = 90 of 100: {NAMES[method]}",
            estimate(
                lambda ours, dpp, uniform: (ours.mean(0) / np.minimum(dpp.mean(0), uniform.mean(0))).max(),
                *(small[name] for name in (method, *RIVALS)),
                paired=True,
            ),
            1,
            published="shown in the figure",
            note="Measured: the largest ratio of the mean condition numbers.",
            id=f"below-random-{slug(method)}",
            origin="ours" if method == "corr" else "published",
            source=source,
        )


if __name__ == "__main__":
    main(__file__)
