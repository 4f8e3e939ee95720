"""Clustering error with each kind of structured block: R3, GR2 and Fastfood, beside dense frequencies.

CL-OMPR decodes sketches of size 4kd of synthetic data. The violins are for the dashed kernel variance.
"""

import pandas as pd

from reproductions.chatalic2020._comparisons import VIOLIN_KEYS, error_axis, same_error, same_range, violins
from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._statistics import Shared, rows_of
from reproductions.chatalic2020._structured_trials import (
    FULL_SWEEP,
    GAUSSIAN_LAW,
    SCALE_LABEL,
    coarse_sweep,
    good_scale,
    sweep_scales,
    synthetic_errors,
)
from sketchlab.replicate import Claims, Figure, Run, by_scale, main, panels, spread_line
from sketchlab.sketching import STRUCTURES

PARAMETERS = {
    "k_d": by_scale([(6, 8), (12, 32)], [(6, 8), (12, 32)], [(6, 8), (30, 128)]),
    "scales": by_scale(4, FULL_SWEEP),
    "trials": by_scale([2, 1], [100, 12], [100, 100]),
    "violin_trials": by_scale([30, 6], [100, 40], [100, 100]),
}
SUMMARY_BY = ["part", "k", "d", "scale", "structure"]
THESIS_MINUTES = 280
DEPARTURES = [GAUSSIAN_LAW, "The sizes are those of Figure 5.8; the text of the thesis does not give them."]


def compute(run: Run) -> pd.DataFrame:
    p, parts = run.p, []
    for (k, d), trials, violin_trials in zip(p.k_d, p.trials, p.violin_trials, strict=True):
        for part, scales, count in (
            ("sweep", sweep_scales(p.scales), trials),
            ("violin", [good_scale(d)], violin_trials),
        ):
            errors = synthetic_errors(run, k, d, count, scales, ratios=[4], structures=STRUCTURES)
            parts.append(errors.assign(part=part).drop(columns="ratio"))
    return pd.concat(parts)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(2, 2, size=(4.8, 3.2))
    for (left, right), ((k, d), rows) in zip(axes, table.groupby(["k", "d"]), strict=True):
        sweep, violin = rows[rows.part == "sweep"], rows[rows.part == "violin"]
        for structure in STRUCTURES:
            spread_line(
                left, sweep[sweep.structure == structure], "scale", "mse", label=structure, **LOOKS[structure]
            )
        left.axvline(violin.scale.iloc[0], color="grey", linestyle="--")
        left.set(title=f"k = {k}, d = {d}", xscale="log", xlabel=SCALE_LABEL)
        error_axis(left)
        violins(
            right,
            dict(list(violin.groupby("structure", sort=False).mse)),
            [LOOKS[name]["color"] for name in STRUCTURES],
        )
        right.set_title(f"k = {k}, d = {d}")
    keys = axes[0, 0].get_legend_handles_labels()[0] + VIOLIN_KEYS
    figure.legend(handles=keys, loc="outside lower center", ncols=7)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    for name, ((k, d), sweep) in zip(
        ("small", "large"), rows_of(table, part="sweep").groupby(["k", "d"]), strict=True
    ):
        remarks = Shared(source="§5.3.2, Figure 5.12", skip=coarse_sweep(run))
        for structure in STRUCTURES[1:]:
            text = f"{structure} does as well as dense for k = {k}, d = {d}"
            yield same_error(text, sweep, structure, paired=True, id=f"{name}-{structure.lower()}", **remarks)
            yield same_error(
                f"{structure} matches dense in the violins for k = {k}, d = {d}",
                rows_of(table, part="violin", k=k),
                structure,
                paired=True,
                good_only=True,
                id=f"{name}-{structure.lower()}-violin",
                source=remarks["source"],
            )
        text = f"For k = {k}, d = {d}, all work over the same range of kernel variances"
        yield same_range(text, sweep, paired=True, id=f"{name}-range", **remarks)


if __name__ == "__main__":
    main(__file__)
