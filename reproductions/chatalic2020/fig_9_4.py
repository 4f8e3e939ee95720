"""Privacy against utility for k-means on a streamed mixture.

k = d = 10, with Laplace noise and the unbounded relation. The panels show the sketch size and the decoder,
one feature for each record, quantisation, and private Lloyd iterations. CKM is CL-OMPR at m = 4kd.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_centers, gmm_stream, kmeans, mse
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import LOOKS, OURS, size_look
from reproductions.chatalic2020._private_clustering import Boxed, dp_lloyd
from reproductions.chatalic2020._private_curves import (
    FROM_THE_DATA,
    MIXTURE_SETTINGS,
    ONE_RUN,
    OUR_BASELINE,
    SIMULATED,
    draw_curve,
    inter_variance,
    mixture_frequencies,
)
from reproductions.chatalic2020._statistics import (
    GOOD,
    WORDS,
    Shared,
    compact,
    geometric_mean,
    of_medians,
    rows_of,
    sample,
)
from sketchlab.privacy import SimulatedSketcher
from sketchlab.replicate import (
    Array,
    Claims,
    Estimate,
    Figure,
    Run,
    at_least,
    at_most,
    by_scale,
    main,
    panels,
)

PARAMETERS = {
    "streamed": by_scale(30_000, 2_000_000, 10_000_000),
    "held": by_scale(10_000, 250_000),
    "largest_streamed": by_scale(10_000, 250_000, 10_000_000),
    "clamp_sizes": by_scale([4], [2, 4, 10, 100]),
    "epsilon": by_scale([1e-4, 1e-3, 1], [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.1, 1]),
    "trials": by_scale(7, 15, 50),
    "largest_trials": 4,
}
SUMMARY_BY = ["method", "ratio", "epsilon"]
THESIS_MINUTES = 30
DEPARTURES = [SIMULATED, FROM_THE_DATA, MIXTURE_SETTINGS, "Errors are measured on the first 20,000 records."]
K = D = 10
N, LARGEST = 10_000_000, 100
KEYS = ["method", "ratio", "epsilon"]
LLOYDS = {"uniform": "DPLloyd", "sphere_packing": "DPLloyd, sphere-packing start"}
VARIANTS: dict[str, tuple[list[int], dict]] = {
    "plain": ([2, 4, 10, LARGEST], {}),
    "one feature": ([4], {"features_per_record": 1}),
    "quantized": ([4, 10], {"features": "quantized"}),
}
Fits = Iterator[tuple[str, int, float, Array]]  # the method, m/kd, ε and the centres


def streamed_fits(
    rng: np.random.Generator,
    chunks: Iterator[Array],
    n: int,
    bounds: tuple[Array, Array],
    ratios: list[int],
    clamp_sizes: list[int],
    epsilons: list[float],
) -> Fits:
    """One pass makes all the sketches. One of fewer than N records is released at the same nε."""
    operators = {ratio: mixture_frequencies(rng, K, D, ratio) for ratio in ratios}
    sketchers = {
        (name, ratio): SimulatedSketcher(operators[ratio], bounds=bounds, rng=rng, **settings)
        for name, (sizes, settings) in VARIANTS.items()
        for ratio in sizes
        if ratio in ratios
    }
    for chunk in chunks:
        for sketcher in sketchers.values():
            sketcher.update(chunk)
    for ((name, ratio), sketcher), epsilon in product(sketchers.items(), epsilons):
        release = sketcher.release(epsilon * N / n)
        yield "clompr" if name == "plain" else name, ratio, epsilon, decode(release, K, rng)
        if name == "plain" and ratio in clamp_sizes:
            for method in ("clamp", "our clamp") if ratio == clamp_sizes[-1] else ("clamp",):
                yield method, ratio, epsilon, decode(release, K, rng, method)


def trial(
    rng: np.random.Generator,
    largest: bool,
    streamed: int,
    held: int,
    clamp_sizes: list[int],
    epsilons: list[float],
) -> pd.DataFrame:
    """The largest sketch, or all the other curves."""
    centers, seed = gmm_centers(rng, K, D, inter_variance(K, D)), int(rng.integers(1 << 62))
    X, bounds = (
        np.vstack(list(gmm_stream(seed, centers, held))),
        (centers.min(axis=0) - 5, centers.max(axis=0) + 5),
    )
    scored, ratios = X[:20_000], [LARGEST] if largest else [2, 4, 10]
    reference, chunks = mse(scored, kmeans(scored, K, rng)), gmm_stream(seed, centers, streamed)
    found = list(streamed_fits(rng, chunks, streamed, bounds, ratios, clamp_sizes, epsilons))
    if not largest:
        boxed = Boxed(X, *bounds)
        for init, epsilon in product(LLOYDS, epsilons):
            found.append((init, 0, epsilon, dp_lloyd(rng, boxed, K, epsilon * N / held, init)))
    return pd.DataFrame([(*key, mse(scored, fit) / reference) for *key, fit in found], columns=[*KEYS, "rse"])


def compute(run: Run) -> pd.DataFrame:
    p = run.p
    run.depart(
        f"Sketches of up to 10kd stream {p.streamed:,} records, and the largest {p.largest_streamed:,}. Both "
        f"DPLloyds read the first {p.held:,}. With fewer than 1e7, ε is raised to keep nε, which sets "
        "the noise."
    )
    parts = [
        run.trials(
            trial,
            {"largest": [largest]},
            count,
            paired=["largest"],
            streamed=streamed,
            held=p.held,
            clamp_sizes=p.clamp_sizes,
            epsilons=p.epsilon,
        )
        for largest, count, streamed in (
            (False, p.trials, p.streamed),
            (True, p.largest_trials, p.largest_streamed),
        )
    ]
    return compact(pd.concat(parts).drop(columns="largest"))


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(2, 2, size=(4.8, 3.7), sharex=True, sharey=True)
    sizes, dashed = [2, 4, 10, LARGEST], {"linestyle": "--", "markerfacecolor": "white"}
    content: dict[str, list[tuple]] = {
        "sketch size; solid CL-OMPR, dashed CL-AMP": [
            *(("clompr", size, f"m = {size}kd", size_look(size)) for size in sizes),
            *(("clamp", size, None, size_look(size) | dashed) for size in run.p.clamp_sizes),
            (
                "our clamp",
                run.p.clamp_sizes[-1],
                f"our CL-AMP, {run.p.clamp_sizes[-1]}kd",
                LOOKS["clamp"] | OURS,
            ),
        ],
        "feature subsampling, m = 4kd": [
            ("clompr", 4, "r = m", size_look(4)),
            ("one feature", 4, "r = 1", size_look(4) | dashed),
        ],
        "quantisation": [
            *(("clompr", size, f"m = {size}kd", size_look(size)) for size in (4, 10)),
            *(("quantized", size, f"m = {size}kd, quantised", size_look(size) | dashed) for size in (4, 10)),
        ],
        "against private Lloyd iterations": [
            ("clompr", 4, "CKM, m = 4kd", size_look(4)),
            ("uniform", 0, LLOYDS["uniform"], LOOKS["DPLloyd"]),
            ("sphere_packing", 0, LLOYDS["sphere_packing"], LOOKS["DPLloyd"] | dashed),
        ],
    }
    for panel, (title, lines) in zip(axes.flat, content.items(), strict=True):
        for method, ratio, label, look in lines:
            draw_curve(
                panel, rows_of(table, method=method, ratio=ratio), "epsilon", "rse", label=label, **look
            )
        panel.set(yscale="log", title=title, xlabel="ε", ylabel="RSE, median and quartiles")
        panel.legend(loc="upper right")
        panel.label_outer()
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    epsilon, clamp_size, few = np.array(run.p.epsilon), run.p.clamp_sizes[-1], run.p.largest_trials
    smaller = run.too_few(clamp_size, LARGEST, "frequencies per kd for CL-AMP")
    strong, weak = epsilon <= 1e-3, epsilon >= 0.1
    cited = Shared(source="§9.3.1, Figure 9.4", our_limit=True, kind="open_choice", cause=ONE_RUN)

    def rse(method: str, ratio: int) -> Array:
        return sample(table, "rse", "epsilon", method=method, ratio=ratio)

    def factor(top: Array, bottom: Array, where: Array) -> Estimate:
        """The median ratio within trials, as a geometric mean over some ε."""
        count = min(len(top), len(bottom))
        return of_medians(geometric_mean, (top[:count] / bottom[:count])[:, where])

    plain = {ratio: rse("clompr", ratio) for ratio in (2, 4, 10, LARGEST)}
    yield at_most(
        "At ε ≤ 0.001, CL-OMPR does better with m = 4kd than with the largest sketch (ratio of RSE)",
        factor(plain[4], plain[LARGEST], strong),
        1,
        published="2kd or 4kd is best",
        id="small-sketch",
        **cited,
    )
    yield at_most(
        "At ε = 1, CL-OMPR does best with the largest sketch (its RSE over the least of the others')",
        factor(plain[LARGEST], np.min([plain[ratio][:few] for ratio in (2, 4, 10)], axis=0), epsilon == 1),
        1,
        published="it only helps",
        id="large-sketch",
        **cited,
    )
    yield at_least(
        "With the largest sketch and ε ≤ 0.01, CL-AMP does poorly (its RSE over CL-OMPR's)",
        factor(rse("clamp", clamp_size), plain[clamp_size], epsilon <= 0.01),
        GOOD,
        published="performs poorly",
        id="clamp-poor",
        skip=smaller,
        **cited,
    )
    yield at_most(
        "There our CL-AMP, which learns the noise, does better than the printed one (ratio of RSE)",
        factor(rse("our clamp", clamp_size), rse("clamp", clamp_size), epsilon <= 0.01),
        1,
        published="suggested in footnote 17",
        id="our-clamp",
        skip=smaller,
        origin="ours",
        cause="It searches on a tenth of the frequencies, which here are mostly noise.",
    )
    yield at_most(
        "One feature a record costs nothing (ratio of RSE, over all ε)",
        factor(rse("one feature", 4), plain[4], epsilon > 0),
        1.1,
        published=WORDS,
        id="one-feature",
        skip=run.too_few(run.p.streamed, 1_000_000, "records"),
        **cited,
    )
    quantized = {ratio: rse("quantized", ratio) for ratio in (4, 10)}
    yield at_least(
        "Quantisation raises the error at m = 4kd (ratio of RSE, for ε ≥ 0.1)",
        factor(quantized[4], plain[4], weak),
        1,
        published="higher errors",
        id="quantised-4kd",
        **cited,
    )
    yield at_most(
        "It costs less at m = 10kd (that ratio, over the one at 4kd)",
        factor(quantized[10] / plain[10], quantized[4] / plain[4], weak),
        1,
        published="almost identical",
        id="quantised-10kd",
        **cited,
    )
    floor = plain[10][:, -1:]
    yield at_most(
        "It matters little once the noise dominates (its share of the excess error, at m = 4kd and ε ≤ 3e-4)",
        of_medians(
            np.mean,
            (quantized[4] - plain[4])[:, epsilon <= 3e-4] / (quantized[4] - floor)[:, epsilon <= 3e-4],
        ),
        0.25,
        published="negligible",
        id="quantised-noisy",
        **cited,
        note="The excess is over the plain sketch of 10kd at ε = 1.",
    )
    for init, name in LLOYDS.items():
        yield at_least(
            f"{name} levels off above CKM (ratio of RSE, for ε ≥ 0.1)",
            factor(rse(init, 0), plain[4], weak),
            1,
            published=WORDS,
            id=f"lloyd-{init.replace('_', '-')}",
            skip=OUR_BASELINE,
            **cited,
        )


if __name__ == "__main__":
    main(__file__)
