"""Measures the asv benchmarks of a folder on request: `python -P _worker.py FOLDER`.

Requests and replies are lines of JSON. Each case gets a forked process, which keeps its setup and is asked
for one sample at a time, so that two workers can keep in step. asv's own runner has no way to do that.
"""

import gc
import json
import math
import os
import pickle
import resource
import signal
import sys
import time
import timeit
import traceback
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TextIO

_SCHEDULER = Path("/proc/self/schedstat")


def _seconds_off_duty() -> float:
    """A clock that runs while this process neither computes nor queues for a core: while it sleeps."""
    if not _SCHEDULER.exists():
        return 0.0
    while True:
        queued = _SCHEDULER.read_text().split()[1]
        idle = time.perf_counter() - time.process_time()
        if queued == _SCHEDULER.read_text().split()[1]:  # else it lost its core between the readings
            return idle - int(queued) / 1e9


def _time(benchmark: Any, number: int) -> list[float]:
    """Processor time and sleep, but not the time that other processes took."""
    clock = time.process_time if benchmark.timer is timeit.default_timer else benchmark.timer
    arguments = benchmark._current_params
    gc.disable()
    off_duty, started = _seconds_off_duty(), clock()
    for _ in range(number):
        benchmark.func(*arguments)
    seconds = clock() - started + max(_seconds_off_duty() - off_duty, 0)
    gc.enable()
    return [seconds / number]


def _time_of_process(benchmark: Any, _: int) -> list[float]:
    benchmark.number = benchmark.repeat = benchmark.min_run_count = 1
    benchmark.warmup_time = 0
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    benchmark.do_run()
    return [sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before]


def _memory(benchmark: Any, _: int) -> list[float]:
    """The process's peak, in which the libraries could hide a doubling, and that of the call's own arrays."""
    resident = benchmark.do_run()
    tracemalloc.start()
    benchmark.do_run()
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [resident, allocated]


def _value(benchmark: Any, _: int) -> list[float]:
    if math.isnan(value := float(benchmark.do_run())):
        raise NotImplementedError("its value is NaN")
    return [value]


def _sampler(name: str) -> Callable[[Any, int], list[float]]:
    prefix = name.rpartition(".")[2].partition("_")[0]
    return {"time": _time, "timeraw": _time_of_process, "peakmem": _memory}.get(prefix, _value)


def _prepare(benchmark: Any, index: int | None) -> None:
    if index is not None:
        benchmark.set_param_idx(index)
    if benchmark.setup_cache_key:
        folder = Path(benchmark.setup_cache_key)
        folder.mkdir(exist_ok=True)
        os.chdir(folder)
        if not (kept := Path("cache.pickle")).exists():
            kept.write_bytes(pickle.dumps(benchmark.do_setup_cache()))
        if (content := pickle.loads(kept.read_bytes())) is not None:
            benchmark.insert_param(content)
    if benchmark.do_setup():
        raise NotImplementedError("its setup skips it")


def _serve_case(benchmark: Any, request: dict[str, Any], replies: TextIO) -> None:
    """Replies once after the setup, and once to each number of calls. 0 ends it."""
    from asv_runner.benchmarks.mark import SkipNotImplemented

    def within_limit(work: Callable[..., Any], *arguments: Any) -> None:
        signal.setitimer(signal.ITIMER_REAL, request["timeout"])
        values = work(benchmark, *arguments)
        signal.setitimer(signal.ITIMER_REAL, 0)
        print(json.dumps({"values": values or []}), file=replies, flush=True)

    try:
        within_limit(_prepare, request["index"])
        while number := int(sys.stdin.readline() or 0):
            within_limit(_sampler(benchmark.name), number)
        benchmark.do_teardown()
    except (NotImplementedError, SkipNotImplemented) as reason:
        Path(request["trouble"]).write_text(json.dumps(["skipped", str(reason)]))


def _ending(status: int, trouble: Path) -> list[str]:
    if trouble.exists():
        return json.loads(trouble.read_text())
    if os.WIFSIGNALED(status):
        number = os.WTERMSIG(status)
        return ["failed", "it timed out" if number == signal.SIGALRM else str(signal.strsignal(number))]
    return ["failed", f"it exited with status {os.waitstatus_to_exitcode(status)}"]


def main(suite: str) -> None:
    from asv_runner.discovery import get_benchmark_from_name

    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a benchmark prints is no reply
    os.fsync = lambda fd: None  # a busy disk is no slowdown
    find = cache(lambda name: get_benchmark_from_name(suite, name))
    trouble = Path("trouble.json").resolve()
    while line := sys.stdin.readline():
        request = json.loads(line) | {"trouble": str(trouble)}
        trouble.unlink(missing_ok=True)
        with suppress(Exception):  # imports for all the later cases; the child reports a failure
            find(request["name"])
        if not (child := os.fork()):
            try:
                if request["core"] is not None:
                    os.sched_setaffinity(0, [request["core"]])
                _serve_case(find(request["name"]), request, replies)
            except BaseException:
                trouble.write_text(json.dumps(["failed", traceback.format_exc()]))
            finally:
                os._exit(0)
        problem, detail = _ending(os.waitpid(child, 0)[1], trouble)
        print(json.dumps({"problem": problem, "detail": detail}), file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
