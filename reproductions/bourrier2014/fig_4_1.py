"""The rows that exact search must rerank.

Left: one query's approximate scores, at a sample of ranks, with their bounds. A row is reranked if its upper
bound reaches the lower bound of the best score. Right: the share of queries that need more than a given
number of kernel values, the M that embed the query included. The tight rule, which the thesis lacks, uses the
true kernel value of the best score in place of its lower bound.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from reproductions.bourrier2014._search import (
    DOUBLED_KERNEL,
    Problem,
    choose_problem,
    landmark_counts,
    other_levels,
    other_orderings,
    size_look,
    true_neighbors,
)
from sketchlab.neighbors import ExactIndex, KernelEmbedding
from sketchlab.replicate import (
    COLORS,
    Claims,
    Figure,
    Run,
    at_most,
    by_scale,
    close,
    holds,
    main,
    panels,
)

PARAMETERS = {
    "L": by_scale(3000, 90_000, 10_000_000),
    "L_words": by_scale(1000, 90_000, 1_261_406),
    "M": by_scale([128, 256, 512], [512, 2048, 8192]),
    "E": 128,
    "E_words": by_scale(128, 512),
    "queries": by_scale(100, 1000),
}
THESIS_MINUTES = 5  # on the substitutes; the originals have 10 and 180 times their rows
DEPARTURES = [
    DOUBLED_KERNEL,
    "The thesis's base is taken to be 1e7 rows, as its percentages imply; its text says 1e6.",
    "The left panel searches at most 90,000 rows, for the query with the median number of candidates.",
    "The thesis does not give M and E for the bag of words; the middle M is used.",
]


def trial(rng: np.random.Generator, M: int, E: int, problem: Problem) -> Iterator[dict[str, Any]]:
    queries, training, base = problem.load()
    index = ExactIndex(KernelEmbedding(E, n_landmarks=M, random_state=rng).fit(training), base)
    for rule in ("printed", "tight"):
        found = index.search(queries, rule=rule)
        summary = {"mean_N": found.candidates.mean(), "L": problem.size}
        summary["wrong"] = np.sum(found.indices[:, 0] != true_neighbors(problem))
        for percent in range(100):
            N = np.percentile(found.candidates, percent, method="inverted_cdf")
            yield {"rule": rule, "percent": percent, "N": N, **summary}


def one_query(rng: np.random.Generator, M: int, E: int, problem: Problem) -> pd.DataFrame:
    queries, training, base = problem.load()
    embedding, base = KernelEmbedding(E, n_landmarks=M, random_state=rng).fit(training), base[:90_000]
    counts = ExactIndex(embedding, base).search(queries, rule="printed").candidates
    query = queries[[np.argsort(counts, kind="stable")[len(counts) // 2]]]
    scores = embedding.transform(base) @ embedding.transform(query)[0]
    ranks = np.unique(np.geomspace(1, len(scores) // 5, 200).astype(int))
    best = np.argsort(-scores, kind="stable")[ranks - 1]
    errors = embedding.residuals(base[best]) * embedding.residuals(query)
    return pd.DataFrame({"position": ranks, "score": scores[best], "bound": errors})


def compute(run: Run) -> pd.DataFrame:
    sift = choose_problem(run, "bigann", run.p.L)
    words = choose_problem(run, "imagenet_bow", run.p.L_words)
    M_words = landmark_counts(run, words, run.p.M[1:2])
    parts = {
        "query": run.trials(one_query, {"M": run.p.M[:1]}, E=run.p.E, problem=sift),
        "sift": run.trials(trial, {"M": landmark_counts(run, sift, run.p.M)}, E=run.p.E, problem=sift),
        "words": run.trials(trial, {"M": M_words}, E=run.p.E_words, problem=words),
    }
    tables = [rows.drop(columns="trial").assign(part=part) for part, rows in parts.items()]
    return pd.concat(tables, ignore_index=True)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2, size=(4.8, 4.4))
    query = table[table.part == "query"]
    upper, floor = query.score + query.bound, query.score.iloc[0] - query.bound.iloc[0]
    left.vlines(query.position, query.score - query.bound, upper, color="#cfcfcf", label="bounds")
    left.plot(query.position, query.score, color=COLORS[0], label="approximate score")
    left.plot(query.position[upper >= floor], upper[upper >= floor], ".", color=COLORS[1], label="reranked")
    left.axhline(floor, color="black", linestyle="--", linewidth=1, label="lower bound of the best")
    left.set(xscale="log", xlabel="rank of the score", ylabel="kernel value")
    left.set_title(f"one query, M = {query.M.iloc[0]:,}")
    left.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2)
    by_landmarks = table[table.part == "sift"].groupby("M")
    for index, (M, runs) in enumerate(by_landmarks):
        color = size_look(index, len(by_landmarks))["color"]
        for rule, style in (("printed", "-"), ("tight", "--")):
            rows, label = runs[runs.rule == rule], f"M = {M:,}" + ", tight" * (rule == "tight")
            right.step(M + rows.N, 1 - rows.percent / 100, style, color=color, label=label)
    right.plot(
        15_000, 0.1, "k*", markersize=12, markerfacecolor="none", label="published: M = 2,048, 1e7 rows"
    )
    right.set(xscale="log", xlabel="kernel values, M + N", ylabel="share of queries that need more")
    right.set_title(f"SIFT, {int(table[table.part == 'sift'].L.iloc[0]):,} rows")
    right.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    searches = table[table.percent == 90]
    printed = searches[searches.rule == "printed"]
    sift, words = printed[printed.part == "sift"].set_index("M"), printed[printed.part == "words"].iloc[0]
    middle, largest = sift.index[-2:]
    costs = sift.mean_N + sift.index
    shares = [words.mean_N / words.L, sift.mean_N[middle] / sift.L[middle]]
    source = "§4.4.3, Figure 4.1"
    level: dict[str, Any] = {"source": source, "skip": other_levels(run)}
    yield close(
        "The search finds the true neighbour: wrong answers over all runs",
        printed.wrong.sum(),
        0,
        id="exact",
        source="§4.4.3",
    )
    yield at_most(
        "With M = 2,048, 90% of the SIFT queries need fewer than 15,000 kernel values",
        middle + sift.N[middle],
        15_000,
        published=15_000,
        id="kernel-values",
        **level,
    )
    yield holds(
        "More landmarks tighten the bound, so the mean number N of rows to rerank falls",
        np.diff(sift.mean_N) < 0,
        published="stated in words",
        measured=sift.mean_N,
        tolerance="strictly decreasing",
        id="landmarks-tighten",
        source=source,
        skip=other_orderings(run, "bigann"),
    )
    yield holds(
        "M = 2,048 needs fewer kernel values on average than M = 8,192",
        costs[middle] < costs[largest],
        published=[8000, 11_000],
        measured=costs[[middle, largest]],
        tolerance="the same order",
        id="best-landmarks",
        note="On a small base N is far below M, so M alone fixes the order.",
        **level,
    )
    yield holds(
        "Pruning works far less well on the bag of words: the shares of it and of SIFT that are reranked",
        shares[0] >= 10 * shares[1],
        published=[0.3, 0.0015],
        measured=shares,
        tolerance="the first at least 10 times the second",
        id="words-prune-less",
        source="§4.4.3",
        our_limit=True,
        skip=other_orderings(run, "imagenet_bow"),
    )
    yield close(
        "The share of the bag of words that is reranked", shares[0], 0.3, atol=0.1, id="words-share", **level
    )


if __name__ == "__main__":
    main(__file__)
