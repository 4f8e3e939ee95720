"""Where trials run: in this process, on local workers or on a Dask cluster. The numbers are the same."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple, TypeVar

import cloudpickle
from threadpoolctl import ThreadpoolController

import sketchlab
from sketchlab.replicate._cluster import on_cluster
from sketchlab.replicate._folders import Folder, Snapshot, restore
from sketchlab.replicate._jobs import Job
from sketchlab.replicate._local_pool import on_local_workers
from sketchlab.replicate._mistakes import ScriptError, explain

Result = TypeVar("Result")


@cache
def _native_pools(_module: str) -> ThreadpoolController:
    """Looked up once per trial module: the search is slow, and an import may load another BLAS."""
    return ThreadpoolController()


@contextmanager
def one_thread(module: str = "") -> Iterator[None]:
    """BLAS rounds differently on more threads, so every trial gets one."""
    with _native_pools(module).limit(limits=1), sketchlab.threads(1):
        yield


class _Parcel(NamedTuple):
    """A task of a user's, with the files that must be importable before it is unpacked."""

    snapshot: Snapshot | None
    content: bytes


def _unpack(parcel: _Parcel) -> Any:
    try:
        if parcel.snapshot:
            restore(parcel.snapshot)
        work, task = pickle.loads(parcel.content)
        return work(task)
    except (Exception, SystemExit) as error:  # its frames, and perhaps its class, exist only here
        raise ScriptError(explain(error)) from None


def completed(
    work: Callable[[Any], Result],
    tasks: Sequence[Any],
    jobs: int,
    scheduler: str | None = None,
    *,
    if_fatal: Callable[[int], Result],
    send_code: bool = False,
    folder: Folder | None = None,
) -> Iterator[tuple[int, Result]]:
    """(index, work(tasks[index])), as each finishes. `send_code` sends a user's, with its `folder`.

    The task of a worker that dies is tried again. If that keeps happening, its result is `if_fatal(index)`.
    """
    if not tasks or (not scheduler and jobs == 1):
        return enumerate(map(work, tasks))
    job = Job(work, tasks.__getitem__, len(tasks), if_fatal)
    if send_code:
        snapshot = folder.snapshot() if folder else None
        job = job._replace(
            work=_unpack, task=lambda i: _Parcel(snapshot, cloudpickle.dumps((work, tasks[i])))
        )
    return on_cluster(job, scheduler) if scheduler else on_local_workers(job, jobs)
