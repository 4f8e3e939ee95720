"""Finding a suite's cases, and measuring one on several commits at once."""

import itertools
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._judge import Case, Reading

_TIMEOUT = 600  # seconds; twice asv.conf.json's, since two commits share a core
_SAMPLE_SECONDS, _ROUND_SECONDS, _MOST_SAMPLES = 0.02, 0.4, 11
_DISCOVER = (
    "import sys; from asv_runner.discovery import list_benchmarks as f\n"
    "with open(sys.argv[2], 'w') as file: f(sys.argv[1], file)"
)


class SuiteError(Exception):
    """The benchmarks cannot be imported."""


def discover(suite: Path, environment: Mapping[str, str], kept: Path) -> dict[str, Case]:
    """Each benchmark with each of its parameters, by its label. The file `kept` spares a second search."""
    if not kept.exists():
        partial = kept.with_suffix(".partial")
        command = [sys.executable, "-P", "-c", _DISCOVER, str(suite), str(partial)]
        if (done := subprocess.run(command, env=environment, capture_output=True, text=True)).returncode:
            raise SuiteError(done.stderr.strip())
        partial.replace(kept)
    cases = [
        Case(
            found["name"],
            values,
            index if values else None,
            found["unit"],
            found.get("timeout"),
            found.get("warmup_time") != 0,
        )
        for found in json.loads(kept.read_bytes())
        for index, values in enumerate(itertools.product(*found["params"]))
    ]
    return {case.label: case for case in cases}


class Worker:
    """A process that runs a suite's benchmarks on one commit. It starts when first asked."""

    def __init__(self, suite: Path, environment: Mapping[str, str]) -> None:
        self._suite, self._environment = suite, environment
        self._folder = tempfile.TemporaryDirectory()
        self._process: Any = None

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._folder.cleanup()

    def _stop(self) -> None:
        if self._process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            with suppress(BrokenPipeError):
                self._process.communicate()
            self._process = None

    def send(self, request: Any) -> None:
        self._process = self._process or subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("_worker.py")), str(self._suite)],
            cwd=self._folder.name,
            env=self._environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,
        )
        with suppress(BrokenPipeError):  # `receive` reports it
            print(json.dumps(request), file=self._process.stdin, flush=True)

    def receive(self) -> Reading:
        if not (line := self._process.stdout.readline()):
            self._stop()
            return Reading((), "failed", "the process died while it imported the benchmark")
        reply = json.loads(line)
        return Reading(tuple(reply.get("values", ())), reply.get("problem", ""), reply.get("detail", ""))


class _Together:
    """Workers that are asked the same at the same moment. One that has a problem drops out."""

    def __init__(self, workers: Sequence[Worker]) -> None:
        self.active, self.problems = list(workers), dict[Worker, Reading]()

    def ask(self, request: Any) -> dict[Worker, tuple[float, ...]]:
        self.active.reverse()  # neither is always the first
        for worker in self.active:
            worker.send(request)
        readings = {worker: worker.receive() for worker in self.active}
        self.problems |= {worker: reading for worker, reading in readings.items() if reading.problem}
        self.active = [worker for worker in self.active if worker not in self.problems]
        return {worker: readings[worker].values for worker in self.active}

    def close(self) -> None:
        for worker in self.active:
            worker.send(0)
            worker.receive()


def _timings(case: Case, together: _Together) -> list[dict[Worker, tuple[float, ...]]]:
    def longest(sample: Mapping[Worker, tuple[float, ...]]) -> float:
        return max((values[0] for values in sample.values()), default=math.inf)

    if case.warm_up:  # the first call may compile
        together.ask(1)
    first = together.ask(1)
    seconds = max(longest(first), 1e-6)
    number = max(math.ceil(_SAMPLE_SECONDS / seconds), 1)
    count = min(max(int(_ROUND_SECONDS / (number * seconds)), 3 if seconds < 0.5 else 1), _MOST_SAMPLES)
    samples = [first] if number == 1 else []
    return samples + [together.ask(number) for _ in range(count - len(samples))]


def measure(case: Case, workers: Sequence[Worker], turn: int = 0) -> list[Reading]:
    """The workers share one core, in slices of milliseconds, so that a slow spell falls on all alike."""
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    core = cores[turn % len(cores)] if cores and case.kind == "time" else None
    timeout = 2 * case.timeout if case.timeout else _TIMEOUT
    together = _Together(workers)
    together.ask({"name": case.name, "index": case.position, "core": core, "timeout": timeout})
    samples = _timings(case, together) if case.kind == "time" else [together.ask(1)]
    together.close()
    return [
        together.problems.get(worker) or Reading(tuple(v for sample in samples for v in sample[worker]))
        for worker in workers
    ]
