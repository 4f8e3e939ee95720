"""Greedy and random selection against exhaustive search.

The mean log-volume of k out of 20 unit columns in dimension 5, and its distance from the optimum.
"""

import numpy as np
import pandas as pd

from reproductions.petit2024._comparisons import (
    FORMS_OF_CORR,
    SHARE,
    VERY_CLOSE,
    by_draw,
    least_lead,
    share_closed,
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
    at_least,
    at_most,
    by_scale,
    estimate,
    main,
    panels,
)

PARAMETERS = {"d": 5, "n": 20, "draws": by_scale(15, 60, 10)}
THESIS_MINUTES = 0.1
METHODS = ["exhaustive", "div", "corr", "corr_printed", "dpp_gram", "dpp_kernel", "uniform"]


def compute(run: Run) -> pd.DataFrame:
    ks = list(range(run.p.d, run.p.n + 1))
    run.raw["trials"] = run.trials(curves, None, run.p.draws, d=run.p.d, n=run.p.n, ks=ks, methods=METHODS)
    return averaged(run.raw["trials"], "log_volume")


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (whole, gaps) = panels(1, 2)
    draw_curves(whole, table, "log_volume")
    draw_curves(gaps, table, "log_volume", against="exhaustive")
    whole.set_ylabel("mean log-volume")
    gaps.set_ylabel("log-volume less the optimum")
    legend_below(whole)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    trials, source = run.raw["trials"], "§4.5, Figure 4.7"
    greedy: dict[str, Remarks] = {"div": {}, **FORMS_OF_CORR}
    for method, remarks in greedy.items():
        yield at_least(
            f"The volume is very close to the optimum: {NAMES[method]}",
            share_closed(by_draw(trials), method, "exhaustive"),
            VERY_CLOSE,
            published="very close",
            **remarks | Remarks(id=f"near-optimum-{slug(method)}", source=source, our_limit=True, note=SHARE),
        )
    yield at_least(
        "MaxVolDiv reaches much larger volumes than DPPGram and uniform sampling, up to k = 10",
        least_lead(by_draw(trials, ks=(0, 10)), "div", "dpp_gram", "uniform"),
        0.2,
        published="much larger",
        note="Measured: the least lead in mean log-volume.",
        id="greedy-above-random",
        source=source,
        our_limit=True,
    )
    last = by_draw(trials[trials.method != "dpp_kernel"], ks=(run.p.n - 1, run.p.n - 1))
    yield at_most(
        "All methods give similar volumes as k nears n",
        estimate(lambda rows: np.ptp(rows.mean(axis=0)), np.hstack(list(last.values()))),
        0.1,
        published="similar volumes",
        note="Measured: the range of the mean log-volumes at k = n − 1.",
        id="alike-near-n",
        source=source,
        our_limit=True,
    )


if __name__ == "__main__":
    main(__file__)
