"""Observed phase transitions of seven solvers, beside the proven ones.

This experiment is ours. A point is the sparsity at which half of random vectors with Gaussian non-zeros are
recovered; a band joins the quartiles of repeated searches. SSMP and ER use expanders with 8 ones per column,
and the others Gaussian matrices. The proven curves hold for every vector. OMP has none, nor has SSMP at this
degree.
"""

import numpy as np
import pandas as pd
from scipy.stats import norm

from reproductions.bah2012._guarantees import LOOKS, NAMES
from reproductions.bah2012._plane import DELTA, RHO
from sketchlab.isometry import EXPANSION, expander_transition, phase_transition, success_rate
from sketchlab.replicate import (
    Array,
    Claims,
    Figure,
    Run,
    at_least,
    at_most,
    by_scale,
    estimate,
    main,
    panels,
    spread_line,
)

PARAMETERS = {
    "n": by_scale(32, 128),
    "deltas": by_scale([0.2, 0.5, 0.8], [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]),
    "searches": by_scale(1, 8),
}
THESIS_MINUTES = 2
LABELS = NAMES | {"omp": "OMP", "ssmp": "SSMP", "er": "ER"}
DEGREE = 8


def crossing(rng: np.random.Generator, algorithm: str, delta: float, n: int) -> dict[str, float]:
    """Bisection on k, with seven fresh vectors at each step: an odd number cannot tie."""
    recovered, lost = 0, n + 1
    while lost - recovered > 1:
        k = (recovered + lost) // 2
        rate = success_rate(algorithm, k, n, round(n / delta), trials=7, d=DEGREE, rng=rng)
        recovered, lost = (k, lost) if rate > 0.5 else (recovered, k)
    return {"observed": (recovered + 0.5) / n}


def weak_transition(delta: Array) -> Array:
    """Donoho and Tanner's curve for l1 and a typical vector, traced by the threshold t."""
    t = np.linspace(4, 1e-3, 2000)
    excess = norm.pdf(t) - t * norm.sf(t)
    return np.interp(delta, 2 * norm.pdf(t) / (t + 2 * excess), excess / norm.pdf(t))


def compute(run: Run) -> pd.DataFrame:
    table = run.trials(
        crossing, {"algorithm": list(LABELS), "delta": run.p.deltas}, run.p.searches, n=run.p.n
    )
    for name in NAMES:
        table.loc[table.algorithm == name, "proven"] = phase_transition(
            name, table.delta[table.algorithm == name]
        )
    rows, (multiple, eps) = table.algorithm == "er", EXPANSION["er"]
    table.loc[rows, "proven"] = expander_transition(table.delta[rows], DEGREE, eps) / multiple
    return table


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2, size=(4.8, 4.4))
    for name, label in LABELS.items():
        rows = table[table.algorithm == name]
        spread_line(left, rows, "delta", "observed", label=label, **LOOKS[label])
        spread_line(right, rows, "delta", "observed", **LOOKS[label])
        right.plot(rows.groupby("delta").proven.first(), "--", fillstyle="none", **LOOKS[label])
    delta = np.linspace(min(run.p.deltas), max(run.p.deltas))
    left.plot(
        delta, weak_transition(delta), ":", color="gray", linewidth=2, label="Donoho–Tanner limit for l1"
    )
    right.plot([], [], "--", color="gray", label="proven")
    left.set(xlabel=DELTA, ylabel=RHO, title=f"half recovered, n = {run.p.n}", ylim=(0, None))
    right.set(xlabel=DELTA, ylabel=RHO, title="observed and proven", yscale="log")
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    cells = table.groupby(["algorithm", "delta"])[["observed", "proven"]].median()
    yield at_least(
        "The proven transitions are lower bounds on the observed ones",
        (cells.observed / cells.proven).min(),
        1,
        published="at least 1",
        id="proven-below-observed",
        origin="ours",
        note="Measured: the least ratio of observed to proven. The gap is wide, so this is a sanity check.",
    )
    l1 = table[table.algorithm == "l1"].pivot_table("observed", index="trial", columns="delta")
    limit = weak_transition(l1.columns.to_numpy(float))
    yield at_most(
        "The observed transition of l1 minimisation is that of Donoho and Tanner",
        estimate(lambda searches: np.abs(np.median(searches, axis=0) - limit).mean(), l1),
        0.03,
        published="their weak transition, for large n",
        note="Measured: the mean distance in ρ. This checks the experiment, not the thesis.",
        id="donoho-tanner",
        origin="ours",
    )


if __name__ == "__main__":
    main(__file__)
