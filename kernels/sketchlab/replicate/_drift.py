"""Whether a table's numbers moved, and whether chance can explain it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from sketchlab._core.types import Array
from sketchlab.replicate._text import readable

NOISE = 1e-12  # below this a value is rounding noise, unless its whole column is that small
FOREIGN_NOISE = 1e-9  # the same on another processor, where a solver may stop a step sooner
_FALSE_ALARM = 1e-4  # for a column; a whole suite has some hundreds
_STANDARD_ERRORS = 6  # wide, since an error that comes from a few trials is itself uncertain
_SHIFT, _SHIFTED_SHARE, _LEAST_ROWS = 0.25, 0.9, 10
_SPREADS = ("error", "low", "high")


class Finding(NamedTuple):
    fails: bool
    text: str


def percent(old: float, new: float) -> str:
    with np.errstate(all="ignore"):
        change = 100 * (np.float64(new) - old) / abs(np.float64(old))
    return f" ({change:+.3g}%)" if np.isfinite(change) else ""


def _numeric(*columns: pd.Series) -> bool:
    return all(column.dtype.kind in "iufb" for column in columns)


def _moved_rows(before: pd.Series, after: pd.Series, rtol: float, foreign: bool) -> Array:
    if not _numeric(before, after):
        return ~((before == after) | (before.isna() & after.isna())).to_numpy()
    old, new = before.to_numpy(float), after.to_numpy(float)
    sizes = np.abs(old[np.isfinite(old)])
    noise = NOISE * min(1.0, sizes.max()) if sizes.any() else NOISE
    if foreign and sizes.size:
        noise = max(FOREIGN_NOISE, min(rtol, 1e-6) * float(np.median(sizes)))
    return ~np.isclose(new, old, rtol=rtol, atol=noise, equal_nan=True)


def _largest_move(before: pd.Series, after: pd.Series, moved: Array) -> str:
    row, change = int(np.argmax(moved)), ""
    if _numeric(before, after):
        gaps = (after.astype(float) - before.astype(float)).abs().fillna(np.inf)
        row = int(np.argmax(np.where(moved, gaps, -1)))
        change = percent(before[row], after[row])
    return f"in {moved.sum()} row(s); row {row + 1}: {before[row]} → {after[row]}{change}"


def _shifted(old: Array, new: Array) -> bool:
    """Chance scatters values. It does not move nearly all of them far, and in one direction."""
    usable = np.isfinite(old) & np.isfinite(new) & (old != 0)
    old, new = old[usable], new[usable]
    if len(np.unique(old)) < _LEAST_ROWS:
        return False
    # Values of both signs may be coordinates, which one random draw moves together within their range.
    far = np.ptp(old) if old.min() < 0 < old.max() else _SHIFT * np.minimum(np.abs(old), np.abs(new))
    return bool(max(np.mean(new - old > far), np.mean(old - new > far)) >= _SHIFTED_SHARE)


def _trials_differ(old: pd.DataFrame, new: pd.DataFrame, column: str, keys: list[str]) -> bool | None:
    """Welch's test at each point, on the values and on their logarithms. None if no point has the trials."""
    both = pd.concat([old.assign(_run=0), new.assign(_run=1)], ignore_index=True).assign(_all=0)
    both[column] = both[column].astype(float).replace([np.inf, -np.inf], np.nan)
    points = ["_all", *keys]
    trials = both.groupby([*points, "_run", "trial"], dropna=False)[column].mean().dropna()
    chances = []
    for values in [trials, np.log(trials)] if (trials > 0).all() else [trials]:
        summary = (
            values.groupby([*points, "_run"], dropna=False).agg(["mean", "std", "count"]).unstack("_run")
        )
        if summary.shape[1] < 6:
            return None
        summary = summary[
            (summary["count"].min(axis=1, skipna=False) >= 3) & (summary["std"].max(axis=1) > 0)
        ]
        sides = (summary[name, run].to_numpy(float) for run in (0, 1) for name in ("mean", "std", "count"))
        chances += list(stats.ttest_ind_from_stats(*sides, equal_var=False).pvalue) if len(summary) else []
    return bool(np.nanmin(chances) * len(chances) < _FALSE_ALARM) if chances else None


