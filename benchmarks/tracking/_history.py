"""The results that are kept in benchmarks/results, in asv's format."""

import itertools
import json
import math
import re
import sysconfig
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._machine import processor_name
from ._asv import asv, by_label, exactly, run_here
from ._commits import ROOT, git, install, resolve

RESULTS = ROOT / "benchmarks/results"
# One for each topic at least. The figure shows these, under these titles.
HEADLINES = {
    "sketching.FourierSketch.time_sketch('float32', 10)": "Sketch of 5e4 rows",
    "clustering.KMeansDecoders.time_fit('clompr', 10)": "CL-OMPR, k = d = 10",
    "clustering.Defaults.time_kmeans": "k-means of 1e5 rows",
    "mixtures.IsotropicDecoder.time_fit": "Isotropic mixture, k = 10",
    "privacy.PrivateSum.time_update('fourier', 30)": "Private sum of 5e4 rows",
    "columns.Selectors.time_select('div')": "100 of 1e4 columns",
    "graphs.Resistances.time_resistances('projected', 20000)": "Resistances, 2e4 nodes",
    "recovery.ImagePatches.time_omp": "OMP on 3e4 patches",
    "isometry.BoundGrid.time_grid('bt')": "Isometry bounds, 4e4 points",
    "neighbors.KernelMatrix.time_matrix('chi2', 'float32')": "Chi-square kernel matrix",
    "neighbors.CodeScan.time_product_codes(100000, 512)": "PQ scan, 1e5 codes",
    "files.TextTable.time_read('4 decimals')": "Reading a CSV file",
}
_ALSO_KEPT = (
    "sketching.FourierSketch.track_error('float32', 10)",
    "sketching.StreamedSketch.peakmem_stream(1000000)",
    "clustering.KMeansDecoders.track_relative_error('clompr', 10)",
    "clustering.Defaults.track_kmeans_relative_error",
    "mixtures.IsotropicDecoder.track_symmetric_kl",
    "columns.Selectors.track_log_volume_below_ceiling('div')",
    "graphs.Resistances.peakmem_resistances('projected', 20000)",
    "graphs.ResistanceAccuracy.track_worst_relative_error_at_eps_one_half",
    "recovery.ImagePatches.track_residual",
    "isometry.Transitions.track_distance_to_published_thresholds",
    "startup.timeraw_first_sketch_cached",
)
DEFAULT = [*exactly([*HEADLINES, *_ALSO_KEPT]), r"^reference\.StandardScale\..*/fig_(2_8|3_5|9_2)'"]
_DROPPED = ("started_at", "duration", "samples", "profile")


def neutral_machine(machine: Mapping[str, str], name: str | None) -> dict[str, str]:
    """Named for its hardware, without the host's name or the build of its system."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"\(\w+\)|@.*|processor|cpu", "", machine["cpu"].lower()))
    if name is not None and not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError(f"a machine's name has letters, digits, dots and dashes; got {name!r}")
    return {
        "machine": name or "-".join([*(words or [machine["arch"]]), machine["num_cpu"], "cores"]),
        "os": machine["os"].partition(" ")[0],
        **{key: machine[key] for key in ("arch", "cpu", "num_cpu")},
    }


def _rounded(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _unmeasured(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _fields(results: Mapping[str, Any], name: str) -> dict[str, Any]:
    return dict(zip(results["result_columns"], results["results"].get(name, ()), strict=False))


def _cells(fields: Mapping[str, Any], columns: Sequence[str]) -> dict[tuple[str, ...], list[Any]]:
    cases = list(itertools.product(*fields["params"]))
    lists = [fields.get(column) or [None] * len(cases) for column in columns]
    return {case: [values[i] for values in lists] for i, case in enumerate(cases)}


def merged(kept: Mapping[str, Any] | None, fresh: Mapping[str, Any]) -> dict[str, Any]:
    """`fresh` made compact, with what `kept` has of the cases that it did not measure."""
    columns = [column for column in fresh["result_columns"] if column not in _DROPPED]
    per_case = [column for column in columns if column not in ("params", "version")]
    rows = {name: _fields(kept, name) for name in kept["results"]} if kept else {}
    for name in fresh["results"]:
        fields = _fields(fresh, name)
        former = (
            _cells(rows[name], per_case) if rows.get(name, {}).get("version") == fields["version"] else {}
        )
        cells = [
            former.get(case, cell) if _unmeasured(cell[0]) else cell
            for case, cell in _cells(fields, per_case).items()
        ]
        for column, values in zip(per_case, zip(*cells, strict=True), strict=True):
            fields[column] = None if set(values) == {None} else [_rounded(value) for value in values]
        rows[name] = fields
    results = {name: [rows[name].get(column) for column in columns] for name in sorted(rows)}
    for row in results.values():
        while row[-1] is None:
            row.pop()
    return {**fresh, "durations": {}, "result_columns": columns, "results": results}


def _one_per_line(content: Mapping[str, Any]) -> str:
    compact = json.JSONEncoder(separators=(",", ":")).encode
    lines = (
        f"{compact(key)}:{_one_per_line(value) if key == 'results' else compact(value)}"
        for key, value in content.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}"


def _write(path: Path, content: Mapping[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"{_one_per_line(content)}\n", encoding="utf-8")


def stored(folder: Path) -> list[dict[str, Any]]:
    """A machine's files of results, oldest commit first."""
    files = [json.loads(path.read_bytes()) for path in folder.glob("*-*.json")]
    return sorted(files, key=lambda results: results["date"])


