"""The kernel variance estimated from low frequencies, for k = 2.

The estimate of the squared separation is drawn over the error of CL-OMPR with m = 10kd and ρ² = 100 (left).
The right panel shows its bias when the clusters are wider, and the correction.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_dataset, kmeans, rse, separation
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import plain_ticks
from reproductions.chatalic2020._scale_summaries import error_map, sweeps
from reproductions.chatalic2020._scale_sweeps import sketch_at
from reproductions.chatalic2020._statistics import GOOD, compact, of_medians, rows_of, sample
from sketchlab.learning import estimate_separation
from sketchlab.replicate import COLORS, Claims, Figure, Run, at_most, between, by_scale, main, panels

PARAMETERS = {
    "n": by_scale(1000, 10_000),
    "d": by_scale([2, 8, 32], [2, 4, 8, 16, 32, 64, 128]),
    "per_decade": by_scale(1, 3),
    "trials": by_scale(1, 5, 100),
    "estimates": by_scale(7, 25, 100),
}
SUMMARY_BY = ["d", "ratio", "variance"]
THESIS_MINUTES = 5
DEPARTURES = ["The thesis's text gives neither m, ρ² nor the range of d. The right panel is ours."]


def at_estimate(rng: np.random.Generator, d: int, ratio: float, n: int) -> dict[str, float]:
    """The estimate, its ratios to the truth, and the error of CL-OMPR with that kernel variance."""
    X, centers, _ = gmm_dataset(rng, 2, d, min(n, 2000), ratio)
    squared, truth = estimate_separation(X, rng=rng) ** 2, separation(centers) ** 2
    error = rse(X, decode(sketch_at(X, 20 * d, squared, "gaussian", rng), 2, rng), kmeans(X, 2, rng))
    return {
        "estimate": squared,
        "published": squared / truth,
        "corrected": (squared - 4 * d) / truth,
        "rse": error,
    }


def compute(run: Run) -> pd.DataFrame:
    estimates = run.trials(at_estimate, {"d": run.p.d, "ratio": [4.0, 100.0]}, run.p.estimates, n=run.p.n)
    swept = sweeps(run, {"d": run.p.d}, k=2, ratio=100.0, size=10).drop(columns="baseline")
    return pd.concat([swept, compact(estimates)], ignore_index=True)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2, size=(4.8, 4.4))
    error_map(left, table.dropna(subset="variance"), "d", bar=True)
    estimates = table.dropna(subset="estimate").groupby(["ratio", "d"])
    left.plot(estimates.estimate.mean()[100.0], "X", color=COLORS[0], markersize=8, label="estimate, mean")
    for ratio, color in ((4.0, "#d9a400"), (100.0, "#440154")):
        for name, style in (("published", "o-"), ("corrected", "s--")):
            right.plot(
                estimates[name].median()[ratio], style, color=color, label=rf"{name}, $\rho^2$ = {ratio:g}"
            )
    right.set(xscale="log", ylabel=r"estimate over $\varepsilon^2$, median")
    for panel in (left, right):
        plain_ticks(panel.xaxis, run.p.d)
        panel.set_xlabel("dimension d")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    estimates = table.dropna(subset="estimate")
    bias = np.median(rows_of(estimates, ratio=4).published)
    for ratio, text, note in (
        (100, "The estimate is a good kernel variance", ""),
        (
            4,
            "The clusters' spread does not spoil it",
            f"It is {bias:.1f} times ε² here, as it tends to ε² + 4dσ²_intra.",
        ),
    ):
        yield at_most(
            f"{text} (the largest median RSE over d, at ρ² = {ratio})",
            of_medians(np.max, sample(estimates, "rse", "d", ratio=ratio)),
            GOOD,
            published="near-optimal",
            id=f"good-at-{ratio}",
            source="§4.3, Figure 4.12",
            our_limit=True,
            note=note,
            kind="open_choice",
            cause="The thesis gives neither m nor ρ².",
        )
    yield between(
        "Subtracting 4dσ²_intra removes the bias (the estimate over ε² at ρ² = 4; median, then mean over d)",
        of_medians(np.mean, sample(estimates, "corrected", "d", ratio=4)),
        1 / 1.2,
        1.2,
        published="not stated",
        id="corrected",
        origin="ours",
    )


if __name__ == "__main__":
    main(__file__)
