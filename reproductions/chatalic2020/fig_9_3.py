"""Private compressive k-means against the sketch size.

Mixtures with k = 4 and d = 8, under the unbounded relation. With Laplace noise (top) a larger sketch is also
a noisier one, so there is a best size; with Gaussian noise (bottom) it does no harm.
"""

import matplotlib as mpl
import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_dataset, kmeans, mse
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import legend_below, plain_ticks
from reproductions.chatalic2020._private_curves import (
    FROM_THE_DATA,
    MIXTURE_SETTINGS,
    ONE_RUN,
    SIMULATED,
    draw_curve,
    inter_variance,
    mixture_frequencies,
)
from reproductions.chatalic2020._statistics import (
    GOOD,
    WORDS,
    Shared,
    compact,
    crossing,
    geometric_mean,
    of_medians,
    sample,
)
from sketchlab.privacy import SimulatedSketcher
from sketchlab.replicate import Array, Claims, Figure, Run, at_least, at_most, between, by_scale, main, panels

PARAMETERS = {
    "n": by_scale([10_000], [10_000, 100_000, 1_000_000]),
    "ratios": by_scale([1, 3, 5, 40], [1, 2, 3, 5, 10, 20, 40]),
    "epsilon": by_scale([0.01, 0.03, 0.1, 0.3, 1], [3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1]),
    "trials": by_scale(15, 15, 200),
}
SUMMARY_BY = ["n", "delta", "epsilon", "ratio"]
THESIS_MINUTES = 11
DEPARTURES = [SIMULATED, FROM_THE_DATA, MIXTURE_SETTINGS, "Errors are measured on the first 10,000 records."]
K, D = 4, 8
DELTAS = (0.0, 1e-8)
THRESHOLD = 1400  # the published nε from which clustering works with δ = 0
NO_NOISE = 1e30  # an ε at which every draw is zero


def trial(rng: np.random.Generator, n: int, ratios: list[float], epsilons: list[float]) -> list[dict]:
    X = gmm_dataset(rng, K, D, n, inter_variance(K, D)).X
    scored, bounds, rows = X[:10_000], (X.min(axis=0), X.max(axis=0)), []
    reference = mse(scored, kmeans(scored, K, rng))
    for ratio in ratios:
        sketcher = SimulatedSketcher(mixture_frequencies(rng, K, D, ratio), bounds=bounds, rng=rng).update(X)
        for delta, epsilon in [
            (0.0, np.inf),
            *((delta, epsilon) for delta in DELTAS for epsilon in epsilons),
        ]:
            centers = decode(sketcher.release(min(epsilon, NO_NOISE), delta=delta), K, rng)
            rows.append(
                {"delta": delta, "epsilon": epsilon, "ratio": ratio, "rse": mse(scored, centers) / reference}
            )
    return rows


def compute(run: Run) -> pd.DataFrame:
    trials = run.trials(trial, {"n": run.p.n}, run.p.trials, ratios=run.p.ratios, epsilons=run.p.epsilon)
    return compact(trials)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(2, len(run.p.n), size=(max(3.2, 6.4 / len(run.p.n)), 3.1), sharex=True, sharey=True)
    axes = axes.reshape(2, -1)
    colors = mpl.colormaps["viridis"](np.linspace(0.92, 0.05, len(run.p.epsilon)))
    for row, delta in zip(axes, DELTAS, strict=True):
        for panel, n in zip(row, run.p.n, strict=True):
            rows = table[table.n == n]
            for index, epsilon in enumerate(run.p.epsilon):
                curve = rows[(rows.delta == delta) & (rows.epsilon == epsilon)]
                draw_curve(
                    panel, curve, "ratio", "rse", index=index, label=f"ε = {epsilon:g}", color=colors[index]
                )
            draw_curve(
                panel,
                rows[np.isinf(rows.epsilon)],
                "ratio",
                "rse",
                color="black",
                label="no noise",
                linestyle="--",
                marker="",
            )
            panel.set(yscale="log", title=f"n = {n:,}, δ = {delta:g}")
            plain_ticks(panel.xaxis, run.p.ratios)
        row[0].set_ylabel("RSE, median and quartiles")
    for panel in axes[-1]:
        panel.set_xlabel("m/(kd)")
    legend_below(figure, axes[0, 0])
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    cited = Shared(source="§9.2.4, Figure 9.3", our_limit=True, kind="open_choice", cause=ONE_RUN)
    noisy, sizes = table[np.isfinite(table.epsilon)], np.array(run.p.ratios)
    clean = sample(table, "rse", "n", "ratio", epsilon=np.inf)
    yield at_most(
        "Without noise the RSE falls as the sketch grows (the largest sketch's over the least of those below "
        "3kd)",
        of_medians(lambda rse: geometric_mean(rse[:, -1] / rse[:, sizes < 3].min(axis=1)), clean),
        1,
        published="it decreases",
        id="falls-without-noise",
        **cited,
    )
    laplace, gaussian = (
        sample(noisy, "rse", "ratio", n=run.p.n[0], delta=delta, epsilon=0.1) for delta in DELTAS
    )
    yield at_least(
        "With δ = 0, n = 1e4 and ε = 0.1, the best size is neither the smallest nor the largest "
        "(the RSE at the better end over the least between them)",
        of_medians(lambda rse: min(rse[0], rse[-1]) / rse[1:-1].min(), laplace),
        1.1,
        published=WORDS,
        id="best-size",
        **cited,
    )
    yield at_most(
        "With δ = 1e-8, n = 1e4 and ε = 0.1, the largest sketch does no harm (its RSE over the least)",
        of_medians(lambda rse: rse[-1] / rse[:-1].min(), gaussian),
        1.05,
        published=WORDS,
        id="no-harm-with-delta",
        **cited,
    )

    def usable_from(rse: Array) -> float:
        return crossing(run.p.epsilon, rse.min(axis=1), GOOD)

    pure, relaxed = (
        [sample(noisy, "rse", "epsilon", "ratio", n=n, delta=delta) for n in run.p.n] for delta in DELTAS
    )
    yield between(
        "With δ = 0, clustering works from about nε = 1,400 (where the best size succeeds; geometric mean "
        "over n)",
        of_medians(
            lambda *each: geometric_mean(np.multiply(run.p.n, [usable_from(rse) for rse in each])), *pure
        ),
        THRESHOLD / 2.5,
        THRESHOLD * 2.5,
        published=THRESHOLD,
        id="threshold",
        skip=run.too_small(),
        **cited,
    )
    yield at_least(
        "With δ = 1e-8 a smaller ε is enough (the factor, at n = 1e4)",
        of_medians(lambda a, b: usable_from(a) / usable_from(b), pure[0], relaxed[0], paired=True),
        1.5,
        published=WORDS,
        id="delta-helps",
        **cited,
    )


if __name__ == "__main__":
    main(__file__)
