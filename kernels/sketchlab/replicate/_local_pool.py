"""Tasks on worker processes of this machine, any of which may die."""

import multiprocessing
import os
import pickle
import tempfile
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle
from joblib import Parallel, delayed, parallel_config
from joblib.externals.loky.process_executor import TerminatedWorkerError

from sketchlab.replicate._jobs import ATTEMPTS, Job


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


@cache
def _follow_parent(parent: int) -> None:
    """A killed run must not leave its workers computing."""
    if multiprocessing.parent_process() is not None and os.getpid() != parent:
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _perform(work: Callable[[Any], Any], task: Any, index: int, folder: Path, parent: int) -> int:
    """The result goes to a file, since one death makes joblib drop all that it has not handed over."""
    _follow_parent(parent)
    with (begun := folder / f"{index}.begun").open("wb") as stream:
        cloudpickle.dump(work(task), stream)
    begun.replace(folder / f"{index}.done")
    return index


def _collect(folder: Path, index: int) -> Any:
    result = pickle.loads((path := folder / f"{index}.done").read_bytes())
    path.unlink()
    return result


def _until_a_death(job: Job, indices: Sequence[int], jobs: int, folder: Path) -> Iterator[int]:
    """The tasks whose results lie in `folder`. Fewer than `indices` means that a worker died."""
    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    try:
        yield from pool(delayed(_perform)(job.work, job.task(i), i, folder, os.getpid()) for i in indices)
    except TerminatedWorkerError:
        yield from [int(path.stem) for path in folder.glob("*.done")]


def on_local_workers(job: Job, jobs: int) -> Iterator[tuple[int, Any]]:
    """A death ends every task under way. So each has its last attempt alone, where the fault is its own."""
    # joblib replaces a worker that has grown by 300 MB, as one does when it compiles. No work is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    waiting, deaths = set(range(job.size)), Counter[int]()
    while waiting:
        batch = sorted(i for i in waiting if deaths[i] == ATTEMPTS - 1)[:1] or sorted(waiting)
        with tempfile.TemporaryDirectory(prefix="sketchlab-", ignore_cleanup_errors=True) as name:
            for index in _until_a_death(job, batch, jobs, folder := Path(name)):
                waiting.remove(index)
                yield index, _collect(folder, index)
            under_way = [int(path.stem) for path in folder.glob("*.begun")]
        # Workers that die before they begin must not be started for ever.
        for index in under_way or [i for i in batch if i in waiting][:1]:
            deaths[index] += 1
            if deaths[index] == ATTEMPTS:
                waiting.remove(index)
                yield index, job.if_fatal(index)