def _spread_name(table: pd.DataFrame, column: str, part: str) -> str | None:
    names = [f"{column}_{part}", *([part] if column in ("median", "mean") else [])]
    return next((name for name in names if name in table and _numeric(table[name])), None)


def _beyond_error(old: pd.DataFrame, new: pd.DataFrame, column: str, moved: Array) -> bool | None:
    """By a column of standard errors. A lone point may leap, as a median does at a transition."""
    if not (name := _spread_name(old, column, "error")) or not _numeric(new[name]):
        return None
    error = np.hypot(old[name], new[name]).to_numpy(float)
    if not (known := error > 0).any():
        return None
    beyond = moved & known & ((new[column] - old[column]).abs().to_numpy() > _STANDARD_ERRORS * error)
    return bool(beyond.sum() > 0.1 * known.sum())


def _sampled(
    old: pd.DataFrame, new: pd.DataFrame, moves: dict[str, Array], ignored: Collection[str]
) -> Iterator[Finding]:
    # A point of the grid is named by the columns that stayed and that repeat from trial to trial.
    steady = [name for name in old if name not in moves and name not in ignored and name != "trial"]
    keys = [
        name for name in steady if not _numeric(old[name]) or 2 * old[name].nunique() <= old[name].count()
    ]
    spreads = {_spread_name(old, column, part) for column in old for part in _SPREADS}
    for column, moved in moves.items():
        if column in spreads:
            continue
        differs = None
        if _numeric(old[column], new[column]):
            before, after = old[column].to_numpy(float), new[column].to_numpy(float)
            if "trial" in old and column != "trial":
                differs = _trials_differ(old, new, column, keys)
            else:
                differs = _beyond_error(old, new, column, moved)
            lost = np.isfinite(before).any() and not np.isfinite(after).any()
            differs = True if lost or _shifted(before, after) else differs
        verb = "drifted beyond its sampling error" if differs else "moved within its sampling error"
        doubt = "; not compared, since its sampling error is unknown" if differs is None else ""
        where = _largest_move(old[column], new[column], moved)
        yield Finding(bool(differs), f"{column} {'moved' if doubt else verb} {where}{doubt}")


def _resized(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Finding]:
    """Random rows, such as the edges that were kept, cannot be paired."""
    fails = not len(old) / 2 <= len(new) <= 2 * len(old)
    if "trial" in old:
        fails |= old["trial"].nunique() != new["trial"].nunique()
    yield Finding(fails, f"the table had {len(old)} rows and has {len(new)}, so its rows are not compared")


def table_findings(
    old: pd.DataFrame, new: pd.DataFrame, ignored: Collection[str], rtol: float, foreign: bool, sampled: bool
) -> Iterator[Finding]:
    """`foreign` allows for another processor's rounding, and `sampled` for sampling error too."""
    if list(old) == list(new) and len(old) != len(new) and sampled:
        yield from _resized(old, new)
    elif list(old) != list(new) or len(old) != len(new):
        was, now = (f"{len(table)} rows of {readable(list(table))}" for table in (old, new))
        yield Finding(True, f"the table was {was}, and is {now}")
    else:
        columns = old.columns.difference(list(ignored), sort=False)
        moves = {name: _moved_rows(old[name], new[name], rtol, foreign) for name in columns}
        moves = {name: moved for name, moved in moves.items() if moved.any()}
        if sampled:
            yield from _sampled(old, new, moves, ignored)
        else:
            for name, moved in moves.items():
                yield Finding(True, f"{name} drifted {_largest_move(old[name], new[name], moved)}")
