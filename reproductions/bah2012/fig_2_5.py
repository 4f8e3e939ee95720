"""How sharp the BT bounds are, and how much they gain on BCT.

Each band runs from the least to the greatest ratio over δ from 0.05 to 0.9524.
"""

import numpy as np
import pandas as pd

from reproductions.bah2012._observed import SEARCH, SEARCH_METHOD, observed_constants
from reproductions.bah2012._plane import RHO
from sketchlab.isometry import ric_bounds
from sketchlab.replicate import COLORS, Claims, Figure, Run, at_most, close, main, panels

PARAMETERS = {**SEARCH}
THESIS_MINUTES = {"local searches": 5}
DEPARTURES = [SEARCH_METHOD]
SIDES = ("upper", "lower")
RATIOS = {"sharpness": "BT bound / observed constant", "gain": "BCT bound / BT bound"}


def compute(run: Run) -> pd.DataFrame:
    seen = observed_constants(run)
    delta, rho = (
        axis.ravel() for axis in np.meshgrid(np.linspace(0.05, 0.9524, 60), np.arange(1, 100) / 100)
    )
    bct, bt = ric_bounds(delta, rho, "bct"), ric_bounds(delta, rho)
    parts = []
    for side in SIDES:
        parts += [
            {
                "ratio": "sharpness",
                "side": side,
                "rho": seen.rho,
                "value": seen[f"{side}_bound"] / seen[side],
            },
            {"ratio": "gain", "side": side, "rho": rho, "value": getattr(bct, side) / getattr(bt, side)},
        ]
    values = pd.concat(map(pd.DataFrame, parts)).groupby(["ratio", "side", "rho"], as_index=False).value
    return values.agg(least="min", greatest="max")


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2)
    for panel, (ratio, label) in zip(axes, RATIOS.items(), strict=True):
        for side, color in zip(SIDES, COLORS, strict=False):
            rows = table[(table.ratio == ratio) & (table.side == side)]
            panel.plot(rows.rho, rows.greatest, color=color, label=f"{side[0].upper()}, greatest")
            panel.plot(rows.rho, rows.least, "--", color=color, label=f"{side[0].upper()}, least")
            panel.fill_between(rows.rho, rows.least, rows.greatest, color=color, alpha=0.12, linewidth=0)
        panel.set(xlabel=RHO, ylabel=label)
    axes[0].axhline(1.57, color="black", linestyle=":", label="published limit, 1.57")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    greatest = table.groupby("ratio").greatest.max()
    yield at_most(
        "The BT bounds are within a factor 1.57 of the observed constants",
        greatest["sharpness"],
        1.57,
        published=1.57,
        id="sharpness",
        source="§2.3, Figure 2.5",
        kind="open_choice",
        cause="The ratio rests on the local search, whose settings are ours, and on the number of matrices.",
        skip=run.too_small(),
    )
    yield close(
        "The BT bounds are up to 20% below the BCT bounds",
        1 - 1 / greatest["gain"],
        0.2,
        atol=0.02,
        id="gain",
        source="§2.5.1, Figure 2.5",
    )


if __name__ == "__main__":
    main(__file__)