def keep(fresh: Mapping[str, Any], benchmarks: Mapping[str, Any], name: str | None, home: Path) -> Path:
    """Add a run to the history in `home`. Gives the machine's folder."""
    machine = neutral_machine(fresh["params"], name)
    python = sysconfig.get_python_version()  # asv gives the interpreter's path
    folder = home / machine["machine"]
    path = folder / f"{fresh['commit_hash'][:8]}-py{python}.json"
    neutral = {**fresh, "python": python, "env_name": f"py{python}", "params": machine | {"python": python}}
    _write(path, merged(json.loads(path.read_bytes()) if path.exists() else None, neutral))
    _write(folder / "machine.json", machine | {"version": 1})
    measured = {key for other in home.glob("*/") for results in stored(other) for key in results["results"]}
    _write(home / "benchmarks.json", {k: v for k, v in benchmarks.items() if k in measured or k == "version"})
    return folder


def _commits(revisions: Sequence[str], steps: int | None) -> list[str]:
    found: list[str] = []
    for revision in revisions:
        is_range = revision == "ALL" or ".." in revision or revision.endswith("^!")
        span = "HEAD" if revision == "ALL" else revision
        found += git("rev-list", "--first-parent", "--reverse", span).split() if is_range else [resolve(span)]
    if not found:
        raise ValueError(f"{' '.join(revisions)} holds no commit")
    if steps and steps < len(found):
        found = [found[-1 - round(i * (len(found) - 1) / max(steps - 1, 1))] for i in reversed(range(steps))]
    return found


def history(
    revisions: Sequence[str],
    patterns: Sequence[str],
    steps: int | None,
    machine: str | None,
    options: Sequence[str],
) -> int:
    """Measure commits and keep the results. The status is 1 if a benchmark failed."""
    failures = 0
    for commit in map(install, _commits(revisions, steps)):
        fresh, benchmarks = run_here(commit.hash, patterns or DEFAULT, options, commit.environment())
        failures += sum(value is None for value in by_label(fresh).values())
        if "--quick" not in options:  # a single cold call is no timing
            fresh["params"]["cpu"] = processor_name(fresh["params"]["cpu"])
            keep(fresh, benchmarks, machine, RESULTS)
    return int(failures > 0)


def publish() -> int:
    """asv's site, and the manual's figure for the machine with the longest history."""
    from ._figure import draw

    if not (longest := max(map(stored, sorted(RESULTS.glob("*/"))), key=len, default=[])):
        raise ValueError("there are no results to publish")
    (ROOT / "docs/history.png").write_bytes(draw(longest, HEADLINES))
    return asv(["publish", "--no-pull"], RESULTS)
