"""How time and memory grow with d and with k, with dense (CKM) and structured (FCKM) frequencies.

The thesis derives these complexities for m = kd. Beside each is the exponent that fits the measurements best.
Those of d come from the timings of Figures 5.4 to 5.7, or the stored bytes, with k = 10. Those of k come from
dense frequencies, with d = 8 and m = 5kd.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_dataset
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._statistics import Shared, rows_of
from reproductions.chatalic2020._structured_trials import INTER_VARIANCE, NAMES, kernel_unit, warm_up
from reproductions.chatalic2020._transform_timings import (
    LEARNING,
    LEARNING_MINUTES,
    PROTOCOL,
    SKETCHING,
    SKETCHING_MINUTES,
    STRUCTURES,
    K,
    by_size,
    learning_times,
    of_times,
    seconds,
    step_times,
    timed,
)
from sketchlab.replicate import Array, Claims, Run, by_scale, close, main
from sketchlab.sketching import draw_frequencies, sketch

PARAMETERS = SKETCHING | LEARNING | {"k": by_scale([4, 8], [32, 64, 128]), "k_runs": by_scale(1, 4)}
THESIS_MINUTES_ALONE = SKETCHING_MINUTES | LEARNING_MINUTES | {"growth with k": 1}
MACHINE_DEPENDENT = ["seconds"]
DEPARTURES = [
    PROTOCOL,
    "k-means is not timed. The exponent of CL-AMP is shown but not judged, since its number of iterations I "
    "changes with k.",
]
PRODUCT, MEMORY = "time of the product in sketching", "memory of the frequencies"
DECODERS = {
    "clompr": "time of CL-OMPR",
    "hierarchical": "time of the hierarchical decoder",
    "clamp": "time of CL-AMP",
}
ASYMPTOTIC = {"d": 256, "k": 32}  # from these sizes on, the leading term should dominate


class Law(NamedTuple):
    id: str
    cost: str
    structure: str
    variable: str
    formula: str
    exponent: float | None = None
    tolerance: float = 0


# Over these sizes, d·ln d grows as d^1.15, and k²·ln k as k^2.25.
LAWS = [
    Law("sketching-dense", PRODUCT, "dense", "d", "n·k·d²", 2, 0.4),
    Law("sketching-r3", PRODUCT, "R3", "d", "n·k·d·ln d", 1.15, 0.3),
    Law("learning-dense", DECODERS["clompr"], "dense", "d", "k³·d²", 2, 0.4),
    Law("learning-r3", DECODERS["clompr"], "R3", "d", "k³·d·ln d", 1.15, 0.3),
    Law("clompr-k", DECODERS["clompr"], "dense", "k", "k³·d²", 3, 0.4),
    Law("hierarchical-k", DECODERS["hierarchical"], "dense", "k", "k²·ln k·d²", 2.25, 0.3),
    Law("clamp-k", DECODERS["clamp"], "dense", "k", "k²·d²·I"),
    Law("memory-dense", MEMORY, "dense", "d", "k·d²", 2, 0.05),
    Law("memory-r3", MEMORY, "R3", "d", "k·d", 1, 0.05),
]
CAUSES = {
    "d": "The formulas count operations. Times also hold fixed costs, and jump as a matrix outgrows a cache.",
    "k": "The formulas count the operations on the sketch, for a fixed number of steps in each descent. "
    "Times also hold fixed costs, the fits of the weights, and descents whose length changes with k.",
}
OUR_SPLITTING = Shared(
    kind="open_choice",
    cause="The thesis only cites this decoder. Ours doubles its atoms in each round, so its rounds add up to "
    "k², and fixed costs lower the exponent further.",
)


def stored_bytes(rng: np.random.Generator, d: int, structure: str) -> dict[str, int]:
    arrays = draw_frequencies(d, K * d, 1.0, structure=structure, rng=rng).to_arrays()
    return {"bytes": sum(array.nbytes for array in arrays.values())}


def decoding_times(rng: np.random.Generator, k: int, d: int = 8) -> Iterator[dict[str, Any]]:
    X = gmm_dataset(rng, k, d, 5000, INTER_VARIANCE).X.astype(np.float32)
    summary = sketch(X, draw_frequencies(d, 5 * k * d, kernel_unit(k, d), rng=rng))
    for method, cost in DECODERS.items():
        warm_up("dense", method)
        yield {"cost": cost, "seconds": seconds(partial(decode, summary, k, rng, method))}


def compute(run: Run) -> pd.DataFrame:
    products = step_times(run).query("step.str.endswith('product')")
    stored = {"d": [d for d in run.p.d if d <= 1024], "structure": STRUCTURES}
    parts = [
        products.assign(cost=PRODUCT, structure=products.step.str.removesuffix(" product")),
        learning_times(run).assign(cost=DECODERS["clompr"]),
        run.trials(decoding_times, {"k": run.p.k}, run.p.k_runs, alone=True).assign(structure="dense"),
        run.trials(stored_bytes, stored).assign(cost=MEMORY),
    ]
    return pd.concat(parts)[["cost", "structure", "d", "k", "trial", "seconds", "bytes"]]


def measurements(table: pd.DataFrame, law: Law) -> tuple[Array, pd.DataFrame]:
    """The asymptotic sizes, or else the two largest, and the runs at them."""
    rows, value = rows_of(table, cost=law.cost, structure=law.structure), "seconds"
    if law.cost == MEMORY:
        value = "bytes"
    runs = by_size(rows, value, "structure", size=law.variable)
    sizes = runs.index.unique(0).to_numpy()
    sizes = sizes[sizes >= min(ASYMPTOTIC[law.variable], sizes[-2])]
    return sizes, runs.loc[sizes[0] :]


def slope(sizes: Array, costs: Array) -> float:
    """The exponent of the power law that fits best."""
    x = np.log(sizes) - np.log(sizes).mean()
    return float(x @ np.log(costs) / (x @ x))


def fitted(sizes: Array, runs: pd.DataFrame) -> float:
    return slope(sizes, runs.groupby(level=0).median().to_numpy()[:, 0])


def tabulate(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    rows = []
    for law in LAWS:
        sizes, runs = measurements(table, law)
        fit, span = f"{law.variable}^{fitted(sizes, runs):.2f}", f"{sizes[0]:g} to {sizes[-1]:g}"
        rows.append([law.cost, NAMES[law.structure], law.formula, fit, f"{law.variable} = {span}"])
    return pd.DataFrame(rows, columns=["Cost", "Method", "Published", "Fit", "Sizes"])


def claims(table: pd.DataFrame, run: Run) -> Claims:
    for law in LAWS:
        if law.exponent is None:
            continue
        (sizes, runs), least = measurements(table, law), ASYMPTOTIC[law.variable]
        remarks = timed("§5.2.4, Table 5.1", CAUSES[law.variable])
        if law.cost == DECODERS["hierarchical"]:
            remarks |= OUR_SPLITTING
        yield close(
            f"The {law.cost} grows as {law.formula} ({law.structure}): the exponent of {law.variable}",
            fitted(sizes, runs) if law.cost == MEMORY else of_times(partial(slope, sizes), runs),
            law.exponent,
            atol=law.tolerance,
            id=law.id,
            skip=run.too_few(int(np.sum(sizes >= least)), 3, f"values of {law.variable} from {least} on"),
            **remarks,
        )


if __name__ == "__main__":
    main(__file__)
