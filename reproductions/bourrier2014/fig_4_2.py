"""Ranking by the embedded inner product, against the number M of landmarks.

Recall@R is the share of queries whose true neighbour is among the R best approximate scores. The embedding
has about half the dimension of the descriptors. Lines are means over the trials, in bands of one standard
deviation.
"""

import pandas as pd

from reproductions.bourrier2014._ranking import improves, plot_rankings, ranking_table
from reproductions.bourrier2014._search import DOUBLED_KERNEL
from sketchlab.replicate import Claims, Figure, Run, by_scale, main

PARAMETERS = {
    "L": by_scale(
        {"imagenet_bow": 1000, "sift1m": 3000},
        {"imagenet_bow": 90_000, "sift1m": 90_000},
        {"imagenet_bow": 1_261_406, "sift1m": 1_000_000},
    ),
    "trials": by_scale(5, 3),
    "queries": by_scale(100, 1000),
    "M": by_scale(
        {"imagenet_bow": [128, 256, 512], "sift1m": [64, 128, 512]},
        {"imagenet_bow": [512, 1024, 8192], "sift1m": [128, 512, 2048, 8192]},
    ),
    "E": by_scale({"imagenet_bow": 128, "sift1m": 64}, {"imagenet_bow": 512, "sift1m": 64}),
}
THESIS_MINUTES = {"8,192 landmarks": 7, "fewer landmarks": 4}  # on the substitutes
DEPARTURES = [DOUBLED_KERNEL, "The text of the thesis does not list the values of M."]


def compute(run: Run) -> pd.DataFrame:
    table = ranking_table(run, run.p.M)
    return table[table.data.map(run.p.E) == table.E]


def plot(table: pd.DataFrame, run: Run) -> Figure:
    return plot_rankings(table, "M", "E")


def claims(table: pd.DataFrame, run: Run) -> Claims:
    yield from improves(table, "M", "§4.4.3, Figure 4.2")


if __name__ == "__main__":
    main(__file__)
