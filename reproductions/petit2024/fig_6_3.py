"""Correlations of the atoms with the observation, on and off the support.

Histograms at the first iteration, beside the Gaussian limits of Theorem 29. The limits of Theorems 29 and 30
are judged on a larger system, of 300 measurements and 100 atoms in the support.
"""

import numpy as np
import pandas as pd
from scipy import stats

from sketchlab.recovery import correlation_variance
from sketchlab.replicate import (
    COLORS,
    Claims,
    Figure,
    Run,
    by_scale,
    close,
    estimate,
    main,
    panels,
)

PARAMETERS = {
    "d": 10,
    "m": 5,
    "k": 2,
    "sigma": 3,
    "sigma_x": 2,
    "samples": 100_000,
    "large_draws": by_scale(150, 600),
}
DEPARTURES = ["The thesis does not give the sparsity; we take k = 2."]
SIDES = ("on the support", "off the support")
LARGE_M, LARGE_K, LATER = 300, 100, 51


def large_system(rng: np.random.Generator, t: int) -> list[dict[str, object]]:
    """Mean squared correlations once the first t − 1 true atoms are projected out."""
    atoms = rng.standard_normal((LARGE_M, LARGE_K + 50)) / np.sqrt(LARGE_M)
    y, Q = atoms[:, :LARGE_K] @ rng.standard_normal((LARGE_K, 8)), np.linalg.qr(atoms[:, : t - 1])[0]
    squares = (atoms.T @ (y - Q @ (Q.T @ y))) ** 2
    parts = squares[t - 1 : LARGE_K], squares[LARGE_K:]
    return [{"side": side, "variance": part.mean()} for side, part in zip(SIDES, parts, strict=True)]


def compute(run: Run) -> pd.DataFrame:
    p, rng = run.p, run.rng()
    atoms = (
        rng.standard_normal((p.samples, p.k + 1, p.m)) * p.sigma / np.sqrt(p.m)
    )  # one false atom is enough
    y = np.einsum("skm,sk->sm", atoms[:, : p.k], p.sigma_x * rng.standard_normal((p.samples, p.k)))
    edges, parts = np.linspace(-80, 80, 162), []
    for side, values in zip(SIDES, np.einsum("skm,sm->ks", atoms[:, [0, p.k]], y), strict=True):
        density = np.histogram(values, edges)[0] / (p.samples * (edges[1] - edges[0]))
        run.raw[side] = np.mean(values.reshape(100, -1) ** 2, axis=1)
        columns = {
            "x": ((edges[1:] + edges[:-1]) / 2).round(6),
            "density": density,
            "variance": np.mean(values**2),
        }
        parts.append(pd.DataFrame({"part": "histogram", "side": side, "t": 1} | columns))
    large = run.raw["large"] = run.trials(large_system, {"t": [1, LATER]}, p.large_draws)
    return pd.concat(
        [
            *parts,
            large.groupby(["t", "side"], sort=False, as_index=False).variance.mean().assign(part="large"),
        ]
    )


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2)
    p = run.p
    limits = p.sigma**4 * p.sigma_x**2 * np.array([1 + p.k / p.m, p.k / p.m])
    for panel in axes:
        for side, color, limit in zip(SIDES, COLORS, limits, strict=False):
            bars = table[(table.part == "histogram") & (table.side == side)]
            panel.fill_between(
                bars.x, bars.density, step="mid", color=color, alpha=0.35, linewidth=0, label=side
            )
            panel.plot(
                bars.x, stats.norm.pdf(bars.x, scale=np.sqrt(limit)), color=color, label=f"N(0, {limit:.1f})"
            )
        panel.set(xlabel="correlation", ylabel="density", xlim=(-80, 80))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    axes[1].set(yscale="log", ylim=(3e-5, 0.12))
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    p, (on, off) = run.p, SIDES
    large = run.raw["large"].pivot_table("variance", "trial", ["t", "side"])
    mu, tau = LARGE_M / LARGE_K, LATER / LARGE_K
    exact = correlation_variance(p.k, p.m, sigma=p.sigma, sigma_x=p.sigma_x)
    yield close(
        "Off the support, the variance in the figure is that of the limit",
        estimate(np.mean, run.raw[off]),
        p.sigma**4 * p.sigma_x**2 * p.k / p.m,
        rtol=0.04,
        note=f"On the support it is {run.raw[on].mean():.0f}; the exact value at this size is "
        f"{exact.on_support:.1f}.",
        id="drawn-variance",
        source="§6.2.3, Figure 6.3",
    )
    yield close(
        "Theorem 29: the variances on and off the support tend to 1 + 1/μ and 1/μ",
        estimate(lambda rows: rows.mean(axis=0), large[1][[on, off]]),
        [1 + 1 / mu, 1 / mu],
        rtol=0.03,
        id="first-variances",
        source="§6.2.3, Theorem 29",
    )
    yield close(
        "Theorem 30, half-way through: the variance off the support",
        estimate(np.mean, large[LATER, off]),
        (1 - tau) / mu * (1 - tau / mu),
        rtol=0.05,
        id="later-off-support",
        source="§6.2.3, Theorem 30",
    )
    for form, name, power in (("printed", "½, as printed", 0.5), ("repaired", "1", 1)):
        yield close(
            f"Theorem 30, half-way through: the variance on the support has 1 − τ/μ to the power {name}",
            estimate(np.mean, large[LATER, on]),
            (1 + (1 - 2 * tau) / mu) * (1 - tau / mu) ** power,
            rtol=0.05,
            cause="The factor scales the deviation by its square root, so the variance by itself.",
            kind="error",
            id=f"later-on-support-{form}",
            origin="published" if form == "printed" else "ours",
            source="§6.2.3, Theorem 30",
        )


if __name__ == "__main__":
    main(__file__)
