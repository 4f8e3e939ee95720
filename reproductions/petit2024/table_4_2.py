"""Complexities: the stated exponents of n, k and d beside measured ones.

An exponent is the slope of log time against log size while one size grows eightfold. Selectors get their
start for free. A stated exponent is an upper bound, so a lower slope agrees with it.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reproductions.petit2024._selection import (
    unit_columns,
)
from sketchlab.columns import KDPP, fast_init, rect_maxvol, select_columns
from sketchlab.replicate import (
    Claims,
    Estimate,
    Run,
    at_most,
    by_scale,
    estimate,
    main,
)

PARAMETERS = {
    "factors": by_scale([1, 8], [1, 2, 4, 8]),
    "timings": by_scale(3, 7),
}
MACHINE_DEPENDENT = ["seconds"]
DEPARTURES = ["The thesis states these complexities without timing them."]
# The name, the stated complexity and its exponents.
METHODS = {
    "fast": ("FastInit", "O(nd)", {"n": 1, "d": 1}),
    "div": ("MaxVolDiv", "O(nkd)", {"n": 1, "k": 1, "d": 1}),
    "corr": ("MaxVolCorr, repaired", "O(n(k − d))", {"n": 1, "k": 1, "d": 0}),
    "water1": ("WaterMaxVol V1", "O(nd²)", {"n": 1, "k": 0, "d": 2}),
    "water2": ("WaterMaxVol V2", "O(nd²)", {"n": 1, "k": 0, "d": 2}),
    "water3": ("WaterMaxVol V3", "O(nd²)", {"n": 1, "k": 0, "d": 2}),
    "rect": ("RectMaxVol", "O(nk²)", {"n": 1, "k": 2, "d": 0}),
    "dpp_setup": ("DPP, diagonalisation", "O(n³)", {"n": 3}),
    "dpp_draw": ("DPP, one draw", "O(nk²)", {"n": 1, "k": 2}),
}


def smallest_sizes(method: str, varied: str) -> dict[str, int]:
    if method.startswith("dpp"):
        return {"n": 300 if varied == "k" else 120, "k": 32, "d": 8}
    n = {"n": 40_000, "k": 600_000, "d": 50_000}[varied]
    if method.startswith("water") and varied == "k":  # ranking costs O(dk log k log n), which n must dwarf
        return {"n": 1_500_000, "k": 16, "d": 8}
    if method == "div" and varied == "n":  # stay above the size at which it leaves its float32 copy
        n = 300_000
    if method == "rect":  # its k×n coefficients would otherwise outgrow the cache part of the way
        n = {"n": 5_000, "k": 4_000, "d": 4_000}[varied]
    return {"n": n, "k": {"n": 48, "k": 24, "d": 192}[varied], "d": 8}


def work(rng: np.random.Generator, method: str, n: int, k: int, d: int) -> Callable[[], Any]:
    B = unit_columns(rng, d, n)
    if method.startswith("dpp"):
        kernel = B.T @ B + 1e-3 * np.eye(n)
        return partial(KDPP, kernel) if method == "dpp_setup" else partial(KDPP(kernel).sample, k, rng=rng)
    if method == "fast":
        return partial(fast_init, B, 1e-9)  # no column is that near an axis: the worst case
    if method == "rect":
        return partial(rect_maxvol, B, k, init=range(d))
    return partial(select_columns, B, k, method=method, init=range(d))


def trial(
    rng: np.random.Generator,
    method: str,
    varied: str,
    sizes: dict[str, int],
    factors: list[int],
    timings: int,
) -> Iterator[dict[str, float]]:
    """The sizes take turns, so that a busy spell of the machine falls on all of them."""
    shapes = [sizes | {varied: sizes[varied] * factor} for factor in factors]
    calls = [work(rng, method, **shape) for shape in shapes]
    calls[0]()  # compiles
    for timing in range(timings):
        for shape, call in zip(shapes, calls, strict=True):
            started = time.process_time()
            call()
            yield {**shape, "timing": timing, "seconds": max(time.process_time() - started, 1e-6)}


def compute(run: Run) -> pd.DataFrame:
    grid = [
        {"method": method, "varied": varied, "sizes": smallest_sizes(method, varied)}
        for method, (_, _, exponents) in METHODS.items()
        for varied in exponents
    ]
    table = run.trials(trial, grid, alone=True, factors=run.p.factors, timings=run.p.timings)
    return table.drop(columns=["trial", "sizes"])


def slopes(table: pd.DataFrame, method: str) -> pd.DataFrame:
    """A row for each round of timings, and a column for each size that was varied."""
    rounds = table[table.method == method].groupby(["varied", "timing"])
    fitted = {key: np.polyfit(np.log(rows[key[0]]), np.log(rows.seconds), 1)[0] for key, rows in rounds}
    return pd.Series(fitted).unstack(0)[list(METHODS[method][2])]


def median_slopes(table: pd.DataFrame, method: str) -> Estimate:
    return estimate(partial(np.median, axis=0), slopes(table, method))


def tabulate(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    rows = []
    for method, (name, stated, exponents) in METHODS.items():
        measured = slopes(table, method).median()
        rows.append(
            [name, stated, *(f"{measured[s]:.2f} ({exponents[s]})" if s in exponents else "–" for s in "nkd")]
        )
    return pd.DataFrame(rows, columns=["Method", "Stated", *(f"Slope in {size} (stated)" for size in "nkd")])


def claims(table: pd.DataFrame, run: Run) -> Claims:
    rewritten = (
        "The stated cost rests on equation 4.44 and on the update of Mitz, Sharon and Shkolnisky (2019). The "
        "timed form uses neither."
    )
    for method, (name, stated, exponents) in METHODS.items():
        yield at_most(
            f"{name.split(', repaired')[0]} costs {stated}: slopes in {', '.join(exponents)}",
            median_slopes(table, method),
            np.add(list(exponents.values()), 0.5),
            published=list(exponents.values()),
            cause="Caches and other work on the machine bend the slopes.",
            kind="machine",
            skip=rewritten if method == "corr" else None,
            id=f"cost-{method.replace('_', '-')}",
            source="§4.4.4, Table 4.2",
            our_limit=True,
        )
    yield at_most(
        "MaxVolCorr, repaired, costs O(nkd): slopes in n, k, d",
        median_slopes(table, "corr"),
        1.5,
        published=[1, 1, 0],
        cause="Caches and other work on the machine bend the slopes.",
        id="cost-corr-repaired",
        origin="ours",
    )


if __name__ == "__main__":
    main(__file__)
