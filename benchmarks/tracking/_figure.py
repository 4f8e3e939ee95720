"""The headline benchmarks across the kept commits."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sketchlab.replicate import _style
from sketchlab.replicate._render import render

from ._asv import by_label

_COLUMNS, _MOST_TICKS = 4, 8


def draw(runs: Sequence[Mapping[str, Any]], titles: Mapping[str, str]) -> bytes:
    columns = [[by_label(run, name) for run in runs] for name in ("result", "stats_q_25", "stats_q_75")]
    places = np.arange(len(runs))
    ticks = places[:: -(1 + (len(runs) - 1) // _MOST_TICKS)]
    with _style.styled():
        figure, grid = _style.panels(-(-len(titles) // _COLUMNS), _COLUMNS, size=(2.9, 2.3), sharex=True)
        for axes, (label, title) in zip(grid.flat, titles.items(), strict=False):
            median, low, high = 1e3 * np.array([[run.get(label) for run in runs] for runs in columns], float)
            spread = np.maximum([median - low, high - median], 0)
            marks = axes.errorbar(places, median, spread, marker="o", capsize=3, label="median and quartiles")
            axes.set(title=title, xlim=(-0.4, len(runs) - 0.6))
            axes.set_ylim(0, 1.15 * np.nan_to_num(high).max() or 1)
            axes.set_xticks(ticks, [runs[i]["commit_hash"][:7] for i in ticks], rotation=30)
        for axes in grid[:, 0]:
            axes.set_ylabel("time (ms)")
        for axes in grid[-1]:
            axes.set_xlabel("commit, oldest first")
        figure.legend(handles=[marks], loc="outside lower center")
        return render(figure, f"One thread on {runs[-1]['params']['cpu']}", [])["png"]
