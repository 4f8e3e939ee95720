"""Error and running time on real data in high dimension, with dense (CKM) and structured (FCKM) frequencies.

CL-OMPR decodes sketches of size 10kd. The times come from a few runs alone, on all 392 columns, at the best
kernel variance on the left. Both panels show medians and quartiles.
"""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from reproductions.chatalic2020._comparisons import error_axis, same_error
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import LOOKS, legend_below
from reproductions.chatalic2020._real_data import (
    DENSE_CLOMPR_MINUTES,
    HIGH_DIMENSION,
    SCALE_LABEL,
    SIZE,
    baseline_line,
    descriptor_errors,
    descriptors,
)
from reproductions.chatalic2020._statistics import Shared, of_medians, rows_of
from reproductions.chatalic2020._structured_trials import GAUSSIAN_LAW, NAMES, warm_up
from reproductions.chatalic2020._transform_timings import timed
from sketchlab.replicate import (
    Array,
    Claims,
    Figure,
    Run,
    at_least,
    at_most,
    between,
    by_scale,
    main,
    panels,
    spread_line,
)
from sketchlab.sketching import draw_frequencies, sketch

PARAMETERS = HIGH_DIMENSION | {"timed_runs": by_scale(3, 4)}
THESIS_MINUTES = DENSE_CLOMPR_MINUTES | {"R3 on descriptors": 25}
THESIS_MINUTES_ALONE = 15
MACHINE_DEPENDENT = ["sketching", "learning"]
DEPARTURES = [
    GAUSSIAN_LAW,
    "Times are processor seconds on one thread, with sketchlab's kernels, and from fewer runs than the "
    "thesis's 10.",
]


def timing(rng: np.random.Generator, X: Array, k: int, scale: float) -> Iterator[dict[str, Any]]:
    d = X.shape[1]
    for structure in NAMES:
        warm_up(structure)
        frequencies = draw_frequencies(d, SIZE * k * d, scale * d, structure=structure, rng=rng)
        started = time.process_time()
        summary = sketch(X, frequencies)
        sketched = time.process_time()
        decode(summary, k, rng)
        yield {
            "structure": structure,
            "sketching": sketched - started,
            "learning": time.process_time() - sketched,
        }


def compute(run: Run) -> pd.DataFrame:
    errors = descriptor_errors(run, list(NAMES), ["clompr"])
    best = errors.groupby("scale").mse.median().idxmin()
    times = run.trials(timing, {"scale": [best]}, run.p.timed_runs, alone=True, X=descriptors(run), k=run.p.k)
    return pd.concat([errors, times], ignore_index=True)


def times_of(table: pd.DataFrame, structure: str) -> Array:
    """Runs × (sketching, learning)."""
    return rows_of(table, structure=structure)[MACHINE_DEPENDENT].dropna().to_numpy()


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2, width_ratios=(3, 2))
    for index, (structure, name) in enumerate(NAMES.items()):
        errors = rows_of(table, method="clompr", structure=structure)
        spread_line(left, errors, "scale", "mse", label=name, **LOOKS[structure])
        low, middle, high = np.quantile(times_of(table, structure), [0.25, 0.5, 0.75], axis=0)
        places, spread = np.arange(2) + 0.4 * index - 0.2, [middle - low, high - middle]
        right.bar(places, middle, 0.38, yerr=spread, capsize=4, color=LOOKS[structure]["color"])
    baseline_line(left, table, "mse")
    left.set(title=f"k = {run.p.k}, d = {run.p.d}", xscale="log", xlabel=SCALE_LABEL)
    error_axis(left)
    right.set_xticks(range(2), MACHINE_DEPENDENT)
    right.set(title=f"k = {run.p.k}, d = 392", xlabel="phase", ylabel="seconds")
    legend_below(figure, left)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    source, times = "§5.3.2, Figure 5.11", [times_of(table, structure) for structure in NAMES]
    yield same_error(
        "FCKM follows CKM",
        rows_of(table, method="clompr"),
        "R3",
        paired=False,
        id="same-error",
        source=source,
        skip=run.too_small() or run.other_data(allow_substitute=True),
    )
    gain = of_medians(lambda dense, fast: dense[1] / fast[1], *times, paired=True)
    yield at_least(
        "Learning is faster with structured frequencies: the speed-up",
        gain,
        1,
        published="faster",
        id="learning-faster",
        note="The cost of a step depends on the sizes alone, so any data can show this.",
        **timed(source),
    )
    skip = run.too_few(run.p.k, 20, "clusters") or run.other_data()
    yield between(
        "That speed-up is almost tenfold, at d = 518 and k = 20",
        gain,
        7,
        13,
        published="almost 10",
        id="learning-tenfold",
        **Shared(timed(source), skip=skip),
    )
    yield at_most(
        "The gain in sketching is more moderate: its ratio to the gain in learning",
        of_medians(lambda dense, fast: np.divide(*(dense / fast)), *times, paired=True),
        1,
        published="more moderate",
        id="sketching-gain",
        **Shared(
            timed(source, "Our structured sketch is one fused kernel, so it gains in large batches too."),
            skip=skip,
        ),
    )


if __name__ == "__main__":
    main(__file__)
