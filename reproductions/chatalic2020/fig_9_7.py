"""Privacy against utility for PCA in high dimension, with Hadamard blocks.

Nearly low-rank data, m = 4kd, δ = 1/(100n) and the bounded relation. Both panels show the same runs: on the
left at the ε that the printed sensitivities claim, on the right at the ε that the corrected ones certify.
Dotted curves set the noise by a lower bound on S4, and are private in neither.
"""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.sparse.linalg import svds

from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._private_curves import FROM_THE_DATA, SIMULATED, draw_curve
from reproductions.chatalic2020._private_pca import compressive_pca, gaussian_range_pca, range_sketch
from reproductions.chatalic2020._statistics import (
    WORDS,
    Shared,
    compact,
    crossing,
    of_medians,
    rows_of,
    sample,
)
from sketchlab.privacy import gaussian_sigma, laplace_scale, s4_bounds, sensitivity
from sketchlab.replicate import (
    COLORS,
    Array,
    Claims,
    Estimate,
    Figure,
    Run,
    at_least,
    at_most,
    by_scale,
    holds,
    main,
    panels,
)
from sketchlab.replicate.compiled import blocks
from sketchlab.sketching import draw_frequencies, orthonormal_frequencies, quadratic_sketch

PARAMETERS = {
    "d": by_scale(64, 1024, 32_768),
    "k": by_scale(4, 10, 20),
    "n": by_scale(1000, 10_000),
    "epsilon": by_scale([1, 10, 100], [1, 3, 10, 30, 100, 300, 1000], np.logspace(1, 5, 9).tolist()),
    "trials": by_scale(3, 3, 10),
}
THESIS_MINUTES = 950
DEPARTURES = [
    SIMULATED,
    FROM_THE_DATA,
    "The thesis takes private-covariance-lrf from the supplement of Upadhyay 2018 without describing it, and "
    "we could obtain neither that supplement nor the thesis's code. In its place is the Gaussian mechanism "
    "on XᵀX·G, for a random G with 4k orthonormal columns.",
    "The thesis does not state m or the range of ε. Ribbons are quartiles.",
]
KEYS = ["method", "epsilon"]
METHODS = {
    "laplace": "CPCA, Laplace noise",
    "upper": "CPCA, Gaussian noise, upper bound on S4",
    "lower": "CPCA, Gaussian noise, lower bound on S4",
    "chi": "the same with χ radii",
    "range": "linear sketch (substitute baseline)",
}
STYLES = {
    "laplace": LOOKS["CPCA"],
    "upper": {"color": COLORS[2], "marker": "o"},
    "lower": {"color": COLORS[2], "marker": "x", "linestyle": ":"},
    "chi": {"color": COLORS[4], "marker": "+", "linestyle": ":"},
    "range": {"color": COLORS[6], "marker": "s"},
}
LEVEL = 0.7


def nearly_low_rank(rng: np.random.Generator, n: int, d: int, k: int) -> Array:
    """In float32 and in place: at the thesis's size the array alone takes 1.3 GB."""
    X, basis = rng.standard_normal((n, d), np.float32), rng.standard_normal((k, d), np.float32)
    X *= 0.05 * k
    for rows in blocks(n, 256):
        X[rows] += rng.standard_normal((rows.stop - rows.start, k), np.float32) @ basis
    X /= np.sqrt(np.einsum("ia,ia->i", X, X).max())
    return X


def trial(rng: np.random.Generator, n: int, d: int, k: int, epsilons: list[float]) -> pd.DataFrame:
    X, m, delta, rows = nearly_low_rank(rng, n, d, k), 4 * k * d, 1 / (100 * n), []
    best = np.square(svds(X, k, return_singular_vectors=False, rng=rng)).sum()
    unit = orthonormal_frequencies(d, m, structure="R3", rng=rng)
    chi = draw_frequencies(d, m, d, structure="R3", rng=rng)
    clean, linear = {F: quadratic_sketch(X, F).values for F in (unit, chi)}, range_sketch(rng, X, k)
    l1, s4 = sensitivity(unit, features="quadratic", relation="bounded"), s4_bounds(unit, rng=rng)
    gaussian = {
        "upper": (unit, s4.upper),
        "lower": (unit, s4.lower),
        "chi": (chi, s4_bounds(chi, rng=rng).lower),
    }
    for epsilon in epsilons:
        noisy = {"laplace": (clean[unit] + rng.laplace(0, laplace_scale(epsilon, l1), m) / n, unit)}
        for name, (F, bound) in gaussian.items():
            noisy[name] = (
                clean[F] + rng.normal(0, gaussian_sigma(epsilon, delta, np.sqrt(2) * bound), m) / n,
                F,
            )
        found = {name: compressive_pca(rng, *sketch, k) for name, sketch in noisy.items()}
        found["range"] = gaussian_range_pca(rng, linear, k, epsilon, delta)
        rows += [
            (name, epsilon, float(np.square(X @ U.T.astype(X.dtype)).sum() / best))
            for name, U in found.items()
        ]
    return pd.DataFrame(rows, columns=[*KEYS, "captured"])


