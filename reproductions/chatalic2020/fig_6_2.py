"""Clustering error against the sketch size, for CL-AMP, CL-OMPR and k-means.

Mixtures have the separation s = 2.5, and frequencies the adapted radius. All decoders see the same sketches:
as printed, and with our search. Lines are medians, and bands lie between the quartiles.
"""

from typing import Any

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
    WORDS,
    Shared,
    compact,
    crossing,
    of_medians,
    rows_of,
    sample,
)
from sketchlab.replicate import (
    Claims,
    Figure,
    Run,
    at_least,
    at_most,
    by_scale,
    main,
    panels,
    published_line,
    spread_line,
)

PARAMETERS = {
    "n": by_scale(2000, 10_000),
    "sizes": by_scale([2, 3, 5, 10], [1, 1.5, 2, 3, 5, 10]),
    "footnote_sizes": by_scale([2], [2, 10]),
    "trials": by_scale(9, 41, 100),
    "footnote_trials": by_scale(3, 15, 100),
    "large_k_and_d": by_scale([3, 12], [20, 60]),
    "large_trials": by_scale(1, 7, 100),
    "our_large_trials": by_scale(1, 7),
}
SUMMARY_BY = ["k", "d", "norm", "size", "method"]
THESIS_MINUTES = 25
DEPARTURES = [NORMALISATIONS]
SOURCE = "§6.4.1, Figure 6.2"
OURS = ["our clompr", "our clamp"]
METHODS = [*PRINTED, *OURS]


def compute(run: Run) -> pd.DataFrame:
    p = run.p
    groups: tuple[Any, ...] = (
        (10, 10, p.trials, "section", p.sizes, METHODS),
        (10, 10, p.footnote_trials, "footnote", p.footnote_sizes, ["clamp"]),
        (*p.large_k_and_d, p.large_trials, "section", p.sizes, PRINTED),
        (*p.large_k_and_d, p.our_large_trials, "section", p.sizes, OURS),
    )
    parts = [
        run.trials(
            compare_on_mixture, [{"k": k, "d": d, "norm": norm}], count, sizes=sizes, methods=methods, n=p.n
        )
        for k, d, count, norm, sizes, methods in groups
    ]
    return compact(pd.concat(parts).drop_duplicates())  # both large groups run k-means


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.1))
    for panel, ((d, k), rows) in zip(axes, table.groupby(["d", "k"]), strict=True):
        for method in (*METHODS, "kmeans"):
            spread_line(
                panel, rows_of(rows, norm="section", method=method), "size", "mse", **method_look(method)
            )
        if len(coarse := rows_of(rows, norm="footnote", method="clamp")):
            spread_line(panel, coarse, "size", "mse", **footnote_look("clamp"))
        published_line(panel, "published for CL-AMP: 2kd", x=2)
        panel.axvspan(5, 10, color="#eeeeee", zorder=0, label="published for CL-OMPR: 5kd to 10kd")
        panel.set(title=f"k = {k}, d = {d}", xscale="log", yscale="log")
        panel.set(xlabel="sketch size m / kd", ylabel="mean squared error")
        plain_ticks(panel.xaxis, run.p.sizes)
    legend_below(figure, axes[0], 3)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    sizes, relative = np.array(run.p.sizes, float), "median error over that of the true centres"
    search = "The thesis does not say how its searches start and stop."
    for name, ((d, k), rows) in zip(("small", "large"), table.groupby(["d", "k"]), strict=True):
        clompr, clamp, our_clompr, our_clamp, baseline = (
            sample(rows, "excess", "size", norm="section", method=method) for method in (*METHODS, "kmeans")
        )
        at, skip = f"k = {k}, d = {d}:", run.too_small() if name == "large" else None
        cited: Shared = {"source": SOURCE, "our_limit": True, "kind": "open_choice", "skip": skip}
        yield at_most(
            f"{at} CL-AMP succeeds from m = 2kd on (the largest {relative})",
            of_medians(np.max, clamp[:, sizes >= 2]),
            GOOD,
            published="works very well",
            id=f"{name}-clamp-succeeds",
            cause=search,
            **cited,
        )
        yield at_most(
            f"{at} CL-OMPR succeeds at m = 10kd ({relative})",
            of_medians(float, clompr[:, -1]),
            GOOD,
            published="from 5kd or 10kd",
            id=f"{name}-clompr-succeeds",
            cause=search,
            **cited,
        )
        threshold, our_threshold = (
            of_medians(lambda curve: crossing(sizes, curve, GOOD), errors) for errors in (clompr, our_clompr)
        )
        yield at_least(
            f"{at} CL-OMPR needs roughly 5kd or more (the m/kd from which it succeeds)",
            threshold,
            2.5,
            published="5 to 10",
            id=f"{name}-clompr-threshold",
            cause=search,
            note="The limit is half the lower figure, and rejects CL-AMP's 2kd.",
            **cited,
        )
        yield at_most(
            f"{at} CL-AMP is never worse than CL-OMPR from m = 1.5kd on (the largest ratio of median errors)",
            of_medians(lambda a, b: (a / b)[sizes >= 1.5].max(), clamp, clompr, paired=True),
            1.02,
            published="uniformly better",
            id=f"{name}-clamp-better",
            cause=search,
            **cited,
        )
        for method, errors in zip(PRINTED, (clompr, clamp), strict=True):
            yield at_most(
                f"{at} {method_look(method)['label']} beats k-means++ at m = 10kd (ratio of median errors)",
                of_medians(np.divide, errors[:, -1], baseline[:, -1], paired=True),
                1,
                published=WORDS,
                id=f"{name}-{method}-beats-kmeans",
                cause="It can beat only a k-means that is stuck, which depends on how that is run.",
                **Shared(cited, skip=run.too_small()),
            )
        yield at_most(
            f"{at} with our search CL-OMPR succeeds by m = 5kd (the m/kd from which it does)",
            our_threshold,
            5,
            published="not stated",
            id=f"{name}-our-clompr",
            origin="ours",
            skip=skip,
        )
        yield at_most(
            f"{at} our CL-AMP succeeds from m = 2kd on (the largest {relative})",
            of_medians(np.max, our_clamp[:, sizes >= 2]),
            GOOD,
            published="not stated",
            id=f"{name}-our-clamp",
            origin="ours",
            skip=skip,
        )
    yield at_most(
        f"k = d = 10: CL-AMP succeeds at m = 2kd with the normalisation of footnote 21 ({relative})",
        of_medians(float, sample(table, "excess", norm="footnote", method="clamp", size=2)),
        GOOD,
        published="works very well",
        id="footnote-clamp-succeeds",
        source=f"{SOURCE}, footnote 21",
        our_limit=True,
        kind="open_choice",
        cause="With σ² the square of (4.14), that kernel is too coarse. The normalisation of §4.2.6 gives "
        "the figure.",
    )


if __name__ == "__main__":
    main(__file__)
