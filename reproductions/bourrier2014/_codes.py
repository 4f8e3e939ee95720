"""The four kinds of code side by side: Figures 4.6 and 4.7."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reproductions.bourrier2014._search import (
    DEPTHS,
    DOUBLED_KERNEL,
    KLSH,
    LOOKS,
    LSH,
    PQ,
    PQ_INNER,
    RMMH,
    Problem,
    choose_problem,
    draw_recalls,
    lead,
    recall_rows,
)
from sketchlab.neighbors import KernelEmbedding, KernelIndex, ProductQuantizer, hamming_search
from sketchlab.replicate import Claims, Figure, Run, at_least, estimate, panels

SWEPT_BITS, SWEPT_DEPTH, SWEPT_ROWS = 128, 100, 90_000
OUR_BASELINES = (
    "KLSH and RMMH are our rewritings, and their order turns on the landmarks per bit, which the thesis does "
    "not give: see the last panel."
)
CODE_DEPARTURES = [
    DOUBLED_KERNEL,
    "KPCA+LSH is not detailed. Ours centres the embedding and takes the signs of a random rotation of it.",
    "KLSH uses 30 of the M landmarks for each bit, and RMMH 32, with C = 1000. The thesis gives no values.",
    "Equal distances are ranked by position in the base.",
]


def codes_trial(
    rng: np.random.Generator, problem: Problem, M: int, bits: list[int], inner: bool
) -> Iterator[dict[str, Any]]:
    queries, training, base = problem.load()
    landmarks, depth = training[rng.permutation(problem.training)[:M]], DEPTHS[-1]
    embedding = KernelEmbedding(128).fit(landmarks)
    asked, sample, embedded = (embedding.transform(x.astype(np.float32)) for x in (queries, training, base))
    for B in bits:
        quantizer = ProductQuantizer(B // 8, preprocess="permutation", rng=rng).fit(sample)
        codes = quantizer.encode(embedded)
        yield from recall_rows(quantizer.search(asked, codes, depth), problem, method=PQ, B=B)
        if inner:
            quantizer.score = "inner"
            yield from recall_rows(quantizer.search(asked, codes, depth), problem, method=PQ_INNER, B=B)
    for B in bits:
        index = KernelIndex(B // 8, method="kpca_lsh", n_landmarks=M, rng=rng).train(landmarks).add(base)
        yield from recall_rows(index.search(queries, depth), problem, method=LSH, B=B)
    for method in (KLSH, RMMH):
        # These bits are independent, so a shorter code is a prefix of the longest.
        index = KernelIndex(max(bits) // 8, method=method.lower(), n_landmarks=M, rng=rng).train(landmarks)
        asked, codes = index.encode(queries), index.encode(base)
        for B in bits:
            found = hamming_search(asked[:, : B // 8], codes[:, : B // 8], depth)
            yield from recall_rows(found, problem, method=method, B=B)


def subset_trial(
    rng: np.random.Generator, problem: Problem, M: int, subsets: list[int]
) -> Iterator[dict[str, Any]]:
    """RMMH with each number of landmarks per bit, beside KLSH with its 30."""
    queries, training, base = problem.load()
    landmarks = training[rng.permutation(problem.training)[:M]]
    for method, subset in [(KLSH, 30), *((RMMH, subset) for subset in subsets)]:
        index = KernelIndex(
            SWEPT_BITS // 8, method=method.lower(), n_landmarks=M, landmarks_per_bit=subset, rng=rng
        )
        found = index.train(landmarks).add(base).search(queries, DEPTHS[-1])
        yield from recall_rows(found, problem, method=method, B=SWEPT_BITS, per_bit=subset)


def codes_table(run: Run, name: str, inner: bool) -> pd.DataFrame:
    """The rows with a `per_bit` belong to the sweep, which searches a base of at most `SWEPT_ROWS`."""
    problem, p = choose_problem(run, name, run.p.L), run.p
    codes = run.trials(codes_trial, None, p.trials, problem=problem, M=p.M, bits=p.B, inner=inner)
    smaller = replace(problem, size=min(problem.size, SWEPT_ROWS))
    sweep = run.trials(subset_trial, None, min(p.trials, 3), problem=smaller, M=p.M, subsets=p.per_bit)
    return pd.concat([codes, sweep[sweep.R == SWEPT_DEPTH]], ignore_index=True)


def without_sweep(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.per_bit.isna()]


def _plot_sweep(axes: Any, sweep: pd.DataFrame) -> None:
    draw_recalls(axes, sweep[sweep.method == RMMH], "per_bit", "method")
    axes.axhline(sweep[sweep.method == KLSH].recall.mean(), color=LOOKS[KLSH]["color"])
    axes.set(xlabel="landmarks per bit of RMMH", ylabel=f"recall@{SWEPT_DEPTH}")
    axes.set_title(f"B = {SWEPT_BITS} bits, up to {SWEPT_ROWS:,} rows")
    axes.set_xticks(ticks := sorted(set(sweep[sweep.method == RMMH].per_bit)), map("{:g}".format, ticks))
    axes.minorticks_off()


def plot_codes(table: pd.DataFrame, published_depth: int, published: dict[str, float]) -> Figure:
    """The thesis's two panels; one for a tenth of its R, which saturates less on a small base; the sweep."""
    order, longest = list(LOOKS), table.B.max()
    runs = without_sweep(table).sort_values("method", key=lambda names: names.map(order.index))
    figure, grid = panels(2, 2, size=(4.2, 3.1))
    axes = np.ravel(grid)
    _plot_sweep(axes[3], table.dropna(subset="per_bit"))
    draw_recalls(axes[0], runs[longest == runs.B], "R", "method")
    axes[0].set_title(f"B = {longest} bits")
    for panel, R in zip(axes[1:3], (published_depth, published_depth // 10), strict=True):
        draw_recalls(panel, runs[R == runs.R], "B", "method")
        panel.set(xlabel="bits B", ylabel=f"recall@{R}", title=f"R = {R}")
        panel.set_xticks(ticks := sorted(set(runs.B)), map(str, ticks))
        panel.minorticks_off()
    for method, recall in published.items():
        axes[1].plot(64, recall, "*", markersize=12, markerfacecolor="none", color=LOOKS[method]["color"])
    axes[0].plot([], [], "k*", markersize=12, markerfacecolor="none", label="published, on other data")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def lsh_claims(table: pd.DataFrame, source: str) -> Claims:
    for rival in (KLSH, RMMH):
        yield at_least(
            f"{LSH} is ahead of {rival} at all ranks and code sizes",
            estimate(lambda gaps: gaps.mean(axis=0).min(), lead(table, LSH, rival)),
            0,
            published="stated in words",
            id=f"lsh-over-{rival.lower()}",
            source=source,
            note="Measured: the least lead in recall.",
            skip=OUR_BASELINES,
        )
