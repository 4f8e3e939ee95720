"""Privacy against utility for PCA on kddcup99 and FMA.

Compressive PCA (CPCA) with Laplace noise, k = 5 and m = 4kd, against noise on the whole covariance, under the
bounded relation. The printed sensitivity of CPCA is half the safe one, and the Wishart mechanism is not
differentially private: both are dotted.
"""

from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._private_curves import FROM_THE_DATA, SAME_PRODUCT, SIMULATED, draw_curve
from reproductions.chatalic2020._private_pca import compressive_pca, laplace_pca, wishart_pca
from reproductions.chatalic2020._statistics import WORDS, Shared, compact, of_medians, sample
from sketchlab.learning import captured_variance
from sketchlab.privacy import laplace_scale, sensitivity
from sketchlab.replicate import Array, Claims, Dataset, Figure, Run, at_least, by_scale, main, panels
from sketchlab.sketching import draw_frequencies

PARAMETERS = {
    "epsilon": by_scale([1e-3, 0.03, 1], [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3]),
    "trials": by_scale(1, 5, 100),
}
SUMMARY_BY = ["data", "method", "epsilon"]
THESIS_MINUTES = 4
DEPARTURES = [
    SIMULATED,
    FROM_THE_DATA,
    SAME_PRODUCT,
    "The thesis does not state k, m, the range of ε or its encoding of kddcup99; here each numeric column is "
    "scaled to [0, 1]. The clean sketch is computed from the covariance.",
]
K = 5
KEYS = ["data", "method", "epsilon"]
DATA = {"kddcup99": ("kddcup99", 4_898_431), "fma_features": ("FMA", 106_574)}
METHODS = {
    "corrected": "CPCA",
    "printed": "CPCA, printed sensitivity (not ε-DP)",
    "library": "CPCA, the library's default decoder",
    "laplace": "Laplace PCA",
    "wishart": "Wishart PCA (not private)",
}
STYLES = {
    "corrected": LOOKS["CPCA"],
    "printed": LOOKS["CPCA"] | {"linestyle": ":", "marker": "x"},
    "library": LOOKS["CPCA"] | {"linestyle": "--", "markerfacecolor": "white"},
    "laplace": LOOKS["Laplace PCA"],
    "wishart": LOOKS["Wishart PCA"] | {"linestyle": ":"},
}


@cache
def covariance_in_unit_ball(data: Dataset) -> Array:
    """That of the data, centred and divided by the largest norm."""
    X = sparse.csr_array(data.load())
    mean = X.mean(axis=0)
    largest = (X.multiply(X).sum(axis=1) - 2 * (X @ mean) + mean @ mean).max()
    return ((X.T @ X).toarray() / X.shape[0] - np.outer(mean, mean)) / largest


def trial(rng: np.random.Generator, data: Dataset, epsilons: list[float]) -> pd.DataFrame:
    C, (_, n), rows = covariance_in_unit_ball(data), DATA[data.name], []
    frequencies = draw_frequencies(len(C), 4 * K * len(C), len(C), rng=rng)
    W = frequencies.to_dense()
    clean = ((W @ C) * W).sum(axis=1)
    printed, safe = (
        sensitivity(frequencies, features="quadratic", relation=r) for r in ("unbounded", "bounded")
    )
    for epsilon in epsilons:
        noise = rng.laplace(size=len(clean)) / n
        low, full = (clean + laplace_scale(epsilon, bound) * noise for bound in (printed, safe))
        found = {
            "corrected": compressive_pca(rng, full, frequencies, K),
            "printed": compressive_pca(rng, low, frequencies, K),
            "library": compressive_pca(rng, full, frequencies, K, published=False),
            "laplace": laplace_pca(rng, C, n, K, epsilon),
            "wishart": wishart_pca(rng, C, n, K, epsilon),
        }
        rows += [(data.name, name, epsilon, captured_variance(U, covariance=C)) for name, U in found.items()]
    return pd.DataFrame(rows, columns=[*KEYS, "captured"])


def compute(run: Run) -> pd.DataFrame:
    sets = [run.data(name) for name in DATA]
    parts = [run.trials(trial, repeats=run.p.trials, data=data, epsilons=run.p.epsilon) for data in sets]
    return compact(pd.concat(parts)).assign(
        d=lambda table: table.data.map({data.name: data.load().shape[1] for data in sets})
    )


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.4), sharey=True)
    for panel, (name, (title, n)) in zip(axes, DATA.items(), strict=True):
        rows = table[table.data == name]
        for method, label in METHODS.items():
            draw_curve(
                panel, rows[rows.method == method], "epsilon", "captured", label=label, **STYLES[method]
            )
        panel.set(title=f"{title}, d = {rows.d.iloc[0]}", xlabel=f"ε, for n = {n:,}", ylim=(0, 1.03))
    axes[0].set_ylabel("captured variance, median and quartiles")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    published, ours = Shared(source="§9.3.2, Figure 9.6", kind="open_choice"), Shared(origin="ours")
    for name, (title, _) in DATA.items():
        for better, worse, text, origin in (
            (
                "printed",
                "laplace",
                "CPCA with the printed sensitivity does better than Laplace PCA",
                published,
            ),
            ("corrected", "laplace", "CPCA with the corrected sensitivity still does", ours),
            ("wishart", "printed", "The Wishart mechanism does better than CPCA", published),
        ):
            shares = (
                sample(table, "captured", "epsilon", data=name, method=method) for method in (better, worse)
            )
            yield at_least(
                f"{title}: {text} (the mean lead in captured variance)",
                of_medians(lambda a, b: np.mean(a - b), *shares, paired=True),
                0,
                published=WORDS if origin is published else "not stated",
                id=f"{title.lower()}-{better}",
                cause="The thesis gives neither k, m nor the range of ε.",
                skip=run.other_data(),
                **origin,
            )


if __name__ == "__main__":
    main(__file__)
