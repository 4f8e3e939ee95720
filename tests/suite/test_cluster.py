"""A real scheduler and two worker processes on loopback, one of which is killed midway."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import reproductions
from sketchlab.sketching import draw_frequencies, quadratic_sketch, sketch

distributed = pytest.importorskip("distributed")
da, dd = pytest.importorskip("dask.array"), pytest.importorskip("dask.dataframe")

X = np.random.default_rng(0).standard_normal((4000, 3))
FREQUENCIES = draw_frequencies(3, 40, 1.0, rng=1)


def test_a_killed_worker_changes_no_number(project, monkeypatch):
    monkeypatch.syspath_prepend(project.folder)  # workers inherit the path, and so find the toy thesis
    monkeypatch.setattr(reproductions, "__path__", [str(project.thesis.parent)])  # as must the scheduler
    monkeypatch.chdir(project.folder)

    def fatal_block(block, block_id=None):
        if block_id[0] == 11 and not Path("died_sketching").exists():
            time.sleep(0.3)  # finished work is lost with the worker
            Path("died_sketching").touch()
            os.kill(os.getpid(), 9)
        return block

    array = da.from_array(X, chunks=(200, 3))
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    options["env"] = {"DIE_ONCE": "died_in_a_trial"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster:
        project.run("reproduce", "--scheduler", cluster.scheduler_address, "--out", "remote")
        with distributed.Client(cluster):
            survived = sketch(array.map_blocks(fatal_block, meta=X[:0]), FREQUENCIES)
    assert Path("died_sketching").exists()
    assert_array_equal(survived.values, sketch(array, FREQUENCIES).values)
    assert_allclose(survived.values, sketch(X, FREQUENCIES).values, atol=1e-14)

    assert Path("died_in_a_trial").exists()
    project.run("reproduce", "--jobs", "1", "--out", "local")
    project.run("compare", "local", "remote", "--rtol", "0")


def test_data_frames_split_columns_and_empty_partitions():
    frame = pd.DataFrame(X, columns=list("abc"))
    lazy = dd.from_pandas(frame.sort_values("a", ignore_index=True), npartitions=12)
    result = sketch(lazy[lazy.a > 0], FREQUENCIES)
    assert result.columns == tuple("abc")
    assert_allclose(result.values, sketch(frame[frame.a > 0], FREQUENCIES).values, atol=1e-14)
    tiled = quadratic_sketch(da.from_array(X, chunks=(999, 2)), FREQUENCIES)
    assert_allclose(tiled.values, quadratic_sketch(X, FREQUENCIES).values)
    with pytest.raises(ValueError, match=r"block 1 .* is nan"):
        sketch(da.from_array(np.vstack([X, np.full(3, np.nan)]), chunks=(4000, 3)), FREQUENCIES)
