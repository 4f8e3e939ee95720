"""Processes that start by spawn, as on Windows and macOS, inherit nothing but what is pickled."""

import subprocess
import sys

PROGRAM = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from joblib.externals.loky.backend.context import set_start_method

from sketchlab.replicate import Experiment, reproduce
from sketchlab.sketching import draw_frequencies, sketch

def trial(rng, size):
    spawned = type(multiprocessing.current_process()).__name__ == "SpawnProcess"
    return {"value": rng.random(), "spawned": spawned}

def compute(run):
    return run.trials(trial, {"size": range(4)})

if __name__ == "__main__":
    multiprocessing.set_start_method("spawn")
    set_start_method("spawn")

    X = np.random.default_rng(0).standard_normal((400, 3))
    summarise = partial(sketch, frequencies=draw_frequencies(3, 40, 1.0, rng=0))
    with ProcessPoolExecutor(1) as pool:
        first, second = pool.map(summarise, np.split(X, 2))
    np.testing.assert_allclose(first.merge(second).values, summarise(X).values, atol=1e-14)

    for target in (Experiment("draws", compute), "./mine"):
        one, two = (reproduce(target, jobs=jobs, force=True).table for jobs in (1, 2))
        assert one.value.equals(two.value) and two.spawned.all() and not one.spawned.any()
"""


def test_sketches_and_trials(tmp_path):
    (tmp_path / "mine").mkdir()
    for name in ("program.py", "mine/fig_1.py"):
        (tmp_path / name).write_text(PROGRAM)
    subprocess.run([sys.executable, "program.py"], cwd=tmp_path, check=True)
