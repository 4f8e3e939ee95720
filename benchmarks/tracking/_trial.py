"""A trial of the alarm itself: a commit against its twin, and against planted faults, on a loaded machine.

The faults are committed in a clone under .asv, which keeps its installed commits for the next trial.
"""

import os
import re
import subprocess
import sys
from typing import NamedTuple

from ._asv import exactly
from ._commits import ROOT, SCRATCH, copy_kernels, git, resolve

_CLONE = SCRATCH / "trial"
_SUBSET = [
    *exactly(
        [
            "sketching.FourierSketch.time_sketch('float32', 10)",
            "sketching.HadamardTransform.time_fwht('float32', 1024)",
            "recovery.BatchOmp.peakmem_omp(1024)",
            "isometry.BoundGrid.time_grid('bct')",
            "isometry.Transitions.track_distance_to_published_gammas",
        ]
    ),
    r"QuickScale.*bah2012/(fig_2_2|table_2_1)'",
]
# Bursts of arithmetic and of traffic to memory, on whichever core the system gives them.
_BURSTS = """
import os, random, time
import numpy as np
parent, block = os.getppid(), np.ones(8_000_000)
while os.getppid() == parent:
    end = time.monotonic() + random.uniform(0.05, 1)
    while time.monotonic() < end:
        np.sqrt(block, out=block)
    time.sleep(random.uniform(0.05, 3))
"""
_SLOWER = """

def sketch(*arguments, _plain=sketch, **options):
    import time
    started = time.process_time()
    result = _plain(*arguments, **options)
    end = started + 1.5 * (time.process_time() - started)
    while time.process_time() < end:
        pass
    return result
"""
# As much again as the call needs, which is little beside what the libraries take.
_LARGER = """

def omp(*arguments, _plain=omp, **options):
    import numpy
    ballast = numpy.ones(2_000_000)
    return _plain(*arguments, **options)
"""


class Fault(NamedTuple):
    """Text put in the place of other text, or else at the end of a file, and the alarm that it must raise."""

    file: str
    old: str
    new: str
    alarm: str


FAULTS = {
    "1.5× slowdown": Fault("kernels/sketchlab/sketching/_sketch.py", "", _SLOWER, r"time_sketch.* the time"),
    "doubled peak memory": Fault(
        "kernels/sketchlab/recovery/_omp.py", "", _LARGER, r"peakmem_omp.* the memory"
    ),
    "1% drift in a kernel": Fault(
        "kernels/sketchlab/isometry/_bound_kernels.py",
        "log_lambda[i] = _log_eigenvalue(",
        "log_lambda[i] = 1.01 * _log_eigenvalue(",
        r"fig_2_2.* the table moved",
    ),
    "flipped verdict": Fault(
        "reproductions/bah2012/_failure.py", "rtol=0.05,", "rtol=1e9,", r"table_2_1.* a verdict changed"
    ),
}


def _commit(parent: str, message: str, fault: Fault | None) -> str:
    """With a fixed author and date, so that a later trial makes the same commit and finds it installed."""
    git("checkout", "--quiet", "--force", "--detach", parent, folder=_CLONE)
    if fault:
        text = (path := _CLONE / fault.file).read_text(encoding="utf-8")
        if fault.old not in text:
            raise ValueError(f"{fault.file} no longer holds {fault.old!r}; plant that fault elsewhere")
        planted = text.replace(fault.old, fault.new, 1) if fault.old else text + fault.new
        path.write_text(planted, encoding="utf-8")
    signature = {"NAME": "trial", "EMAIL": "trial@invalid", "DATE": "2000-01-01T00:00:00Z"}
    variables = {
        f"GIT_{who}_{key}": text for who in ("AUTHOR", "COMMITTER") for key, text in signature.items()
    }
    command = ["git", "commit", "--quiet", "--all", "--allow-empty", "--no-verify", "--message", message]
    subprocess.run(command, cwd=_CLONE, env=os.environ | variables, check=True)
    return git("rev-parse", "HEAD", folder=_CLONE)


def _clone(commit: str) -> None:
    if not _CLONE.exists():
        git("clone", "--quiet", str(ROOT), str(_CLONE))
    git("fetch", "--quiet", str(ROOT), "HEAD", folder=_CLONE)
    git("checkout", "--quiet", "--force", "--detach", commit, folder=_CLONE)
    copy_kernels(_CLONE / "kernels/sketchlab", [ROOT / "kernels/sketchlab"])


def _is_right(base: str, new: str, fault: Fault | None) -> bool:
    selection = [word for pattern in _SUBSET for word in ("--bench", pattern)]
    command = [sys.executable, "-m", "nox", "--no-venv", "-s", "regression", "--", base, new, *selection]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120
    done = subprocess.run(
        command, cwd=_CLONE, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    print(done.stdout or done.stderr, flush=True)
    if fault:
        return done.returncode != 0 and bool(re.search(f"^ALARM.*{fault.alarm}", done.stdout, re.M))
    return done.returncode == 0 and bool(
        re.search(r"^0 alarm.* 0 change.* 0 note.* 0 skip", done.stdout, re.M)
    )


def trial(quiet_runs: int, fault_runs: int) -> int:
    """The status is 1 if the alarm was ever wrong."""
    _clone(base := resolve("HEAD"))
    faults: dict[str, Fault | None] = {"no fault": None, **FAULTS}
    commits = {name: _commit(base, name, fault) for name, fault in faults.items()}
    git("checkout", "--quiet", "--detach", base, folder=_CLONE)
    load = subprocess.Popen([sys.executable, "-c", _BURSTS])
    try:
        outcomes = {
            name: [_is_right(base, commits[name], fault) for _ in range(fault_runs if fault else quiet_runs)]
            for name, fault in faults.items()
        }
    finally:
        load.kill()
        load.wait()
    for name, right in outcomes.items():
        print(f"{name}: right in {sum(right)} of {len(right)} runs")
    return int(not all(map(all, outcomes.values())))