def printed_epsilon(method: str, epsilon: float, delta: float) -> float:
    """The ε that the printed sensitivity would claim for the same noise."""
    if method in ("laplace", "range"):
        return epsilon / 2 if method == "laplace" else epsilon
    sigma = gaussian_sigma(epsilon, delta, np.sqrt(2))
    return float(brentq(lambda claimed: gaussian_sigma(claimed, delta, 1.0) - sigma, epsilon / 4, epsilon))


def compute(run: Run) -> pd.DataFrame:
    p = run.p
    table = compact(run.trials(trial, repeats=p.trials, n=p.n, d=p.d, k=p.k, epsilons=p.epsilon))
    return table.assign(
        printed_epsilon=[printed_epsilon(key[0], key[1], 1 / (100 * p.n)) for key in table[KEYS].to_numpy()]
    )


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.4), sharex=True, sharey=True)
    titles = {
        "printed_epsilon": "printed sensitivities (too low for CPCA)",
        "epsilon": "corrected sensitivities",
    }
    for panel, (x, title) in zip(axes, titles.items(), strict=True):
        for method, label in METHODS.items():
            draw_curve(panel, rows_of(table, method=method), x, "captured", label=label, **STYLES[method])
        panel.set(title=title, xlabel=f"ε, for d = {run.p.d:,} and k = {run.p.k}", ylim=(0, 1.03))
    axes[0].set_ylabel("captured variance, median and quartiles")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    def needed(method: str, other: str) -> Estimate:
        """How many times the ε of `other` a method needs, on the thesis's axis."""
        first, second = (np.unique(rows_of(table, method=name).printed_epsilon) for name in (method, other))
        return of_medians(
            lambda a, b: crossing(first, -a, -LEVEL) / crossing(second, -b, -LEVEL),
            *(sample(table, "captured", "epsilon", method=name) for name in (method, other)),
            paired=True,
        )

    note = f"Measured: the ratio of the ε that they need to capture {LEVEL:.0%} of the variance."
    cited = Shared(source="§9.3.2, Figure 9.7", our_limit=True, note=note, kind="open_choice")
    cited["cause"] = "The thesis gives neither m nor how long its optimiser runs."
    smaller = (
        f"This may depend on d, which is {run.p.d:,} here and 32,768 in the thesis."
        if run.p.d < 32_768
        else None
    )
    yield at_least(
        "There is a large gap between the upper and the lower bound on S4",
        needed("upper", "lower"),
        2,
        published="a large gap",
        id="bounds-gap",
        **cited,
    )
    yield at_least(
        "χ radii do significantly worse than unit radii",
        needed("chi", "lower"),
        1.2,
        published="significantly",
        id="chi-radii",
        skip=smaller,
        **cited,
    )
    yield at_most(
        "CPCA with the upper bound is close to private-covariance-lrf",
        needed("upper", "range"),
        2,
        published="quite close",
        id="close-to-lrf",
        skip="The baseline here is a substitute for that method.",
        **cited,
    )
    yield at_most(
        "Laplace noise is not much worse than Gaussian noise, because the useful ε is large",
        needed("laplace", "upper"),
        1.5,
        published=WORDS,
        id="laplace-noise",
        skip=smaller,
        **cited,
    )
    yield holds(
        "Under noise, L-BFGS from a random start does better than inertial methods from a spectral start",
        False,
        published=WORDS,
        measured="not run",
        tolerance="none",
        id="other-decoders",
        source="§9.3.2, equation 9.12",
        skip="The thesis only cites these methods (Huang and Xu 2018, Liu 2019). We could obtain one "
        "abstract, but not their steps and settings, and do not guess them.",
    )


if __name__ == "__main__":
    main(__file__)
