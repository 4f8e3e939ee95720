"""`python -m benchmarks._drift BASE NEW`: fail if a tracked accuracy moved between two commits.

`asv continuous` lets a value improve, or worsen by less than its factor. Accuracies are deterministic, so
any movement beyond rounding deserves a look.
"""

import itertools
import json
import math
import subprocess
import sys
from pathlib import Path

RELATIVE, ABSOLUTE = 1e-3, 1e-12


def tracked(results: Path, commit: str) -> dict[str, float | None]:
    """The `track_` values that asv stored for a commit; None where the benchmark failed."""
    values: dict[str, float | None] = {}
    for path in sorted(results.glob(f"*/{commit[:8]}-*.json"), key=lambda path: path.stat().st_mtime):
        stored = json.loads(path.read_text(encoding="utf-8"))
        for name, row in stored["results"].items():
            if name.rpartition(".")[2].startswith("track_"):
                fields = dict(zip(stored["result_columns"], row, strict=False))
                cases = [f"{name}({', '.join(case)})" for case in itertools.product(*fields["params"])]
                values.update(zip(cases, fields["result"] or [None] * len(cases), strict=True))
    return values


def drifts(before: dict[str, float | None], after: dict[str, float | None]) -> list[str]:
    return [
        f"{name}: {old} → {new}"
        for name, new in after.items()
        if (old := before.get(name)) is not None
        and not math.isnan(old)
        and (new is None or not math.isclose(old, new, rel_tol=RELATIVE, abs_tol=ABSOLUTE))
    ]


def main(base: str, new: str) -> int:
    commits = subprocess.check_output(["git", "rev-parse", f"{base}^0", f"{new}^0"], text=True).split()
    before, after = (tracked(Path(".asv/results"), commit) for commit in commits)
    moved = drifts(before, after)
    print(*moved, f"{len(before.keys() & after.keys())} accuracies compared, {len(moved)} drifted", sep="\n")
    return 1 if moved else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
