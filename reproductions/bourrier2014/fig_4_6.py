"""Four kinds of compact code on SIFT descriptors.

KPCA+PQ and KPCA+LSH embed a descriptor and then encode it; KLSH and RMMH hash it in the kernel's own space.
Lines are means over the trials, in bands of one standard deviation. The lower panels are ours.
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
from reproductions.bourrier2014._search import KLSH, LSH, PQ, RMMH, lead, leads, other_levels, other_orderings
from sketchlab.replicate import Claims, Figure, Run, by_scale, close, estimate, main

PARAMETERS = {
    "L": by_scale(3000, 90_000, 1_000_000),
    "M": by_scale(256, 1024),
    "B": by_scale([32, 64, 128], [32, 64, 128, 256]),
    "per_bit": by_scale([32, 64], [32, 64, 128, 256]),
    "queries": by_scale(100, 1000),
    "trials": by_scale(1, 10),
}
THESIS_MINUTES = 25
DEPARTURES = CODE_DEPARTURES
SOURCE = "§4.5.2, Figure 4.6"
PUBLISHED = {PQ: 0.8, KLSH: 0.2}  # recall@100 at 64 bits


def compute(run: Run) -> pd.DataFrame:
    return codes_table(run, "sift1m", inner=False)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    return plot_codes(table, 100, PUBLISHED)


def claims(table: pd.DataFrame, run: Run) -> Claims:
    table = without_sweep(table)
    yield leads(
        f"{PQ} is well ahead of {LSH}",
        lead(table, PQ, LSH),
        0.05,
        "stated in words",
        id="pq-over-lsh",
        source=SOURCE,
        skip=other_orderings(run),
    )
    yield from lsh_claims(table, SOURCE)
    for name, bits, better, worse, published in (
        ("lsh-over-klsh-at-128", 128, LSH, KLSH, 0.1),
        ("klsh-over-rmmh-at-128", 128, KLSH, RMMH, 0.1),
        ("pq-over-klsh-at-64", 64, PQ, KLSH, 0.6),
    ):
        text = f"At {bits} bits, {better} is ahead of {worse} in recall@100"
        gaps = lead(table[(bits == table.B) & (table.R == 100)], better, worse)
        yield leads(text, gaps, published / 2, published, id=name, source=SOURCE, skip=OUR_BASELINES)
    at_64 = table[(table.B == 64) & (table.R == 100)].pivot_table("recall", index="trial", columns="method")
    yield close(
        f"Recall@100 of {PQ} and of {KLSH} at 64 bits",
        estimate(lambda recalls: recalls.mean(axis=0), at_64[list(PUBLISHED)]),
        list(PUBLISHED.values()),
        atol=0.1,
        id="levels",
        source=SOURCE,
        skip=other_levels(run),
    )


if __name__ == "__main__":
    main(__file__)
