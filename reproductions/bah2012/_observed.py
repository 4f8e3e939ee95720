"""The isometry constants that a local search finds in Gaussian matrices, beside their bounds."""

import numpy as np
import pandas as pd

from sketchlab.isometry import ric_bounds, ric_profile
from sketchlab.replicate import Run, by_scale

SEARCH = {
    "n": by_scale(60, 400),
    "deltas": by_scale(4, 8, 15),
    "orders": by_scale([2, 6, 18, 36, 54], [2, 4, 8, 20, 40, 80, 130, 200, 280, 360]),
    "matrices": by_scale(1, 4, 14),  # the thesis draws "hundreds", and gives no grid
}
SEARCH_METHOD = (
    "The thesis cites its two local searches without their settings. Ours grows supports greedily from 16 "
    "starts, exchanges columns, and for the upper constant also runs the truncated power method."
)


def search(rng: np.random.Generator, N: int, n: int, orders: list[int]) -> list[dict[str, float]]:
    profile = ric_profile(rng.standard_normal((n, N)) / n**0.5, orders, rng=rng)
    return [{"k": k, "lower": c.lower, "upper": c.upper} for k, c in zip(orders, profile, strict=True)]


def observed_constants(
    run: Run, orders: list[int] | None = None, matrices: int | None = None
) -> pd.DataFrame:
    """The largest constants over the matrices of each shape; by default for the script's parameters."""
    n = run.p.n
    widths = [round(n / delta) for delta in np.linspace(0.05, 0.9524, run.p.deltas)]
    trials = run.trials(search, {"N": widths}, matrices or run.p.matrices, n=n, orders=orders or run.p.orders)
    table = trials.groupby(["N", "k"], as_index=False)[["lower", "upper"]].max()
    bounds = ric_bounds(n / table.N, table.k / n)
    return table.assign(
        delta=n / table.N, rho=table.k / n, lower_bound=bounds.lower, upper_bound=bounds.upper
    )
