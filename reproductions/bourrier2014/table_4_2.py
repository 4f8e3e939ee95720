"""Recall of KPCA+PQ with no pre-processing, a random rotation (RR) or a random permutation (RP).

Codes have 8 bytes, from 64 components. Cells are means ± standard deviations; within a trial all methods
share the landmarks. The last row of each data set, which is ours, ranks the codes of RP by inner product.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from reproductions.bourrier2014._search import (
    DEPTHS,
    DOUBLED_KERNEL,
    NAMES,
    Problem,
    choose_problem,
    lead,
    leads,
    other_levels,
    other_orderings,
    recall_rows,
)
from sketchlab.neighbors import KernelEmbedding, ProductQuantizer
from sketchlab.replicate import Claims, Run, by_scale, close, estimate, main

PARAMETERS = {
    "L": by_scale(
        {"imagenet_bow": 1000, "sift1m": 3000},
        {"imagenet_bow": 90_000, "sift1m": 90_000},
        {"imagenet_bow": 1_261_406, "sift1m": 1_000_000},
    ),
    "queries": by_scale(100, 1000),
    "M": by_scale(256, 1024),
    # The leads on the substitute bag of words are near 0.01, which ten trials cannot resolve.
    "trials": by_scale(
        {"imagenet_bow": 1, "sift1m": 1},
        {"imagenet_bow": 80, "sift1m": 10},
        {"imagenet_bow": 10, "sift1m": 10},
    ),
}
THESIS_MINUTES = 3  # on the substitutes
DEPARTURES = [DOUBLED_KERNEL, "Each codebook comes from 20 steps of k-means."]
METHODS = {"none": "none", "RR": "rotation", "RP": "permutation"}
SOURCE = "§4.5.2, Table 4.2"
SHOWN = [1, 10, 100, 1000]
PUBLISHED = {
    "sift1m": {
        "none": [0.17, 0.42, 0.75, 0.96],
        "RR": [0.15, 0.39, 0.74, 0.97],
        "RP": [0.19, 0.51, 0.85, 0.99],
    },
    "imagenet_bow": {
        "none": [0.04, 0.12, 0.30, 0.60],
        "RR": [0.04, 0.12, 0.33, 0.67],
        "RP": [0.05, 0.14, 0.37, 0.69],
    },
}


def trial(rng: np.random.Generator, problem: Problem, M: int) -> Iterator[dict[str, Any]]:
    parts = problem.load()
    embedding = KernelEmbedding(64, n_landmarks=M, random_state=rng).fit(parts.training)
    queries, training, base = (embedding.transform(part.astype(np.float32)) for part in parts)
    for method, preprocess in METHODS.items():
        quantizer = ProductQuantizer(8, preprocess=preprocess, rng=rng).fit(training)
        codes = quantizer.encode(base)
        yield from recall_rows(quantizer.search(queries, codes, DEPTHS[-1]), problem, method=method)
    quantizer.score = "inner"
    yield from recall_rows(quantizer.search(queries, codes, DEPTHS[-1]), problem, method="RP, inner product")


def compute(run: Run) -> pd.DataFrame:
    problems = [choose_problem(run, name, run.p.L[name]) for name in PUBLISHED]
    tables = [
        run.trials(trial, None, run.p.trials[p.data.name], problem=p, M=run.p.M).assign(data=p.data.name)
        for p in problems
    ]
    table = pd.concat(tables, ignore_index=True)
    return table[table.R.isin(SHOWN)]


def tabulate(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    rows = []
    for (name, method), runs in table.groupby(["data", "method"], sort=False):
        if method in METHODS:
            rows.append([NAMES[name], f"{method}, published", *(f"{x:.2f}" for x in PUBLISHED[name][method])])
        cells = [f"{cell.mean():.2f} ± {cell.std(ddof=0):.2f}" for _, cell in runs.groupby("R").recall]
        rows.append([NAMES[name], method, *cells])
    return pd.DataFrame(rows, columns=["Data", "Pre-processing", *(f"Recall@{R}" for R in SHOWN)])


def claims(table: pd.DataFrame, run: Run) -> Claims:
    # The published lead on the bag of words is small, so only its sign is asked for.
    for name, tag, R, least in (("sift1m", "sift", 10, 0.03), ("imagenet_bow", "words", 100, 0.0)):
        runs, published = table[table.data == name], PUBLISHED[name]
        for rival, words in (("none", "no pre-processing"), ("RR", "a random rotation")):
            yield leads(
                f"A random permutation is ahead of {words} in recall@{R} ({NAMES[name]})",
                lead(runs[R == runs.R], "RP", rival),
                least,
                round(published["RP"][SHOWN.index(R)] - published[rival][SHOWN.index(R)], 2),
                id=f"{tag}-over-{rival.lower()}",
                source=SOURCE,
                skip=other_orderings(run, name),
            )
        permuted = runs[runs.method == "RP"].pivot_table("recall", index="trial", columns="R")
        yield close(
            f"Recall@1, 10, 100 and 1000 with a random permutation ({NAMES[name]})",
            estimate(lambda recalls: recalls.mean(axis=0), permuted),
            published["RP"],
            atol=0.05,
            id=f"{tag}-levels",
            source=SOURCE,
            skip=other_levels(run),
        )


if __name__ == "__main__":
    main(__file__)
