"""Clustering error against the kernel variance, with dense (CKM) and structured (FCKM) frequencies.

CL-OMPR decodes sketches of 10,000 synthetic points. Lines are medians and bands are quartiles; the dashed
line is the kernel variance of Figure 5.9.
"""

import pandas as pd

from reproductions.chatalic2020._comparisons import error_axis, same_error, same_range
from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._statistics import Shared, rows_of
from reproductions.chatalic2020._structured_trials import (
    FULL_SWEEP,
    GAUSSIAN_LAW,
    NAMES,
    SCALE_LABEL,
    good_scale,
    sweep_scales,
    synthetic_errors,
)
from sketchlab.replicate import Claims, Figure, Run, by_scale, main, panels, spread_line

PARAMETERS = {
    "k_d_trials": by_scale(
        [(6, 8, 2), (8, 16, 1)], [(6, 8, 120), (12, 32, 18)], [(6, 8, 300), (30, 128, 300)]
    )
}
SUMMARY_BY = ["k", "d", "scale", "ratio", "structure"]
THESIS_MINUTES = {"structured sketches at the good scale": 120, "at the other scales": 1000}
DEPARTURES = [GAUSSIAN_LAW]


def compute(run: Run) -> pd.DataFrame:
    scales = sweep_scales(FULL_SWEEP)
    return pd.concat(synthetic_errors(run, k, d, trials, scales) for k, d, trials in run.p.k_d_trials)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.0))
    for panel, ((k, d), sweep) in zip(axes, table.groupby(["k", "d"]), strict=True):
        for (ratio, structure), part in sweep.groupby(["ratio", "structure"], sort=False):
            label, style = f"{NAMES[structure]}, m = {ratio}kd", "--" if ratio == 2 else "-"
            spread_line(panel, part, "scale", "mse", label=label, linestyle=style, **LOOKS[structure])
        panel.axvline(good_scale(d), color="grey", linestyle="--")
        panel.set(title=f"k = {k}, d = {d}", xscale="log", xlabel=SCALE_LABEL)
        error_axis(panel)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    for name, ((k, d), rows) in zip(("small", "large"), table.groupby(["k", "d"]), strict=True):
        remarks = Shared(source="§5.3.2, Figure 5.8", skip=run.too_small() if name == "large" else None)
        for ratio, sweep in rows.groupby("ratio"):
            text = f"FCKM follows CKM for k = {k}, d = {d}, m = {ratio}kd"
            yield same_error(text, sweep, "R3", paired=True, id=f"{name}-{ratio}kd", **remarks)
        text = f"For k = {k}, d = {d} and m = 6kd, both work over the same range of kernel variances"
        yield same_range(text, rows_of(rows, ratio=6), paired=True, id=f"{name}-range", **remarks)


if __name__ == "__main__":
    main(__file__)
