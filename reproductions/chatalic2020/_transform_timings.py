"""The timings of section 5.3.1, shared by Figures 5.4 to 5.7 and Table 5.1. All take m = 10d.

A trial times both structures in turn, so that a busy spell of the machine falls on both.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from reproductions.chatalic2020._clusters import gmm_dataset
from reproductions.chatalic2020._decoders import decode
from reproductions.chatalic2020._statistics import Shared, of_medians
from reproductions.chatalic2020._structured_trials import INTER_VARIANCE, kernel_unit, warm_up
from sketchlab.replicate import Array, Estimate, Run, by_scale
from sketchlab.sketching import Frequencies, draw_frequencies, sketch, sum_features

K, N, BATCHES, STRUCTURES = 10, 10_000, (1, 64, 1024), ("dense", "R3")
_POWERS = [32, 64, 128, 256, 512, 1024, 2048, 4096]
_FEWEST_RUNS = 3
SKETCHING = {"d": by_scale(_POWERS[:6], _POWERS[:7], _POWERS), "runs": by_scale(5, 20, 100)}
LEARNING = {"learning_d": by_scale(_POWERS[:4], _POWERS[:6], _POWERS), "learning_runs": by_scale(3, 12, 100)}
SKETCHING_MINUTES, LEARNING_MINUTES = {"sketching times": 2}, {"learning times": 38}
PROTOCOL = (
    "Times are processor seconds on one thread of one machine, with sketchlab's kernels in place of Julia, "
    "OpenBLAS and FFHT; there is no comparison of instruction sets or processors. The sketch has m = 10d."
)
FEWER_RUNS = f"Above d = 256 the number of runs falls as 1/d², to no fewer than {_FEWEST_RUNS}."
EXTRAPOLATED = "Sketching is timed on 16 to 1,024 samples, and scaled to 10,000."


def timed(source: str, cause: str = "Our kernels and machine are not the thesis's.") -> Shared:
    """What the claims on times share."""
    return Shared(source=source, our_limit=True, kind="machine", cause=cause)


def narrow_margin(run: Run) -> str | None:
    """A claim's `skip`, where the machine's load can carry a time across its limit."""
    return "The margin is too narrow for the quick scale's few timings." if run.scale == "quick" else None


def batch_look(batch: int) -> dict[str, str]:
    index = BATCHES.index(batch)
    return {"color": ("#d9a400", "#21918c", "#440154")[index], "marker": "os^"[index]}


def seconds(work: Callable[[], object], at_least: float = 0.004) -> float:
    """The processor time of one call; a short one is repeated until the clock can resolve it."""
    started, calls = time.process_time(), 0
    while (elapsed := time.process_time() - started) < at_least or not calls:
        work()
        calls += 1
    return elapsed / calls


def by_size(table: pd.DataFrame, value: str, *columns: str, size: str = "d") -> pd.DataFrame:
    """A row for each size and trial, and a column for each thing that a trial times."""
    return table.pivot_table(value, [size, "trial"], list(columns))


def of_times(statistic: Callable[..., Any], times: pd.DataFrame) -> Estimate:
    """A statistic of the columns of `by_size`, each given as its medians along the sizes."""
    runs = (rows.to_numpy() for _, rows in times.groupby(level=0))
    return of_medians(lambda *medians: statistic(*np.array(medians).T), *runs)


def _repeated(run: Run, trial: Callable[..., Any], dimensions: Sequence[int], runs: int) -> pd.DataFrame:
    counts = {d: min(runs, max(_FEWEST_RUNS, runs * 256**2 // d**2)) for d in dimensions}
    if min(counts.values()) < runs:
        run.depart(FEWER_RUNS)
    parts = (run.trials(trial, {"d": [d]}, count, alone=True) for d, count in counts.items())
    return pd.concat(parts, ignore_index=True)


def _operators(rng: np.random.Generator, d: int, variance: float) -> dict[str, Frequencies]:
    return {name: draw_frequencies(d, K * d, variance, structure=name, rng=rng) for name in STRUCTURES}


def _step_seconds(rng: np.random.Generator, X: Array, operators: dict[str, Frequencies]) -> dict[str, float]:
    """For one sample."""
    m = -(-K * X.shape[1] // 64) * 64
    phases, dither = rng.standard_normal((max(16, (1 << 17) // m), m)), rng.uniform(0, 2 * np.pi, m)
    steps: dict[str, tuple[Callable[[Array], object], Array]] = {
        # Squaring costs one multiply-add, so this is the product alone, in the cache as when it is sketched.
        **{f"{name} product": (operator.squared_sums, X) for name, operator in operators.items()},
        "cis": (sum_features, phases),
        "quantised cis": (lambda rows: sum_features(rows, dither), phases),
        "library cis": (lambda rows: np.exp(1j * rows).sum(axis=0), phases),
    }
    times = {}
    for step, (work, rows) in steps.items():
        work(rows[:4])  # compiles, and lays the operator out
        times[step] = seconds(partial(work, rows)) / len(rows)
    return times


def _sketching_trial(rng: np.random.Generator, d: int) -> Iterator[dict[str, Any]]:
    X, operators = rng.standard_normal((max(BATCHES), d)), _operators(rng, d, d)
    for operator in operators.values():
        sketch(X[:4] + 1, operator)
    for batch in BATCHES:
        batches = np.split(X, len(X) // batch)[: max(1, 16 // batch, 128 // batch * (batch > 1))]
        for structure, operator in operators.items():
            each = seconds(partial(sketch, batches, operator)) / len(batches)
            yield {"step": "sketch", "structure": structure, "batch": batch, "seconds": each * N / batch}
    X.flags.writeable = False
    for step, each in _step_seconds(rng, X[:256], operators).items():
        yield {"step": step, "seconds": each * N}


def _sketching_times(run: Run) -> pd.DataFrame:
    run.depart(EXTRAPOLATED)
    return _repeated(run, _sketching_trial, run.p.d, run.p.runs)


def step_times(run: Run) -> pd.DataFrame:
    """The seconds that each product and each nonlinearity takes for 10,000 samples."""
    return _sketching_times(run).query("step != 'sketch'").drop(columns=["structure", "batch"])


def _learning_trial(rng: np.random.Generator, d: int) -> Iterator[dict[str, Any]]:
    X = gmm_dataset(rng, K, d, 1000, INTER_VARIANCE).X.astype(np.float32)
    for structure, operator in _operators(rng, d, kernel_unit(K, d)).items():
        summary = sketch(X, operator)
        warm_up(structure)
        yield {"structure": structure, "seconds": seconds(partial(decode, summary, K, rng))}


def learning_times(run: Run) -> pd.DataFrame:
    """The seconds that CL-OMPR takes to seek 10 centres."""
    run.depart("With m = kd, CL-OMPR misses most of the centres. It is timed all the same.")
    return _repeated(run, _learning_trial, run.p.learning_d, run.p.learning_runs)


def total_times(run: Run) -> pd.DataFrame:
    """Each run's seconds of sketching, and those plus the median of learning, where that was timed."""
    table = _sketching_times(run).query("step == 'sketch'").astype({"batch": int})
    learning = learning_times(run).groupby(["structure", "d"]).seconds.median().rename("learning")
    table = table.rename(columns={"seconds": "sketching"}).join(learning, on=["structure", "d"])
    return table.assign(total=table.sketching + table.learning).drop(columns=["step", "learning"])


def median_times(table: pd.DataFrame) -> pd.DataFrame:
    return table.groupby(["structure", "batch", "d"])[["sketching", "total"]].median()


def dimension_axis(panel: Any, dimensions: Any, **options: Any) -> None:
    panel.set_xscale("log", base=2)
    panel.set_xticks(sorted(set(dimensions)), sorted(set(dimensions)))
    panel.set(xlabel="dimension d", **options)
