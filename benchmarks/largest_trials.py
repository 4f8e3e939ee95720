"""Time and memory of one trial at the largest point of each script that has not run at the thesis scale.

python -m benchmarks.largest_trials [NAME ...]

Each runs on one thread, in a process of its own, with the data of $SKETCHLAB_DATA. Not an asv benchmark.
"""

import importlib
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ._machine import peak_bytes


def _module(name: str) -> Any:
    return importlib.import_module(f"reproductions.{name}")


def _synthetic(run: Any, rng: np.random.Generator) -> Any:
    trials = _module("chatalic2020._structured_trials")
    structures = _module("chatalic2020.fig_5_12").STRUCTURES
    return list(trials._synthetic_trial(rng, 30, 128, trials.good_scale(128), [6], structures))


def _descriptors(method: str, scale: float) -> Callable[..., Any]:
    """At a scale where the decoder works: where it fails, it may stop early."""

    def trial(run: Any, rng: np.random.Generator) -> Any:
        real_data = _module("chatalic2020._real_data")
        return real_data._trial(rng, "dense", method, scale, real_data.descriptors(run, run.p.d), run.p.k)

    return trial


def _graph(run: Any, rng: np.random.Generator) -> Any:
    return list(_module("chatalic2020.fig_5_13").trial(rng, max(run.p.k), 0, True, run.data("amazon")))


def _many_clusters(run: Any, rng: np.random.Generator) -> Any:
    trials, p = _module("chatalic2020._decoder_trials"), run.p
    k = max(p.k_at_d_60)
    return list(trials.compare_on_mixture(rng, k, 60, "section", [max(p.sizes)], trials.PRINTED, p.n))


def _million_images(run: Any, rng: np.random.Generator) -> Any:
    script = _module("chatalic2020.fig_6_4")
    return list(script.trial(rng, *script.spectral_features(run, run.p.extended_n), [1.0]))


def _private_pca(run: Any, rng: np.random.Generator) -> Any:
    p = run.p
    return _module("chatalic2020.fig_9_7").trial(rng, p.n, p.d, p.k, p.epsilon[-1:]).to_dict("records")


def _network(run: Any, rng: np.random.Generator) -> Any:
    trials, data = _module("petit2024._gcn_trials"), run.data("pubmed")
    edges = trials.subgraphs(rng, data, run.p.edges, trials._COMPONENTS["pubmed"], 1)
    return list(trials.train(rng, "whole", 64, 0, data, edges, [24], run.p.epochs))


TRIALS = {
    "chatalic2020/fig_5_8": _synthetic,  # and Figures 5.9 and 5.12
    "chatalic2020/fig_5_11": _descriptors("clompr", 8.0),
    "chatalic2020/fig_5_13": _graph,
    "chatalic2020/fig_6_3": _many_clusters,
    "chatalic2020/fig_6_4": _million_images,
    "chatalic2020/fig_6_5": _descriptors("clamp", 2.0),
    "chatalic2020/fig_9_7": _private_pca,
    "petit2024/table_5_5": _network,
}


def measure(name: str) -> None:
    from sketchlab.replicate._run import Run, Settings
    from sketchlab.replicate._scales import at_scale
    from sketchlab.replicate._workers import one_thread

    script = _module(name.replace("/", "."))
    with tempfile.TemporaryDirectory() as out, one_thread(script.__name__):
        run = Run(name, at_scale(script.PARAMETERS, "thesis"), Settings(Path(out), "thesis"))
        started = time.process_time()
        rows = TRIALS[name](run, np.random.default_rng(0))
    seconds, gigabytes = time.process_time() - started, peak_bytes() / 1e9
    print(f"{name}: {seconds:.0f} s, {gigabytes:.1f} GB; {rows}", flush=True)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(TRIALS):
        sys.exit(f"no trial is defined for {sorted(unknown)}; choose among {list(TRIALS)}")
    failures = 0
    for name in names or TRIALS:
        process = multiprocessing.get_context("spawn").Process(target=measure, args=(name,))
        process.start()
        process.join()
        failures += process.exitcode != 0
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
