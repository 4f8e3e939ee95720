"""‖A − Â‖ ≤ ‖L − L̂‖ fails, and a factor 2 repairs it.

Replace the complete graph on n nodes by the complete bipartite graph between its halves, with weights 4/3.
That is a 1/3-sparsifier, and the ratio of the two norms is 2 − 3/n. No graph exceeds 2, since
A − Â = (D − D̂) − (L − L̂) and a matrix's diagonal has no larger norm than the matrix. Moving only part of the
way from A to Â gives the same ratio at any smaller eps.
"""

import numpy as np
import pandas as pd

from reproductions.mercado2020._matrices import (
    LOOKS,
    METHODS,
    differences,
    random_complete,
    towards_bipartite,
)
from sketchlab.graphs import sparsify, spectral_error
from sketchlab.replicate import (
    Array,
    Claims,
    Figure,
    Run,
    at_least,
    at_most,
    by_scale,
    main,
    panels,
)

PARAMETERS = {"n": by_scale([4, 8, 16, 32], [4, 6, 8, 12, 16, 24, 32, 48, 64]), "trials": by_scale(2, 20)}
DEPARTURES = ["The thesis states the conjecture in chapter 5 and appendix 6.2. This experiment is ours."]
SMALL_EPS = 1 / 120


def measured(adjacency: Array, other: Array) -> dict[str, float]:
    norms = differences(adjacency, other)
    return {"eps": spectral_error(adjacency, other), "ratio": norms["adjacency"] / norms["laplacian"]}


def trial(rng: np.random.Generator, method: str, n: int) -> dict[str, float]:
    adjacency = random_complete(rng, n)
    return measured(
        adjacency, sparsify(adjacency, edges=n * n // 4, method=method, rng=rng).adjacency.toarray()
    )


def compute(run: Run) -> pd.DataFrame:
    steps = {"bipartite": 1 / 3, "towards_bipartite": SMALL_EPS}
    built = [
        {"method": name, "trial": 0, "n": n} | measured(*towards_bipartite(n, eps))
        for name, eps in steps.items()
        for n in run.p.n
    ]
    sampled = run.trials(trial, {"method": METHODS, "n": run.p.n}, run.p.trials, paired=["method"])
    return pd.concat([pd.DataFrame(built), sampled], ignore_index=True)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(size=(8.4, 4.2))
    axes.axhline(2, color="black", label="repaired bound")
    axes.axhline(1, color="black", linestyle="--", label="conjectured bound")
    worst = table[table.method == "bipartite"]
    axes.plot(worst.n, worst.ratio, label="complete to bipartite", **LOOKS["bipartite"])
    for index, (method, name) in enumerate(METHODS.items()):
        trials = table[table.method == method]
        style = {**LOOKS[method], "alpha": 0.6, "markersize": 3.5}
        axes.plot(
            trials.n * 1.05 ** (index - 1),
            trials.ratio,
            linestyle="",
            label=f"{name}, random weights",
            **style,
        )
    axes.set(xscale="log", xlabel="nodes n", ylabel="‖A − Â‖ / ‖L − L̂‖", ylim=(0, 2.1))
    axes.set_xticks(run.p.n, list(map(str, run.p.n)))
    axes.minorticks_off()
    figure.legend(loc="outside right center")
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    yield at_most(
        "‖A − Â‖ ≤ ‖L − L̂‖ for every sparsifier: the largest ratio",
        table.ratio.max(),
        1 + 1e-9,
        published="conjectured",
        id="conjecture",
        source="Appendix 6.2",
        kind="error",
        cause="Moving weight from within the halves of a complete graph to between them gives 2 − 3/n.",
    )
    yield at_least(
        "The conjecture fails at eps = 1/120 too: the largest ratio",
        table[table.eps <= SMALL_EPS * (1 + 1e-9)].ratio.max(),
        1.1,
        published="2 − 3/n",
        id="small-eps",
        origin="ours",
    )
    worst = table[table.method == "bss"].ratio.max()
    yield at_least(
        "It also fails for BSS on complete graphs with random weights: the largest ratio",
        worst,
        1 + 1e-9,
        published="above 1",
        id="bss",
        origin="ours",
        skip=None if worst > 1 + 1e-9 else run.too_few(run.p.trials, 20, "graphs to find a case"),
    )
    yield at_most(
        "‖A − Â‖ ≤ 2‖L − L̂‖, which frees Theorem 1.1 of its √n all the same: the largest ratio",
        table.ratio.max(),
        2,
        published="at most 2",
        id="factor-2",
        origin="ours",
    )


if __name__ == "__main__":
    main(__file__)
