"""What the sweeps on real data share: the trials of Figures 5.11 and 6.5, and the decoders' comparison."""

from typing import Any

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import kmeans, mse
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import method_look
from reproductions.chatalic2020._mnist_features import standardized_descriptors
from reproductions.chatalic2020._statistics import Shared, good_range
from sketchlab.replicate import Array, Run, by_scale, spread_line
from sketchlab.sketching import draw_frequencies, sketch

DECODERS = ("clompr", "clamp")
SCALE_LABEL = "kernel variance / d"
SIZE = 10  # m/kd
HIGH_DIMENSION = {
    "n": by_scale(500, 3000, 106_574),
    "d": by_scale(28, 98, 392),
    "k": by_scale(2, 5, 20),
    "scales": by_scale(3, 8),
    "trials": by_scale(1, 5, 10),
}
DENSE_CLOMPR_MINUTES = {"dense CL-OMPR on descriptors": 200}


def descriptors(run: Run, d: int | None = None) -> Array:
    """All the columns, or d evenly spaced ones."""
    X = standardized_descriptors(run, run.p.n).X
    columns = slice(None) if d is None else np.linspace(0, X.shape[1], d, endpoint=False).astype(int)
    return np.ascontiguousarray(X[:, columns], np.float32)


def _trial(
    rng: np.random.Generator, structure: str, method: str, scale: float, X: Array, k: int
) -> dict[str, float]:
    d = X.shape[1]
    summary = sketch(X, draw_frequencies(d, SIZE * k * d, scale * d, structure=structure, rng=rng))
    return {"mse": mse(X, decode(summary, k, rng, method))}


def _baseline(rng: np.random.Generator, X: Array, k: int) -> dict[str, Any]:
    return {"method": "kmeans", "mse": mse(X, kmeans(X, k, rng))}


def descriptor_errors(run: Run, structures: Any, methods: Any) -> pd.DataFrame:
    """With k-means++ last. A trial's decoders see one sketch, and both figures draw dense CL-OMPR."""
    p, X = run.p, descriptors(run, run.p.d)
    grid = {"structure": structures, "method": methods, "scale": np.geomspace(0.25, 32, p.scales).round(4)}
    errors = run.trials(_trial, grid, p.trials, paired=["method"], X=X, k=p.k)
    return pd.concat([errors, run.trials(_baseline, None, p.trials, X=X, k=p.k)], ignore_index=True)


def decoder_lines(panel: Any, table: pd.DataFrame, x: str, y: str) -> None:
    for method in DECODERS:
        spread_line(panel, table[table.method == method], x, y, **method_look(method))
    baseline_line(panel, table, y)


def baseline_line(panel: Any, table: pd.DataFrame, y: str) -> None:
    panel.axhline(table[table.method == "kmeans"][y].median(), **method_look("kmeans"))


def range_ratio(variances: Array, clompr: Array, clamp: Array) -> float:
    """The range of variances within 20% of a curve's least error: how many times wider for CL-OMPR."""
    widths = [np.ptp(good_range(variances, curve / curve.min())) for curve in (clompr, clamp)]
    return float(np.exp(widths[0] - widths[1]))


def on_real_data(run: Run, source: str) -> Shared:
    """What the claims share that rank the decoders on one data set."""
    return Shared(
        source=source,
        our_limit=True,
        skip=run.other_data(),
        kind="open_choice",
        cause="The thesis gives neither the starts of CL-OMPR nor the damping and stopping of CL-AMP.",
    )
