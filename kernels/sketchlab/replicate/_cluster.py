"""Tasks on the workers of a Dask cluster, any of which may die."""

import importlib.util
import pickle
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import cloudpickle

from sketchlab.replicate._jobs import ATTEMPTS, Job


def _perform(work: Callable[[Any], Any], task: Any, keys: list[str]) -> bytes | None:
    """The pickled result, or None if the task has used up its attempts.

    Dask keeps a result on its worker, and repeats the task if that dies. So the scheduler's metadata holds,
    under `keys`, the number of attempts and then a copy of the result.
    """
    from distributed import get_worker
    from distributed.utils import sync

    worker = get_worker()
    earlier = sync(worker.loop, worker.scheduler.get_metadata, keys=keys, default=0)
    if not isinstance(earlier, int):
        return bytes(earlier)
    if earlier >= ATTEMPTS:
        return None
    sync(worker.loop, worker.scheduler.set_metadata, keys=keys, value=earlier + 1)
    result = cloudpickle.dumps(work(task))
    sync(worker.loop, worker.scheduler.set_metadata, keys=keys, value=result)
    return result


def on_cluster(job: Job, address: str) -> Iterator[tuple[int, Any]]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise ImportError('--scheduler needs Dask: install the extra "sketchlab[dask]"') from None
    with Client(address, set_as_default=False) as client:
        # A worker that cannot unpickle a task would leave it pending for ever.
        if not all(client.run(importlib.util.find_spec, "sketchlab").values()):
            raise ImportError(f"a worker of {address} lacks sketchlab; install it on every worker")
        name = f"sketchlab-{secrets.token_hex(8)}"
        futures = {
            client.submit(_perform, job.work, job.task(i), [name, str(i)], pure=False): i
            for i in range(job.size)
        }
        try:
            for future in as_completed(futures, loop=client.loop):
                index, result = futures.pop(future), None
                with suppress(KilledWorker):  # the scheduler's own limit
                    result = future.result()
                future.release()
                yield index, job.if_fatal(index) if result is None else pickle.loads(result)
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.set_metadata(name, {})
