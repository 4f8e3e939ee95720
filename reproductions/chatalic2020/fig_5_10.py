"""Clustering the spectral features of MNIST with dense (CKM) and structured (FCKM) frequencies.

k = d = 10, so the structured blocks pad the data to 16. The violins are for the dashed kernel variance,
the best of the sweep.
"""

from typing import Any

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import kmeans, mse
from reproductions.chatalic2020._comparisons import VIOLIN_KEYS, error_axis, same_error, same_range, violins
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._mnist_features import spectral_features
from reproductions.chatalic2020._statistics import Shared, rows_of
from reproductions.chatalic2020._structured_trials import GAUSSIAN_LAW, NAMES
from sketchlab.replicate import Array, Claims, Figure, Run, by_scale, main, panels, spread_line
from sketchlab.sketching import draw_frequencies, sketch

PARAMETERS = {
    "n": by_scale(1000, 70_000),
    "scales": by_scale(4, 10),
    "trials": by_scale(2, 30, 100),
    "violin_trials": by_scale(4, 100, 300),
}
THESIS_MINUTES = 3
DEPARTURES = [GAUSSIAN_LAW, "The sketch has m = 10kd; the thesis does not give its size."]
K = 10


def trial(rng: np.random.Generator, part: str, structure: str, scale: float, X: Array) -> dict[str, float]:
    d = X.shape[1]
    summary = sketch(X, draw_frequencies(d, 10 * K * d, scale, structure=structure, rng=rng))
    return {"mse": mse(X, decode(summary, K, rng))}


def compute(run: Run) -> pd.DataFrame:
    X = spectral_features(run, run.p.n).X.astype(np.float32)
    grid: dict[str, Any] = {
        "part": ["sweep"],
        "structure": list(NAMES),
        "scale": np.logspace(-1.5, 1.5, run.p.scales).round(4),
    }
    sweep = run.trials(trial, grid, run.p.trials, X=X)
    best = sweep.groupby("scale").mse.median().idxmin()
    violin = run.trials(trial, grid | {"part": ["violin"], "scale": [best]}, run.p.violin_trials, X=X)
    baseline = pd.DataFrame({"part": ["k-means"], "mse": mse(X, kmeans(X, K, run.rng(), replicates=10))})
    return pd.concat([sweep, violin, baseline], ignore_index=True)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2, size=(4.8, 4.0), width_ratios=(3, 2))
    sweep, violin, baseline = (table[table.part == part] for part in ("sweep", "violin", "k-means"))
    for structure, name in NAMES.items():
        spread_line(left, sweep[sweep.structure == structure], "scale", "mse", label=name, **LOOKS[structure])
    left.axhline(
        baseline.mse.item(), color="black", linewidth=1, linestyle="-.", label="k-means++, best of 10"
    )
    left.axvline(violin.scale.iloc[0], color="grey", linestyle="--")
    left.set(xscale="log", xlabel="kernel variance")
    error_axis(left)
    violins(
        right,
        {name: violin[violin.structure == structure].mse for structure, name in NAMES.items()},
        [LOOKS[name]["color"] for name in NAMES],
    )
    figure.legend(
        handles=left.get_legend_handles_labels()[0] + VIOLIN_KEYS, loc="outside lower center", ncols=6
    )
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    remarks = Shared(source="§5.3.2, Figure 5.10", skip=run.other_data(allow_substitute=True))
    sweep, violin = rows_of(table, part="sweep"), rows_of(table, part="violin")
    yield same_error("FCKM follows CKM along the sweep", sweep, "R3", paired=False, id="sweep", **remarks)
    yield same_error(
        "FCKM matches CKM in the violins", violin, "R3", paired=False, good_only=True, id="violins", **remarks
    )
    yield same_range(
        "Both work over nearly the same range of kernel variances", sweep, paired=False, id="range", **remarks
    )


if __name__ == "__main__":
    main(__file__)
