"""The projection of one frequency's direction on a fixed unit vector u.

The direction is uniform on the sphere, or a row of a random R3 block. Along a coordinate axis the R3
law is discrete; along a random u it is close to the uniform direction's.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import beta

from reproductions.chatalic2020._statistics import rows_of
from sketchlab.replicate import COLORS, Array, Claims, Figure, Run, at_least, at_most, estimate, main, panels
from sketchlab.sketching import draw_frequencies

PARAMETERS = {"d": [8, 16, 64], "draws": 1_000_000}
DEPARTURES = [
    "The text of the thesis does not give the dimension; three are shown.",
    "All the rows of a block have the law of its first, so all are counted.",
]
VECTORS = ("first axis", "random")
BINS = 161
COUNTS = [f"batch_{index}" for index in range(10)]  # of independent draws, for the interval


def exact_law(d: int) -> Any:
    """The law of one coordinate of a uniform unit vector, with a density ∝ (1 − t²)^((d − 3)/2)."""
    return beta((d - 1) / 2, (d - 1) / 2, loc=-1, scale=2)


def bin_edges(d: int) -> Array:
    return np.linspace(-1, 1, BINS + 1) * min(1, 4 / np.sqrt(d))


def projections(rng: np.random.Generator, law: str, vectors: Array, count: int) -> Array:
    """Those of `count` directions, with a row for each of the two unit `vectors`."""
    d = vectors.shape[1]
    if law == "uniform":  # only the part of a normal vector in their plane is drawn in full
        plane, rest = rng.standard_normal((2, count)), rng.chisquare(d - 2, count)
        return np.linalg.cholesky(vectors @ vectors.T) @ plane / np.sqrt(rest + (plane**2).sum(axis=0))
    frequencies = draw_frequencies(d, count, 1.0, law="gaussian", structure="R3", rng=rng)
    return frequencies.apply(vectors) / frequencies.norms


def trial(rng: np.random.Generator, d: int, draws: int) -> Iterator[dict[str, Any]]:
    random, edges = rng.standard_normal(d), bin_edges(d)
    vectors = np.array([np.eye(d)[0], random / np.linalg.norm(random)])
    for law in ("uniform", "R3"):
        batches = np.stack([projections(rng, law, vectors, draws // len(COUNTS)) for _ in COUNTS], axis=1)
        for u, t in zip(VECTORS, batches, strict=True):
            counts = [
                np.histogram(each, BINS, (edges[0], edges[-1]))[0] for each in t.clip(edges[0], edges[-1])
            ]
            case = {"law": law, "u": u, "values": len(np.unique(t.round(9)))}
            for middle, row in zip((edges[1:] + edges[:-1]) / 2, np.transpose(counts), strict=True):
                yield {**case, "t": round(middle, 5), **dict(zip(COUNTS, row, strict=True))}


def compute(run: Run) -> pd.DataFrame:
    return run.trials(trial, {"d": run.p.d}, draws=run.p.draws).drop(columns="trial")


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(2, 3, size=(3.2, 2.6), sharex="col")
    for row, u in zip(axes, VECTORS, strict=True):
        for panel, d in zip(row, run.p.d, strict=True):
            case = table[(table.d == d) & (table.u == u)]
            case = case.assign(density=case[COUNTS].sum(axis=1) / run.p.draws / np.diff(bin_edges(d))[0])
            uniform, structured = case[case.law == "uniform"], case[case.law == "R3"]
            panel.fill_between(
                uniform.t, uniform.density, step="mid", color="#cccccc", label="uniform direction"
            )
            panel.step(
                structured.t, structured.density, where="mid", color=COLORS[2], lw=1, label="row of R3"
            )
            panel.plot(uniform.t, exact_law(d).pdf(uniform.t), "k--", lw=1.2, label="exact uniform density")
            panel.set(title=f"d = {d}, u {'= e₁' if u == VECTORS[0] else 'random'}", ylim=(0, None))
    figure.supylabel("density", fontsize=10.5)
    for panel in axes[1]:
        panel.set_xlabel("projection ωᵀu")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def distances(counts: Array, exact: Array) -> Array:
    """For each d, the largest gap between distribution functions, from counts of batches × d × bins."""
    below = counts.sum(axis=0).cumsum(axis=1)
    return np.abs(below / below[:, -1:] - exact).max(axis=1)


def claims(table: pd.DataFrame, run: Run) -> Claims:
    on_axis, source = rows_of(table, law="R3", u=VECTORS[0]), "§5.4.2, Figure 5.14"
    counts = on_axis[COUNTS].to_numpy().T.reshape(len(COUNTS), -1, BINS)
    exact = np.array([exact_law(d).cdf(bin_edges(d)[1:]) for d in run.p.d])
    yield at_most(
        "Along the first axis an R3 direction has a discrete law: its distinct values, for d = 8, 16 and 64",
        on_axis.groupby("d")["values"].first(),
        np.array(run.p.d) ** 1.5 // 2 + 1,
        published="discrete",
        id="discrete",
        source=source,
        note="The limit counts the multiples of 4·d^(−3/2) between −1 and 1.",
    )
    yield at_least(
        "That law differs from a uniform direction's, for d = 8, 16 and 64",
        estimate(lambda each: distances(each, exact), counts),
        0.015,
        published="quite different",
        id="not-uniform",
        source=source,
        our_limit=True,
        note="Measured: the largest gap to the exact distribution function.",
    )


if __name__ == "__main__":
    main(__file__)
