"""Communities of a co-purchasing graph: modularity and time of six methods.

SC is spectral clustering. The others start from 4·ln k low-pass filtered random signals. CSC runs k-means on
a few nodes and interpolates; the four sketching methods decode a sketch of all nodes, of size 10kd.
The times are those of the first three runs, which have the machine to themselves.
"""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from reproductions.chatalic2020 import _spectral as spectral
from reproductions.chatalic2020._clusters import nearest
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._statistics import Shared, rows_of
from reproductions.chatalic2020._transform_timings import timed
from sketchlab.replicate import (
    Claims,
    Dataset,
    Figure,
    Run,
    at_least,
    between,
    by_scale,
    estimate,
    main,
    panels,
)
from sketchlab.sketching import draw_frequencies, sketch

PARAMETERS = {
    "k": by_scale([4, 8], [16, 64], [64, 128, 256]),
    "runs": by_scale(2, 6, 30),
    "clompr_runs": by_scale([2, 2], [6, 4], [30, 10, 3]),
}
THESIS_MINUTES, THESIS_MINUTES_ALONE = 75, 25
MACHINE_DEPENDENT = ["seconds"]
DEPARTURES = [
    "The sketches use the adapted radius at a kernel variance of 0.5, for features of unit norm. CSC has a "
    "filter of order 50, 2k·ln k nodes and 15 conjugate-gradient steps. The thesis gives none of these.",
    "Times are processor seconds on one thread. They cover eigenvectors and k-means for SC, k-means and "
    "interpolation for CSC, and decoding for the others.",
    "The thesis repeats its slowest methods fewer than 30 times, and leaves out FS2C at k = 256. We take "
    "that to be R3 with CL-OMPR, and the numbers of runs of CL-OMPR are ours.",
]
TIMED_RUNS = 3
SKETCHED = {
    f"{structure}, {name}": (structure, method)
    for name, method in (("CL-OMPR", "clompr"), ("hierarchical", "hierarchical"))
    for structure in ("dense", "R3")
}
METHODS = ("SC", "CSC", *SKETCHED)
FILLS = ("#999999", "#E69F00", LOOKS["dense"]["color"], LOOKS["R3"]["color"], "#a5d2ee", "#9adbc9")


def trial(
    rng: np.random.Generator, k: int, draw: int, clompr: bool, data: Dataset
) -> Iterator[dict[str, Any]]:
    graph = data.load()
    M = spectral.normalized(graph)
    low_pass = spectral.LowPass.keeping(M, k, rng)
    X = spectral.filtered_features(low_pass, k, rng)
    methods = {
        "SC": partial(spectral.spectral_clustering, M),
        "CSC": partial(spectral.compressive_spectral_clustering, low_pass, X),
    }
    single, d, sketches = X.astype(np.float32), X.shape[1], {}
    for structure in ("dense", "R3"):
        frequencies = draw_frequencies(d, 10 * k * d, 0.5, law="adapted_radius", structure=structure, rng=rng)
        sketches[structure] = sketch(single, frequencies)
    for name, (structure, decoder) in SKETCHED.items():
        if decoder != "clompr" or (clompr and (structure == "dense" or k < 256)):
            methods[name] = partial(decode, sketches[structure], method=decoder)
    for name, cluster in methods.items():
        cluster(2, np.random.default_rng(0))  # loads or compiles the kernels for these shapes
        started = time.process_time()
        result = cluster(k, rng)
        seconds = time.process_time() - started
        labels = nearest(X, result) if name in SKETCHED else result
        yield {"method": name, "modularity": spectral.modularity(graph, labels), "seconds": seconds}


def compute(run: Run) -> pd.DataFrame:
    data, draws = run.data("amazon"), range(run.p.runs)
    limits = dict(zip(run.p.k, run.p.clompr_runs, strict=True))

    def runs(draws: range, *, alone: bool) -> pd.DataFrame:
        points = [{"k": k, "draw": i, "clompr": i < limits[k]} for k in limits for i in draws]
        return run.trials(trial, points, alone=alone, data=data)

    table = runs(draws[:TIMED_RUNS], alone=True)
    if draws[TIMED_RUNS:]:
        table = pd.concat([table, runs(draws[TIMED_RUNS:], alone=False).drop(columns="seconds")])
    return table.assign(trial=table.draw).drop(columns=["draw", "clompr"])


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.0))
    for panel, column in zip(axes, ("modularity", "seconds"), strict=True):
        for index, method in enumerate(METHODS):
            panel.boxplot(
                [rows_of(table, method=method, k=k)[column].dropna() for k in run.p.k],
                positions=np.arange(len(run.p.k)) + 0.14 * (index - 2.5),
                widths=0.11,
                patch_artist=True,
                boxprops={"facecolor": FILLS[index], "edgecolor": FILLS[index], "linewidth": 2},
                medianprops={"color": "black"},
                flierprops={"markersize": 3},
            )
        panel.set_xticks(range(len(run.p.k)), run.p.k)
        panel.set(xlabel="clusters k", ylabel=column, xlim=(-0.5, len(run.p.k) - 0.5))
        panel.grid(axis="x", visible=False)
    axes[1].set_yscale("log")
    keys = [Patch(color=color, label=method) for color, method in zip(FILLS, METHODS, strict=False)]
    figure.legend(handles=keys, loc="outside lower center", ncols=6)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    k, source = rows_of(table, method="R3, CL-OMPR").k.max(), "§5.3.3, Figure 5.13"
    modularities, times = (
        rows_of(table, k=k).pivot_table(column, "trial", "method").dropna()
        for column in ("modularity", "seconds")
    )
    modularity, seconds = modularities[list(SKETCHED)].to_numpy(), times[list(SKETCHED)].to_numpy()
    real = run.too_small() or run.other_data(allow_substitute=True)
    yield between(
        f"Dense and structured frequencies give a similar modularity: the mean gap at k = {k}",
        estimate(np.mean, modularity[:, ::2] - modularity[:, 1::2]),
        -0.02,
        0.02,
        published="similar",
        id="same-modularity",
        source=source,
        our_limit=True,
        skip=real,
        kind="open_choice",
        cause="The thesis gives neither its law of frequencies nor its kernel variance.",
    )
    yield between(
        f"The hierarchical decoder's modularity is slightly below CL-OMPR's: the mean gap at k = {k}",
        estimate(np.mean, modularity[:, 2:] - modularity[:, :2]),
        -0.05,
        0,
        published="slightly lower",
        id="hierarchical-lower",
        source=source,
        our_limit=True,
        skip=run.too_small() or run.other_data(),
        kind="open_choice",
        cause="The thesis only cites that decoder.",
        note="The gap depends on the graph.",
    )
    yield at_least(
        f"At k = {k} the hierarchical decoder is much faster than CL-OMPR: the speed-ups, dense and R3",
        estimate(lambda ratios: np.exp(np.log(ratios).mean(axis=0)), seconds[:, :2] / seconds[:, 2:]),
        2,
        published="CL-OMPR is not competitive",
        id="hierarchical-faster",
        **Shared(timed(source), skip=real),
    )
    yield at_least(
        "CSC's modularity varies more than that of the sketching methods: the ratio of standard deviations",
        estimate(
            lambda csc, others: csc.std() / np.sqrt(others.var(axis=0).mean()),
            modularities.CSC.to_numpy(),
            modularity,
            paired=True,
        ),
        1,
        published="high variance",
        id="csc-varies",
        source=source,
        skip="CSC is our rewriting, with our settings, and its spread may depend on them.",
    )


if __name__ == "__main__":
    main(__file__)
