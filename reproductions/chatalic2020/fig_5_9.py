"""The spread of the clustering error: CKM, FCKM, and k-means++ with several replicates.

The data are those of Figure 5.8, at the kernel variance that is dashed there.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_dataset, kmeans, mse
from reproductions.chatalic2020._comparisons import VIOLIN_KEYS, same_error, violins
from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._statistics import rows_of, sample
from reproductions.chatalic2020._structured_trials import (
    GAUSSIAN_LAW,
    INTER_VARIANCE,
    NAMES,
    N,
    good_scale,
    synthetic_errors,
)
from sketchlab.replicate import COLORS, Array, Claims, Figure, Run, at_least, by_scale, estimate, main, panels

PARAMETERS = {
    "k_d_trials": by_scale(
        [(6, 8, 60), (8, 16, 2)], [(6, 8, 300), (30, 128, 5)], [(6, 8, 300), (30, 128, 300)]
    ),
    "kmeans_trials": by_scale(6, 20, 300),
    "replicates": by_scale([1, 5], [1, 5, 50]),
}
SUMMARY_BY = ["k", "d", "scale", "ratio", "structure", "replicates"]
THESIS_MINUTES = {"structured sketches at the good scale": 120, "replicates of k-means": 13}
DEPARTURES = [
    GAUSSIAN_LAW,
    "The caption names 1 and 5 replicates of k-means, and the text 50; all are shown.",
]


def kmeans_trial(rng: np.random.Generator, k: int, d: int, counts: list[int]) -> Iterator[dict[str, float]]:
    X = gmm_dataset(rng, k, d, N, INTER_VARIANCE).X
    least = np.inf
    for count, more in zip(counts, np.diff([0, *counts]), strict=True):
        least = min(least, mse(X, kmeans(X, k, rng, replicates=more)))
        yield {"replicates": count, "mse": least}


def compute(run: Run) -> pd.DataFrame:
    parts = []
    for k, d, trials in run.p.k_d_trials:
        parts.append(synthetic_errors(run, k, d, trials, [good_scale(d)]))
        parts.append(
            run.trials(kmeans_trial, [{"k": k, "d": d}], run.p.kmeans_trials, counts=run.p.replicates)
        )
    return pd.concat(parts, ignore_index=True)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(2, 1, size=(8.4, 3.0))
    for panel, ((k, d), part) in zip(axes, table.groupby(["k", "d"]), strict=True):
        sketched = part.groupby(["ratio", "structure"], sort=False).mse
        groups = {f"{NAMES[structure]}\nm = {ratio:g}kd": errors for (ratio, structure), errors in sketched}
        groups |= {
            f"k-means++\nbest of {count:g}": errors for count, errors in part.groupby("replicates").mse
        }
        violins(panel, groups, [LOOKS[name]["color"] for name in NAMES] * 2 + [COLORS[7]] * 3)
        trials = f"{sketched.size().max()} trials ({part.groupby('replicates').size().max()} of k-means++)"
        panel.set(title=f"k = {k}, d = {d}, {trials}", xlabel="method")
    axes[0].set_xlabel("")
    figure.legend(handles=VIOLIN_KEYS, loc="outside lower center", ncols=3)
    return figure


def interdecile(errors: Array) -> float:
    low, high = np.quantile(errors, [0.1, 0.9])
    return high - low


def claims(table: pd.DataFrame, run: Run) -> Claims:
    source = "§5.3.2, Figure 5.9"
    for name, ((k, d), rows) in zip(("small", "large"), table.groupby(["k", "d"]), strict=True):
        for ratio, part in rows.groupby("ratio"):
            yield same_error(
                f"CKM and FCKM have the same median for k = {k}, d = {d}, m = {ratio:g}kd",
                part,
                "R3",
                paired=True,
                good_only=True,
                id=f"{name}-{ratio:g}kd",
                source=source,
                skip=run.too_small() if name == "large" else None,
            )
    large = rows_of(table, k=table.k.max())
    yield at_least(
        "For k = 30, k-means++ with 50 replicates is less stable than CKM and FCKM at m = 6kd (its "
        "interdecile range, less the larger of theirs)",
        estimate(
            lambda baseline, *each: interdecile(baseline) - max(map(interdecile, each)),
            sample(large, "mse", replicates=large.replicates.max()),
            *(sample(large, "mse", ratio=6, structure=structure) for structure in NAMES),
        ),
        0,
        published="k-means is less stable",
        id="stability",
        source=source,
        skip=run.too_small(),
        kind="open_choice",
        cause="It depends on how k-means is seeded and stopped.",
        note="k-means++ has its original seeding, not the greedy one.",
    )


if __name__ == "__main__":
    main(__file__)
