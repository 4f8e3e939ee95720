"""Clustering error against the number of clusters, for CL-AMP, CL-OMPR and k-means.

Mixtures have the separation s = 2.5, and frequencies the adapted radius. Both decoders see the same sketches.
Lines are medians, and bands lie between the quartiles.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._decoder_trials import (
    NORMALISATIONS,
    PRINTED,
    compare_on_mixture,
    footnote_look,
)
from reproductions.chatalic2020._looks import legend_below, method_look, plain_ticks
from reproductions.chatalic2020._statistics import (
    GOOD,
    Shared,
    compact,
    geometric_mean,
    of_medians,
    rows_of,
    sample,
)
from sketchlab.replicate import Array, Claims, Figure, Run, at_least, by_scale, main, panels, spread_line

PARAMETERS = {
    "n": by_scale(1000, 10_000),
    "sizes": by_scale([2], [2, 5, 10]),
    "k_at_d_10": by_scale([5, 8], [5, 10, 20, 40]),
    "largest_k": by_scale(8, 100),
    "k_at_d_60": by_scale([3], [5, 10, 20], [5, 10, 20, 40, 100]),
    "trials": by_scale(7, 11, 100),
    "trials_from_k_20": 5,
}
THESIS_MINUTES = 60
DEPARTURES = [NORMALISATIONS]
SOURCE = "§6.4.1, Figure 6.3"
CLAMP_DEPENDS = (
    "With many clusters the error of CL-AMP depends on the variance that it starts from, for which the "
    "thesis has three readings, and on our choices of damping, clipping and stopping."
)


def compute(run: Run) -> pd.DataFrame:
    p = run.p
    groups = (
        (10, "section", p.k_at_d_10, p.sizes),
        (60, "section", p.k_at_d_60, p.sizes),
        (10, "section", {p.largest_k} - set(p.k_at_d_10), p.sizes[-1:]),
        (10, "footnote", [p.k_at_d_10[0], p.largest_k], p.sizes[-1:]),
    )
    parts = [
        run.trials(
            compare_on_mixture,
            [{"k": k, "d": d, "norm": norm}],
            p.trials if k < 20 else p.trials_from_k_20,
            sizes=sizes,
            methods=PRINTED,
            n=p.n,
        )
        for d, norm, counts, sizes in groups
        for k in counts
    ]
    return compact(pd.concat(parts).drop(columns="excess"))


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(2, len(run.p.sizes), size=(max(3.2, 6.4 / len(run.p.sizes)), 2.8), sharey="row")
    axes = axes.reshape(2, -1)
    for panel, ((d, size), rows) in zip(axes.flat, table.groupby(["d", "size"]), strict=True):
        for method in (*PRINTED, "kmeans"):
            spread_line(
                panel, rows_of(rows, norm="section", method=method), "k", "mse", **method_look(method)
            )
            if method != "kmeans" and len(coarse := rows_of(rows, norm="footnote", method=method)):
                spread_line(panel, coarse, "k", "mse", **footnote_look(method))
        panel.set(title=f"d = {d}, m = {size}kd", xscale="log", xlabel="number of clusters k")
        plain_ticks(panel.xaxis, rows.k.unique())
    for panel in axes[:, 0]:
        panel.set_ylabel("mean squared error")
    legend_below(figure, axes[0, -1], 3)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    def ratios(rows: pd.DataFrame) -> list[Array]:
        """For each d and k, trials × sizes of CL-OMPR's error over CL-AMP's."""
        return [
            sample(part, "mse", "size", method="clompr") / sample(part, "mse", "size", method="clamp")
            for _, part in rows.groupby(["d", "k"])
        ]

    rows, cited = rows_of(table, norm="section"), Shared(source=SOURCE, our_limit=True, kind="open_choice")
    search, reach = (
        "The thesis does not say how its searches start and stop.",
        run.too_few(run.p.largest_k, 100, "clusters"),
    )
    yield at_least(
        "CL-AMP has a lower error than CL-OMPR in almost all settings (their share)",
        of_medians(lambda *each: np.mean(np.concatenate(each) >= 1), *ratios(rows)),
        0.8,
        published="almost all",
        id="clamp-lower",
        cause=search,
        skip=reach,
        **cited,
    )
    yield at_least(
        "The gap is wide at m = 2kd (CL-OMPR's error over CL-AMP's, geometric mean over d and k)",
        of_medians(lambda *each: geometric_mean(each), *ratios(rows_of(rows, size=2))),
        GOOD,
        published="holds especially there",
        id="gap-at-2kd",
        cause=search,
        **cited,
    )
    yield at_least(
        "CL-OMPR does poorly for d = 60 even at m ≥ 5kd (its error over CL-AMP's, at the largest k)",
        of_medians(lambda each: geometric_mean(each[-2:]), ratios(rows_of(rows, d=60))[-1]),
        GOOD,
        published="performs poorly",
        id="poor-at-d-60",
        cause=search,
        skip=run.too_few(max(run.p.k_at_d_60), 100, "clusters at d = 60"),
        **cited,
    )
    for norm, words in (("footnote", "E‖ω‖² = 1/σ² (footnote 21)"), ("section", "E‖ω‖² = d/σ² (§4.2.6)")):
        for method in PRINTED:
            part = rows_of(table, norm=norm, d=10, size=run.p.sizes[-1])
            few, many = (
                sample(part, "mse", k=k, method=method) / sample(part, "mse", k=k, method="kmeans")
                for k in (part.k.min(), part.k.max())
            )
            yield at_least(
                f"With {words}, the error of {method_look(method)['label']} grows faster with k than that of "
                f"k-means++ (ratio of growths; d = 10, m = {run.p.sizes[-1]}kd)",
                of_medians(np.divide, many, few),
                1,
                published="clear for k near 100",
                id=f"{method}-growth-{norm}",
                skip=reach or (CLAMP_DEPENDS if method == "clamp" else None),
                cause="The growth depends on the kernel variance, as the thesis suspects, and its two "
                "normalisations are a factor d apart.",
                **cited,
            )


if __name__ == "__main__":
    main(__file__)
