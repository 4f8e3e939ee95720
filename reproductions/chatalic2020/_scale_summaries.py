"""From the sweeps of chapter 4 to ranges of good kernel variances, and to maps."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reproductions.chatalic2020._looks import VARIANCE_LABEL, plain_ticks
from reproductions.chatalic2020._scale_sweeps import mixture_sweep
from reproductions.chatalic2020._statistics import GOOD, Shared, compact, good_range, of_medians, sample
from sketchlab.replicate import COLORS, Array, Estimate, Run, heat_map

OPTIMUM = (
    f"The good range is where the median RSE is at most {GOOD}. The best variance is its geometric middle, "
    "or the variance of least error if it is empty."
)


class Ranges(NamedTuple):
    """For each sweep: its good range's lower end, middle and ratio of ends; its least error, and where."""

    lowest: Array
    optimum: Array
    width: Array
    least: Array
    at_least_error: Array


def cited(source: str) -> Shared:
    """What the claims on sweeps share."""
    cause = "The thesis reads its maps by eye, and does not say how its search starts."
    return Shared(source=source, our_limit=True, note=OPTIMUM, kind="open_choice", cause=cause)


def coarse(run: Run) -> str | None:
    """The `skip` of a claim that turns on where, between two variances of the grid, a range ends."""
    return run.too_few(run.p.per_decade, 3, "variances per decade")


def sweeps(
    run: Run,
    grid: Mapping[str, Sequence[Any]],
    trials: int | None = None,
    decades: int = 4,
    per_decade: float | None = None,
    **others: Any,
) -> pd.DataFrame:
    """Sweeps over the grid, with k = d = 10, ρ² = 10, m = 4kd and Gaussian frequencies otherwise.

    All settings are part of each point, so that figures share the trials that they have in common.
    """
    usual = {"k": 10, "d": 10, "ratio": 10.0, "size": 4, "law": "gaussian", "intra": 1.0}
    axes = {name: [value] for name, value in (usual | others).items()} | dict(grid)
    table = run.trials(
        mixture_sweep,
        axes,
        trials or run.p.trials,
        paired=["law", "size"],
        n=run.p.n,
        per_decade=per_decade or run.p.per_decade,
        decades=decades,
    )
    return compact(table.drop(columns=[name for name in ("k", "size", "law", "intra") if name not in grid]))


def of_ranges(
    statistic: Callable[[Ranges], Any], table: pd.DataFrame, *by: str, paired: bool = False
) -> Estimate:
    """A statistic of the sweeps for each value of the columns `by`, in ascending order."""
    groups = [rows for _, rows in table.groupby(list(by))]
    grids = [np.unique(rows.variance) for rows in groups]

    def on_curves(*curves: Array) -> Any:
        rows = [(*good_range(x, y), y.min(), x[y.argmin()]) for x, y in zip(grids, curves, strict=True)]
        low, high, least, where = np.transpose(rows)
        return statistic(Ranges(np.exp(low), np.exp((low + high) / 2), np.exp(high - low), least, where))

    return of_medians(on_curves, *(sample(rows, "rse", "variance") for rows in groups), paired=paired)


def scales(table: pd.DataFrame, x: str) -> pd.DataFrame:
    """For each x, the means of the squared separation and of d times the second moment."""
    each = table.groupby(x)[["separation2", "moment", "d", "ratio"]].mean()
    return each.assign(moment=each.d * each.moment)


def error_map(panel: Any, table: pd.DataFrame, x: str, *, bar: bool) -> pd.DataFrame:
    """The median RSE over x and the kernel variance, under the rival scales, which it gives."""
    panel.set(xscale="log", yscale="log", ylabel=VARIANCE_LABEL, facecolor="#f2f2f2")
    label = "median RSE" if bar else None
    mesh = heat_map(panel, table, x, "variance", "rse", label, limits=(1, 20), log=True, cmap="viridis_r")
    xlim, ylim = mesh.get_coordinates()[[0, -1], [0, -1]].T
    panel.set(xlim=xlim, ylim=ylim)
    if bar:
        plain_ticks(mesh.colorbar.ax.yaxis, [1, 2, 5, 10, 20])
    each = scales(table, x)
    panel.plot(each.separation2, color="black", marker="o", label=r"squared separation $\varepsilon^2$")
    panel.plot(each.moment, color=COLORS[1], linestyle="--", label=r"$d\,\sigma_X^2$")
    panel.plot(
        2 * each.d * each.ratio, color=COLORS[3], linestyle="-.", label=r"$2d\,\sigma_\mathrm{inter}^2$"
    )
    return each
