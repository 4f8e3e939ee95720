"""Four kinds of compact code on histograms of visual words.

KPCA+PQ ranks by distance, as in the thesis. Ranking by inner product is our addition, since embedded norms
vary widely here. Lines are means over the trials, in bands of one standard deviation. The lower panels are
ours.
"""

import pandas as pd

from reproductions.bourrier2014._codes import (
    CODE_DEPARTURES,
    OUR_BASELINES,
    codes_table,
    lsh_claims,
    plot_codes,
    without_sweep,
)
from reproductions.bourrier2014._search import (
    KLSH,
    LSH,
    PQ,
    PQ_INNER,
    RMMH,
    lead,
    leads,
    other_levels,
    other_orderings,
)
from sketchlab.replicate import Claims, Figure, Run, by_scale, close, estimate, main

PARAMETERS = {
    "L": by_scale(2000, 90_000, 1_261_406),
    "M": by_scale(256, 1024),
    "B": by_scale([32, 64, 128], [32, 64, 128, 256]),
    "per_bit": by_scale([32, 64], [32, 64, 128, 256]),
    "queries": by_scale(100, 1000),
    "trials": by_scale(1, 10),
}
THESIS_MINUTES = 1  # on the substitute; the original has 180 times its rows
DEPARTURES = CODE_DEPARTURES
SOURCE = "§4.5.2, Figure 4.7"
PUBLISHED = {PQ: 0.7, RMMH: 0.3}  # recall@1000 at 64 bits


def compute(run: Run) -> pd.DataFrame:
    return codes_table(run, "imagenet_bow", inner=True)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    return plot_codes(table, 1000, PUBLISHED)


def claims(table: pd.DataFrame, run: Run) -> Claims:
    table = without_sweep(table)
    words = "stated in words"
    gaps = lead(table, RMMH, KLSH)
    yield leads(
        f"{RMMH} is ahead of {KLSH}",
        gaps,
        0.01,
        words,
        id="rmmh-over-klsh",
        source=SOURCE,
        skip=OUR_BASELINES,
    )
    yield from lsh_claims(table, SOURCE)
    yield leads(
        f"{PQ} is well ahead of {LSH}",
        lead(table, PQ, LSH),
        0.05,
        words,
        id="pq-over-lsh",
        source=SOURCE,
        note="Where embedded norms vary, the distance ranks unlike the kernel.",
        skip=other_orderings(run, "imagenet_bow"),
    )
    yield leads(
        f"{PQ}, ranking by inner product, is ahead of {LSH}",
        lead(table, PQ_INNER, LSH),
        0.01,
        "a lead",
        id="inner-product-over-lsh",
        origin="ours",
        skip=run.too_small() or run.other_data(allow_substitute=True),
    )
    at_64 = table[(table.B == 64) & (table.R == 1000)].pivot_table("recall", index="trial", columns="method")
    yield close(
        f"Recall@1000 of {PQ} and of {RMMH} at 64 bits",
        estimate(lambda recalls: recalls.mean(axis=0), at_64[list(PUBLISHED)]),
        list(PUBLISHED.values()),
        atol=0.1,
        id="levels",
        source=SOURCE,
        skip=other_levels(run),
    )


if __name__ == "__main__":
    main(__file__)
