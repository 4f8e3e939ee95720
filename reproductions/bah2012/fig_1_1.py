"""The extreme eigenvalues of a Wishart matrix.

The matrix is AᵀA, for A with 200 rows, k columns and N(0, 1/200) entries. Its eigenvalues spread further
above 1 than below, which is why the two isometry constants are kept apart.
"""

import numpy as np
import pandas as pd

from reproductions.bah2012._plane import RHO
from sketchlab.replicate import (
    COLORS,
    Claims,
    Figure,
    Run,
    at_least,
    at_most,
    by_scale,
    estimate,
    main,
    panels,
)

PARAMETERS = {"n": 200, "draws": by_scale(200, 400)}
DEPARTURES = [
    "The thesis does not give the number of draws. Its histograms are drawn here in the plane, not in 3D."
]
SIGNS = {"largest": 1, "smallest": -1}


def extremes(rng: np.random.Generator, n: int, draws: int) -> list[dict[str, float]]:
    rows = []
    for _ in range(draws):
        A = rng.standard_normal((n, n))
        gram = A.T @ A / n
        for k in range(n // 20, n, n // 20):
            values = np.linalg.eigvalsh(gram[:k, :k])
            rows.append({"rho": k / n, "smallest": values[0], "largest": values[-1]})
    return rows


def compute(run: Run) -> pd.DataFrame:
    run.raw["trials"] = trials = run.trials(extremes, repeats=run.p.draws // 10, n=run.p.n, draws=10)
    parts = []
    for rho, draws in trials.groupby("rho"):
        for side, sign in SIGNS.items():
            counts, edges = np.histogram(draws[side], 14)
            cell = {"rho": rho, "side": side, "mean": draws[side].mean(), "limit": (1 + sign * rho**0.5) ** 2}
            parts.append(pd.DataFrame(cell | {"eigenvalue": (edges[1:] + edges[:-1]) / 2, "draws": counts}))
    return pd.concat(parts)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2, sharey=True, size=(4.8, 4.2))
    rho = np.linspace(0, 1, 300)
    for (side, sign), color in zip(SIGNS.items(), COLORS, strict=False):
        cells = table[table.side == side].groupby("rho")
        for panel in (left, right):
            panel.plot(
                rho, (1 + sign * rho**0.5) ** 2, color=color, label=f"(1 {'+' if sign > 0 else '−'} √ρ)²"
            )
        left.plot(cells["mean"].first(), "o", color=color, fillstyle="none", label=f"mean of the {side}")
        for at, bins in cells:
            heights = at + 0.04 * bins.draws / bins.draws.max()
            right.fill_betweenx(
                bins.eigenvalue, at, heights, step="mid", color=color, alpha=0.55, linewidth=0.6
            )
    left.set(xlabel=RHO, ylabel="eigenvalue", title="limits and means")
    right.set(xlabel=RHO, title="a histogram at each ρ")
    left.legend()
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    means = run.raw["trials"].pivot_table(list(SIGNS), index="trial", columns="rho")
    root = np.sqrt(means["largest"].columns.to_numpy(float))
    inwards = np.hstack([sign * ((1 + sign * root) ** 2 - means[side]) for side, sign in SIGNS.items()])
    yield at_most(
        "At n = 200 the mean extreme eigenvalues lie near (1 ± √ρ)²",
        estimate(lambda trials: np.abs(trials.mean(axis=0)).max(), inwards),
        0.15,
        published="near the curves",
        id="near-the-limits",
        source="§1.1.1, Figure 1.1",
        our_limit=True,
    )
    yield at_least(
        "They lie between these curves, not on them",
        estimate(np.mean, inwards),
        0,
        published="not on the curves",
        id="inside-the-limits",
        source="§1.1.1, Figure 1.1",
        note="Measured: the mean distance inwards.",
    )


if __name__ == "__main__":
    main(__file__)
