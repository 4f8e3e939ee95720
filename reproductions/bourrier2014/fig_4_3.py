"""Ranking by the embedded inner product, against the size E of the embedding.

Recall@R is the share of queries whose true neighbour is among the R best approximate scores.
"""

import pandas as pd

from reproductions.bourrier2014._ranking import SIZES, improves, plot_rankings, ranking_table
from reproductions.bourrier2014._search import DOUBLED_KERNEL, other_orderings
from sketchlab.replicate import Claims, Figure, Run, at_least, by_scale, estimate, main

PARAMETERS = {
    "L": by_scale(
        {"imagenet_bow": 1000, "sift1m": 3000},
        {"imagenet_bow": 90_000, "sift1m": 90_000},
        {"imagenet_bow": 1_261_406, "sift1m": 1_000_000},
    ),
    "trials": by_scale(5, 3),
    "queries": by_scale(100, 1000),
    "M": by_scale(512, 8192),
}
THESIS_MINUTES = {"8,192 landmarks": 7}  # on the substitutes
DEPARTURES = [DOUBLED_KERNEL, "The text of the thesis does not list the values of E."]


def compute(run: Run) -> pd.DataFrame:
    return ranking_table(run, {name: [run.p.M] for name in SIZES})


def plot(table: pd.DataFrame, run: Run) -> Figure:
    return plot_rankings(table, "E", "M")


def claims(table: pd.DataFrame, run: Run) -> Claims:
    source = "§4.4.3, Figure 4.3"
    yield from improves(table, "E", source)
    first = table[table.R == 1].pivot_table("recall", index=["trial", "E"], columns="data").dropna()
    yield at_least(
        "The bag of words needs a larger E: at equal E its recall@1 is below that of SIFT",
        estimate(lambda gaps: gaps.mean(axis=0).min(), (first.sift1m - first.imagenet_bow).unstack("E")),
        0.01,
        published="stated in words",
        id="words-need-more",
        source=source,
        our_limit=True,
        note="Measured: the least gap over E.",
        skip=other_orderings(run, "imagenet_bow"),
    )


if __name__ == "__main__":
    main(__file__)
