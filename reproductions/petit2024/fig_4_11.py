"""OMP with sensing matrices chosen by MaxVolCorr, against two random baselines.

MaxVolCorr keeps 200 of 400 unit columns. The baselines are 200 of the same Gaussian columns, raw and
normalised. OMP picks by raw correlation, and fails if it misses part of the support. All matrices see the
same signals. Each difference is taken from the repaired MaxVolCorr.
"""

import itertools

import numpy as np
import pandas as pd

from reproductions.petit2024._selection import (
    classical_start,
    corr_as_printed,
)
from sketchlab.columns import select_columns
from sketchlab.recovery import omp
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
)

PARAMETERS = {
    "m": by_scale([30, 70, 110], range(30, 141, 10)),
    "sparsity": by_scale([5, 15, 25, 35], range(5, 41, 5)),
    "draws": by_scale(20, 100),
    "signals": 10,
}
THESIS_MINUTES = 2
DEPARTURES = [
    "The caption uses k for both axes, and gives d = 200 and n = 400. We read it as m rows and 200 "
    "of 400 columns.",
    "The amplitudes are Gaussian, with ten signals for each matrix and sparsity; the thesis does not say.",
    "The thesis does not say whether its random matrices have unit columns, so both kinds are shown.",
]
KEPT = 200
OTHERS = {"printed": "MaxVolCorr as printed", "raw": "raw Gaussian columns", "unit": "random unit columns"}


def failure_rate(A: Array, x: Array, sparsity: int) -> float:
    if sparsity > len(A):
        return 1.0
    found = omp(A, A @ x, sparsity, normalize=False).x
    return float(np.mean(((x != 0) & (found == 0)).any(axis=0)))


def trial(rng: np.random.Generator, m: int, sparsities: list[int], signals: int) -> list[dict[str, float]]:
    raw = rng.standard_normal((m, 2 * KEPT))
    unit = raw / np.linalg.norm(raw, axis=0)
    start, rows = classical_start(unit), []
    matrices = {
        "optimised": unit[:, select_columns(unit, KEPT, method="corr", init=start).indices],
        "printed": unit[:, corr_as_printed(unit, KEPT, start)],
        "raw": raw[:, :KEPT],
        "unit": unit[:, :KEPT],
    }
    for sparsity in sparsities:
        x = np.zeros((KEPT, signals))
        x[:sparsity] = rng.standard_normal((sparsity, signals))
        x = rng.permuted(x, axis=0)
        rows.append(
            {"sparsity": sparsity} | {name: failure_rate(A, x, sparsity) for name, A in matrices.items()}
        )
    return rows


def compute(run: Run) -> pd.DataFrame:
    trials = run.trials(
        trial, {"m": run.p.m}, run.p.draws, sparsities=list(run.p.sparsity), signals=run.p.signals
    )
    run.raw["draws"] = trials.groupby("trial").mean()
    table = trials.drop(columns="trial").groupby(["m", "sparsity"], as_index=False).mean()
    return table.assign(**{f"gain_{name}": table[name] - table.optimised for name in OTHERS})


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(2, 2, size=(4.7, 3.5), sharey=True)
    first, *others = axes.flat
    heat_map(first, table, "sparsity", "m", "optimised", "probability of failure", limits=(0, 1))
    first.set_title("MaxVolCorr, repaired")
    first.invert_yaxis()
    for panel, (name, title) in zip(others, OTHERS.items(), strict=True):
        heat_map(
            panel,
            table,
            "sparsity",
            "m",
            f"gain_{name}",
            "added probability of failure",
            limits=(-0.35, 0.35),
            cmap="RdBu_r",
        )
        panel.set_title(title)
    for panel in axes.flat:
        panel.set(xlabel="sparsity", ylabel="measurements m", xticks=list(run.p.sparsity))
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    draws = run.raw["draws"]
    for chosen, baseline in itertools.product(("printed", "optimised"), ("raw", "unit")):
        form = "printed" if chosen == "printed" else "repaired"
        yield at_least(
            f"OMP fails less with the columns of the {form} MaxVolCorr than with {OTHERS[baseline]}",
            estimate(np.mean, draws[baseline] - draws[chosen]),
            0,
            published="a significant gain",
            note="Measured: the mean fall in the probability of failure. Normalising alone, with no "
            f"selection, gains {(draws.raw - draws.unit).mean():.3f}.",
            cause="The thesis does not say whether its random matrices have unit columns.",
            kind="open_choice",
            id=f"{form}-beats-{baseline}",
            origin="published" if chosen == "printed" else "ours",
            source="§4.6.2, Figure 4.11",
            our_limit=True,
        )


if __name__ == "__main__":
    main(__file__)
