"""Observed lower bounds on the isometry constants of Gaussian matrices.

A local search looks for the supports with the most extreme eigenvalues. Each point is the largest constant
found among the matrices of its shape.
"""

import numpy as np
import pandas as pd

from reproductions.bah2012._observed import SEARCH, SEARCH_METHOD, observed_constants
from reproductions.bah2012._plane import plot_constants
from sketchlab.isometry import ric_bounds
from sketchlab.replicate import Claims, Figure, Run, at_most, by_scale, main

PARAMETERS = {**SEARCH, "matrices_at_k_2": by_scale(1, 100)}
THESIS_MINUTES = {"local searches": 5, "pairs of columns": 1}
DEPARTURES = [SEARCH_METHOD]


def compute(run: Run) -> pd.DataFrame:
    run.raw["sparsest"] = observed_constants(run, [2], run.p.matrices_at_k_2)
    return observed_constants(run)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    return plot_constants(table, ("lower", "upper"), "observed")


def claims(table: pd.DataFrame, run: Run) -> Claims:
    resolved = table[table.lower < 1 - 1e-6]  # nearer to 1, the stored digits do not give 1 − L
    log_bound = ric_bounds(resolved.delta, resolved.rho).log_lambda_min
    yield at_most(
        "No observed constant exceeds its BT bound",
        [(table.upper / table.upper_bound).max(), (np.log1p(-resolved.lower) / log_bound).max()],
        1.02,
        published="at most 1, for large n",
        id="below-the-bounds",
        source="§2.3, Theorem 2.3.2 and Figure 2.4",
        our_limit=True,
        note="Measured: the largest observed/bound for U and for ln(1 − L); 2% is for the finite size.",
        skip=run.too_small(),
    )
    sparsest = run.raw["sparsest"]
    bct = ric_bounds(sparsest.delta, sparsest.rho, "bct")
    yield at_most(
        "For n = 400 and ρ < 0.01, the BCT bounds are within 30% of the observed constants",
        [(bct.upper / sparsest.upper).max(), (bct.lower / sparsest.lower).max()],
        1.3,
        published=1.3,
        id="bct-within-30-percent",
        source="§2.5.1",
        kind="open_choice",
        cause="The observed constants rest on the local search, whose settings are ours.",
        note="Measured: the largest bound/observed for U and for L, at k = 2, over 100 matrices a shape.",
        skip=run.too_small(),
    )


if __name__ == "__main__":
    main(__file__)
