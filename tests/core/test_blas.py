from concurrent.futures import ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import sketchlab
from sketchlab._blas import parallel_blas_map


def blas_threads(_=None):
    assert np.eye(2).dot(np.eye(2)).trace() == 2
    return min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")


def test_overlapping_callers_leave_blas_as_they_found_it():
    def call(_):
        with sketchlab.threads(2):
            return parallel_blas_map(blas_threads, range(3))

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        before = threadpool_info()
        assert list(pool.map(call, range(6))) == [[1, 1, 1]] * 6
        assert threadpool_info() == before
