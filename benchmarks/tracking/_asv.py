"""Calling asv so that it leaves the committed history alone."""

import itertools
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ._commits import ONE_THREAD, ROOT, SCRATCH, git

# Some of each kind: time, time of a process, memory, accuracy, a file, and scripts at both scales.
SAMPLE = (
    "sketching.FourierSketch.time_sketch('float32', 10)",
    "sketching.FourierSketch.track_error('float32', 10)",
    "sketching.StreamedSketch.peakmem_stream(100000)",
    "clustering.KMeansDecoders.time_fit('clompr', 5)",
    "columns.Selectors.track_passes('div')",
    "graphs.Resistances.peakmem_resistances('exact', 2000)",
    "isometry.Transitions.track_distance_to_published_thresholds",
    "neighbors.KernelMatrix.time_matrix('chi2', 'float32')",
    "privacy.PrivateSum.time_update('fourier', 30)",
    "recovery.Solvers.track_error('omp')",
    "startup.timeraw_import",
    "startup.timeraw_help",
    *(
        f"reference.{scale}.{method}('{script}')"
        for scale, script in (("QuickScale", "mercado2020/fig_2_2"), ("StandardScale", "bah2012/fig_2_8"))
        for method in ("time_script", "track_distance_to_reference", "track_changed_verdicts")
    ),
    "reference.StandardScale.track_distance_to_published('bah2012/fig_2_8')",
)


def exactly(labels: Sequence[str]) -> list[str]:
    return [f"^{re.escape(label)}$" for label in labels]


def asv(arguments: Sequence[str], results: Path, environment: Mapping[str, str] | None = None) -> int:
    """Run asv as asv.conf.json says, but with another folder of results."""
    settings = json.loads((ROOT / "asv.conf.json").read_bytes())
    settings |= {key: str(ROOT / settings[key]) for key in ("repo", "benchmark_dir", "env_dir", "html_dir")}
    settings |= {"results_dir": str(results)} | ({} if hasattr(os, "fork") else {"launch_method": "spawn"})
    command = [sys.executable, "-m", "asv"]
    if not Path("~/.asv-machine.json").expanduser().exists():
        subprocess.run([*command, "machine", "--yes"], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "asv.conf.json")).write_text(json.dumps(settings), encoding="utf-8")
        return subprocess.call([*command, *arguments, "--config", str(file)], env=environment)


def run_here(
    commit: str, patterns: Sequence[str], options: Sequence[str], environment: Mapping[str, str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """`asv run` in this interpreter. Gives the content of its file of results, and its list of benchmarks."""
    selection = [word for pattern in patterns for word in ("--bench", pattern)]
    arguments = ["run", "--python=same", "--set-commit-hash", commit, "--show-stderr", *selection, *options]
    with tempfile.TemporaryDirectory() as folder:
        asv(arguments, Path(folder), environment)
        if not (written := list(Path(folder).glob(f"*/{commit[:8]}-*.json"))):
            raise ValueError("asv measured nothing; its output above says why")
        return json.loads(written[0].read_bytes()), json.loads(Path(folder, "benchmarks.json").read_bytes())


def by_label(results: Mapping[str, Any], column: str = "result") -> dict[str, Any]:
    """A column of a file of results. A result is None where it failed, and NaN where it was skipped."""
    found = {}
    for name, row in results["results"].items():
        fields = dict(zip(results["result_columns"], row, strict=False))
        cases = list(itertools.product(*fields["params"]))
        for case, value in zip(cases, fields.get(column) or [None] * len(cases), strict=True):
            found[f"{name}({', '.join(case)})" if case else name] = value
    return found


def run(arguments: Sequence[str]) -> int:
    return asv(["run", "--show-stderr", *(arguments or ["HEAD^!"])], SCRATCH / "results")


def check() -> int:
    """`asv check`, and one call of each benchmark of the sample, which must give a number."""
    environment = os.environ | ONE_THREAD
    if status := asv(["check", "--python=same"], SCRATCH / "results", environment):
        return status
    if not (ROOT / ".git").exists():  # without a commit asv keeps no results, and only its status tells
        selection = [f"--bench={pattern}" for pattern in exactly(SAMPLE)]
        return asv(
            ["run", "--python=same", "--quick", "--show-stderr", *selection], SCRATCH / "results", environment
        )
    values = by_label(run_here(git("rev-parse", "HEAD"), exactly(SAMPLE), ["--quick"], environment)[0])
    rotten = [label for label in SAMPLE if values.get(label) is None or math.isnan(values[label])]
    print(*(f"{label} gave no number" for label in rotten), sep="\n")
    print(f"{len(SAMPLE) - len(rotten)} of {len(SAMPLE)} benchmarks gave a number")
    return int(bool(rotten))
