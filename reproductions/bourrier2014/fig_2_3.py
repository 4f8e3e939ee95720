"""Hellinger distance against the sketch size and the number of components.

Mixtures in dimension 10 are learnt from sketches of 10,000 points. A cell is the distance that 80% of its
trials stay under. The printed law of the frequencies is shown beside a rescaled one, which is ours.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from reproductions.bourrier2014._mixtures import LAW_NAMES, decode, descend_from, random_mixture, sketch_of
from sketchlab.learning import hellinger
from sketchlab.replicate import (
    Array,
    Claims,
    Figure,
    Run,
    at_least,
    by_scale,
    estimate,
    heat_map,
    main,
    panels,
    published_line,
)

PARAMETERS = {
    "m": by_scale([200, 600, 1000], range(200, 2001, 200)),
    "k_per_200": by_scale([1, 2, 4, 8], [1, 2, 3, 4, 6, 9, 14, 20], range(1, 21)),
    "rescaled_k_per_200": by_scale([1, 2, 4, 8], [1, 2, 3, 4, 6, 9, 14, 20]),
    "trials": 10,
    "draws": by_scale(3_000, 20_000, 100_000),
}
SUMMARY_BY = ["law", "m", "k"]
THESIS_MINUTES = 20
LAWS = ("literal", "scaled")
GOOD = 0.03


def trial(rng: np.random.Generator, law: str, m: int, k: int, draws: int) -> dict[str, float]:
    truth = random_mixture(rng, 10, k)
    X = truth.sample(10_000, rng)
    summary = sketch_of(rng, X, m, law)
    fits = {"hellinger": decode(rng, summary, X, k, rounds=6)}
    if law == "literal" and m == 100 * k:
        fits["from_truth"] = descend_from(truth, summary)
    return {name: hellinger(truth, fit, draws=draws, rng=rng) for name, fit in fits.items()}


def compute(run: Run) -> pd.DataFrame:
    steps = {"literal": run.p.k_per_200, "scaled": run.p.rescaled_k_per_200}
    grid = [{"law": law, "m": m, "k": j * m // 200} for law in LAWS for m in run.p.m for j in steps[law]]
    trials = run.trials(trial, grid, run.p.trials, paired=["law"], draws=run.p.draws)
    return trials.assign(k_over_m=trials.k / trials.m)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    cells = table.groupby(["law", "m", "k_over_m"], as_index=False).hellinger.quantile(0.8)
    figure, axes = panels(1, 2, sharey=True)
    for panel, law in zip(axes, LAWS, strict=True):
        panel.set(title=f"frequencies from {LAW_NAMES[law]}", xlabel="sketch size m", yscale="log")
        mesh = heat_map(
            panel, cells[cells.law == law], "m", "k_over_m", "hellinger", None, limits=(1e-3, 1), log=True
        )
        published_line(panel, "m = 10kn, where the thesis finds 0.03 or less", y=0.01, color="red")
    bar = figure.colorbar(mesh, ax=axes, label="Hellinger distance, 80th percentile")
    bar.ax.axhline(GOOD, color="red", linestyle=":")
    axes[0].set_ylabel("components per frequency, k/m")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center")
    return figure


def rank_correlation(distances: Array) -> float:
    """Between k and the mean distance; `distances` is trials × values of k."""
    ranks = rankdata(distances.mean(axis=0))
    return float(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) if np.ptp(ranks) else 0.0


def claims(table: pd.DataFrame, run: Run) -> Claims:
    published: dict[str, Any] = {"source": "§2.5.4, Figure 2.3"}
    ours: dict[str, Any] = {"origin": "ours"}
    search_fails: dict[str, Any] = {
        "kind": "open_choice",
        "cause": "Our search stops in local minima, with settings that the thesis leaves open. "
        "Started from the truth, it comes near the published share.",
    }
    control: dict[str, Any] = {
        "origin": "ours",
        "cause": "At large m even a perfect search falls somewhat short.",
        "skip": run.too_small(),
    }
    at_10kn = table[table.m == 100 * table.k]
    for name, law, column, variant, remarks in (
        ("within-0.03", "literal", "hellinger", "", published | search_fails),
        (
            "within-0.03-from-truth",
            "literal",
            "from_truth",
            ", when the search starts from the truth",
            control,
        ),
        ("within-0.03-rescaled", "scaled", "hellinger", "", ours),
    ):
        yield at_least(
            f"At m = 10kn, 80% of trials are within 0.03{variant}; frequencies from {LAW_NAMES[law]}",
            estimate(np.mean, at_10kn[at_10kn.law == law][column] < GOOD),
            0.8,
            published=0.8,
            id=name,
            note="Measured: the share of such trials, over all m.",
            **remarks,
        )
    for name, law, remarks in (("gradual", "literal", published), ("gradual-rescaled", "scaled", ours)):
        distances = table[table.law == law].pivot_table("hellinger", index="trial", columns="k_over_m")
        yield at_least(
            f"The quality falls as k grows; frequencies from {LAW_NAMES[law]}",
            estimate(rank_correlation, distances),
            0.8,
            published="stated in words",
            id=name,
            our_limit=True,
            note="Measured: the rank correlation between k/m and the mean distance.",
            **remarks,
        )


if __name__ == "__main__":
    main(__file__)
