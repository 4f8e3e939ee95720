"""Privacy against utility for k-means on Gowalla and FMA.

Compressive k-means (CKM) at m = 4kd, with two laws of frequencies, against private Lloyd iterations, a noisy
histogram (EUGkM) and a genetic search (PrivGene), under the unbounded relation.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import kmeans, mse
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._looks import LOOKS
from reproductions.chatalic2020._private_clustering import Boxed, dp_lloyd, eugkm, privgene
from reproductions.chatalic2020._private_curves import (
    FROM_THE_DATA,
    OUR_BASELINE,
    SAME_PRODUCT,
    SIMULATED,
    draw_curve,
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
    Dataset,
    Figure,
    Run,
    at_least,
    at_most,
    between,
    by_scale,
    main,
    panels,
)
from sketchlab.sketching import draw_frequencies, sketch

PARAMETERS = {
    "gowalla_epsilon": by_scale([1e-5, 1e-4, 1e-3], [1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1]),
    "fma_epsilon": by_scale([0.01, 0.1, 1], [0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10]),
    "records": by_scale(2000, None),
    "trials": by_scale(1, 11, 100),
}
SUMMARY_BY = ["data", "method", "epsilon"]
THESIS_MINUTES = 5
DEPARTURES = [
    SIMULATED,
    FROM_THE_DATA,
    SAME_PRODUCT,
    "The thesis does not state k or the range of ε. Its variances 1/310 and 1/2500 are read as those of the "
    "frequencies. The baselines are only cited there, and follow their usual descriptions.",
]
KEYS = ["data", "method", "epsilon"]
LAWS = {"gaussian": "CKM, Gaussian", "adapted_radius": "CKM, adapted radius"}
METHODS = [*LAWS, "DPLloyd", "EUGkM", "PrivGene"]


class Task(NamedTuple):
    title: str
    n: int
    k: int
    kernel_variance: float
    rival: str


TASKS = {
    "gowalla": Task("Gowalla", 6_442_892, 5, 310, "EUGkM"),
    "fma": Task("FMA (MFCC)", 106_574, 10, 2500, "PrivGene"),
}


def trial(
    rng: np.random.Generator, data: Dataset, epsilons: list[float], records: int | None
) -> pd.DataFrame:
    X, task = data.load(), TASKS[data.name]
    X = X if records is None else X[:: max(1, len(X) // records)]
    k, d, bounds = task.k, X.shape[1], (X.min(axis=0), X.max(axis=0))
    boxed, reference = Boxed(X, *bounds), mse(X, kmeans(X, k, rng))

    def compressive(law: str) -> Callable[[float], Array]:
        frequencies = draw_frequencies(d, 4 * k * d, task.kernel_variance, law=law, rng=rng)
        sketcher = SimulatedSketcher(frequencies, bounds=bounds, rng=rng).update(X)
        return lambda epsilon: decode(sketcher.release(epsilon), k, rng)

    methods = {law: compressive(law) for law in LAWS}
    methods["DPLloyd"] = partial(dp_lloyd, rng, boxed, k)
    methods[task.rival] = partial(eugkm if task.rival == "EUGkM" else privgene, rng, boxed, k)
    rows = [
        (data.name, name, epsilon, mse(X, method(epsilon * task.n / len(X))) / reference)
        for name, method in methods.items()
        for epsilon in epsilons
    ]
    clean = sketch(X, draw_frequencies(d, 4 * k * d, task.kernel_variance, law="gaussian", rng=rng)).values
    return pd.DataFrame(rows, columns=[*KEYS, "rse"]).assign(c0=1 / np.mean(np.abs(clean) ** 2))


def compute(run: Run) -> pd.DataFrame:
    p, data = run.p, {name: run.data(name) for name in TASKS}
    parts = [
        run.trials(
            trial,
            repeats=p.trials,
            data=data[name],
            epsilons=getattr(p, f"{name}_epsilon"),
            records=p.records,
        )
        for name in TASKS
    ]
    return compact(pd.concat(parts))


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, axes = panels(1, 2, size=(4.8, 4.0))
    keys = {}
    for panel, (name, task) in zip(axes, TASKS.items(), strict=True):
        for method in METHODS:
            if len(rows := rows_of(table, data=name, method=method)):
                draw_curve(panel, rows, "epsilon", "rse", label=LAWS.get(method, method), **LOOKS[method])
                keys[method] = panel.lines[-1]
        panel.set(yscale="log", title=f"{task.title}, k = {task.k}", ylabel="RSE, median and quartiles")
        panel.set_xlabel(f"ε, for n = {task.n:,}")
    figure.legend(handles=list(keys.values()), loc="outside lower center", ncols=5)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    def rse(name: str, *methods: str) -> list[Array]:
        return [sample(table, "rse", "epsilon", data=name, method=method) for method in methods]

    cited = Shared(source="§9.3.1, Figure 9.5", our_limit=True)
    ours = (
        f"{OUR_BASELINE} So may it on k and the range of ε, which the thesis does not give, and on the data."
    )
    for name, rival in (("gowalla", "DPLloyd"), ("gowalla", "EUGkM"), ("fma", "DPLloyd")):
        yield at_most(
            f"On {TASKS[name].title}, CKM is better than {rival} at every ε (the largest ratio of RSE, with "
            "the better law)",
            of_medians(
                lambda a, b, other: (np.minimum(a, b) / other).max(), *rse(name, *LAWS, rival), paired=True
            ),
            1.05,
            published="always better",
            id=f"{name}-{rival.lower()}",
            skip=ours,
            **cited,
        )
    fma = rse("fma", *LAWS, "PrivGene")
    yield at_most(
        "On FMA, PrivGene is ahead of CKM at the smallest ε (ratio of RSE)",
        of_medians(lambda a, b, other: other[0] / min(a[0], b[0]), *fma, paired=True),
        1,
        published="slightly better",
        id="privgene-ahead",
        skip=ours,
        **cited,
    )
    yield at_least(
        "On FMA, PrivGene stays well behind CKM at the largest ε (ratio of RSE)",
        of_medians(lambda a, b, other: other[-1] / min(a[-1], b[-1]), *fma, paired=True),
        GOOD,
        published="very degraded",
        id="privgene-behind",
        skip=ours,
        **cited,
    )
    small = np.array(run.p.fma_epsilon) <= 0.3
    yield at_most(
        "On FMA, the Gaussian law is the better one at small ε (its RSE over the other's, for ε ≤ 0.3)",
        of_medians(lambda a, b: geometric_mean((a / b)[small]), *fma[:2], paired=True),
        1,
        published=WORDS,
        id="gaussian-law",
        skip=run.other_data(),
        **cited,
    )
    yield between(
        "C0 = m/‖s‖² is between 1 and 10 on real data (Gowalla, FMA)",
        of_medians(
            lambda *each: each,
            *(sample(table, "c0", "epsilon", data=name, method="gaussian")[:, 0] for name in TASKS),
        ),
        1,
        10,
        published="1 to 10",
        id="c0",
        source="§9.2.2",
        skip=run.other_data(allow_substitute=True),
        kind="open_choice",
        cause="It depends on the kernel variance, for which the thesis gives no rule here.",
    )


if __name__ == "__main__":
    main(__file__)
