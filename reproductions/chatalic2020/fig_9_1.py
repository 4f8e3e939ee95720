"""The clustering error against the noise-to-signal ratio and the sketch size.

Isotropic Gaussian noise is added to the sketch of a mixture with k = d = 10. The RSE is the error relative to
that of k-means++. The thesis decodes with CL-OMP here; CL-OMPR with our search stands beside it.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_dataset, kmeans, mse
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import method_look, plain_ticks
from reproductions.chatalic2020._private_curves import (
    MIXTURE_SETTINGS,
    ONE_RUN,
    draw_curve,
    inter_variance,
    mixture_frequencies,
)
from reproductions.chatalic2020._statistics import GOOD, Shared, compact, of_medians, rows_of, sample
from sketchlab.replicate import (
    COLORS,
    Claims,
    Figure,
    Run,
    at_least,
    at_most,
    between,
    by_scale,
    heat_map,
    main,
    panels,
    published_line,
)
from sketchlab.sketching import Sketch, sketch

PARAMETERS = {
    "ratios": by_scale([1, 2, 10], [1, 1.5, 2, 3, 4, 6, 10, 20]),
    "nsr": by_scale([1e-3, 0.03, 1], [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1]),
    "n": by_scale(2000, 10_000),
    "trials": by_scale(11, 21, 100),
}
SUMMARY_BY = ["method", "ratio", "nsr"]
THESIS_MINUTES = 2.5
DEPARTURES = [MIXTURE_SETTINGS]
K = D = 10
DECODERS = ["clomp", "our clompr"]


def trial(rng: np.random.Generator, n: int, ratios: list[float], levels: list[float]) -> list[dict]:
    X = gmm_dataset(rng, K, D, n, inter_variance(K, D)).X
    reference, rows = mse(X, kmeans(X, K, rng)), []
    for ratio in ratios:
        clean = sketch(X, mixture_frequencies(rng, K, D, ratio))
        signal = np.linalg.norm(clean.values)
        for nsr in levels:
            noise = rng.standard_normal(2 * len(clean.values)).view(complex)
            values = clean.values + noise * (np.sqrt(nsr) * signal / np.linalg.norm(noise))
            noisy = Sketch.from_values(values, clean.frequencies, n=n, bounds=clean.bounds)
            for method in DECODERS:
                error = mse(X, decode(noisy, K, rng, method)) / reference
                rows.append(
                    {
                        "method": method,
                        "ratio": ratio,
                        "nsr": nsr,
                        "rse": error,
                        "c0": len(values) / signal**2,
                    }
                )
    return rows


def compute(run: Run) -> pd.DataFrame:
    trials = run.trials(trial, repeats=run.p.trials, n=run.p.n, ratios=run.p.ratios, levels=run.p.nsr)
    return compact(trials)


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, *maps) = panels(1, 3, size=(3.2, 3.7))
    ratios = np.array([2, max(run.p.ratios)])
    for axes, method in zip(maps, DECODERS, strict=True):
        rows, look = rows_of(table, method=method), method_look(method)
        draw_curve(left, rows_of(rows, ratio=10), "nsr", "rse", **look)
        axes.set(
            xscale="log", yscale="log", title=look["label"], xlabel="noise-to-signal ratio", ylabel="m/(kd)"
        )
        label = "median RSE" if axes is maps[-1] else None
        mesh = heat_map(axes, rows, "nsr", "ratio", "rse", label, limits=(1, 10), log=True, cmap="viridis_r")
        plain_ticks(axes.yaxis, [1, 2, 4, 10, 20])
        first = axes is maps[0]
        published_line(axes, "published: m = 2kd" * first, y=2, color=COLORS[1], linestyle="--")
        axes.plot(1e-3 * ratios, ratios, "k-", label="published: NSR = m/(1000kd)" * first)
    plain_ticks(mesh.colorbar.ax.yaxis, [1, 2, 5, 10])
    left.set(
        yscale="log", title="m = 10kd", xlabel="noise-to-signal ratio", ylabel="RSE, median and quartiles"
    )
    plain_ticks(left.yaxis, [1, 2, 5])
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    ratio, nsr = np.meshgrid(run.p.ratios, run.p.nsr, indexing="ij")
    quiet = nsr <= 1e-3 * ratio * (1 + 1e-9)
    printed, ours = (sample(table, "rse", "ratio", "nsr", method=method) for method in DECODERS)
    cited = Shared(source="§9.1.1, Figure 9.1", our_limit=True, kind="open_choice", cause=ONE_RUN)
    at_10kd = printed[:, run.p.ratios.index(10)]
    yield at_least(
        "At m = 10kd the RSE of CL-OMP rises with the noise (its median at a ratio of 1, over that at the "
        "least)",
        of_medians(np.divide, at_10kd[:, -1], at_10kd[:, 0], paired=True),
        GOOD,
        published="they are correlated",
        id="rises-with-noise",
        **cited,
    )
    yield at_least(
        "CL-OMP fails at m = kd, whatever the noise (the least median RSE)",
        of_medians(np.min, printed[:, 0]),
        GOOD,
        published="it fails below 2kd",
        id="fails-at-kd",
        **cited,
    )
    for name, sizes, chosen in (("4kd", "m ≥ 4kd", ratio >= 4), ("2kd", "m = 2kd", ratio == 2)):
        text = f"succeeds at {sizes} when the NSR is at most m/(1000kd) (mean of the median RSE)"
        yield at_most(
            f"CL-OMP {text}",
            of_medians(np.mean, printed[:, chosen & quiet]),
            GOOD,
            published="successful",
            id=f"succeeds-{name}",
            **cited,
        )
        yield at_most(
            f"CL-OMPR with our search {text}",
            of_medians(np.mean, ours[:, chosen & quiet]),
            GOOD,
            published="not stated",
            id=f"ours-succeeds-{name}",
            origin="ours",
            cause="So small a sketch leaves the search in a local optimum.",
        )
    yield between(
        "C0 = m/‖s‖² is between 1 and 10 on these mixtures",
        of_medians(float, sample(table, "c0", method="clomp", ratio=10, nsr=1)),
        1,
        10,
        published="1 to 10",
        id="c0",
        source="§9.2.2",
        note="Figure 9.5 measures it on real data.",
    )


if __name__ == "__main__":
    main(__file__)
