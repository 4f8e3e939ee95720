"""The kept results, and what lets the benchmarks run on any commit."""

import ast
import json
import math
import re
from pathlib import Path

import pytest

from benchmarks.tracking._asv import by_label
from benchmarks.tracking._history import HEADLINES, RESULTS, keep, stored
from benchmarks.tracking._trial import FAULTS

ROOT = Path(__file__).parents[2]
HOST = {
    "machine": "annes-laptop",
    "os": "Linux 6.1-anne",
    "arch": "x86_64",
    "cpu": "Fast(R) 9",
    "num_cpu": "4",
}


def run(values, version="v1", name="a.track_it"):
    return {
        "commit_hash": "0123456789",
        "env_name": "existing-py_home_anne_python",
        "date": 1,
        "params": HOST,
        "python": "/home/anne/python",
        "result_columns": ["result", "params", "version", "started_at"],
        "results": {name: [list(values.values()), [list(values)], version, 5]},
    }


def test_runs_add_up_under_a_neutral_name(tmp_path):
    def after(fresh):
        listed = {"a.track_it": {}, "a.track_other": {}, "a.track_never": {}, "version": 2}
        return by_label(stored(keep(fresh, listed, None, tmp_path))[0])

    after(run({"1": 1 / 3, "2": math.nan}))
    both = {"a.track_it(1)": 0.333333, "a.track_it(2)": 2}
    assert after(run({"2": 2, "1": math.nan})) == both
    assert after(run({"1": None}, name="a.track_other")) == both | {"a.track_other(1)": None}
    assert math.isnan(after(run({"1": math.nan, "2": 7}, "edited"))["a.track_it(1)"])
    assert [path.name for path in tmp_path.glob("*/") if path.is_dir()] == ["fast-9-4-cores"]
    assert not any("anne" in path.read_text() for path in tmp_path.rglob("*.json"))
    assert "a.track_never" not in json.loads((tmp_path / "benchmarks.json").read_text())


def test_generations_of_one_name_are_kept_apart(tmp_path):
    for family in (25, 26):
        keep(run({"1": family}) | {"params": HOST | {"cpu": f"Fast (family {family})"}}, {}, None, tmp_path)
    kept = {folder.name: by_label(stored(folder)[0]) for folder in tmp_path.glob("*/")}
    assert kept == {f"fast-family-{family}-4-cores": {"a.track_it(1)": family} for family in (25, 26)}


def test_the_history_starts_at_the_release_and_holds_the_headlines():
    runs = max((stored(path.parent) for path in RESULTS.glob("*/machine.json")), key=len)
    assert len(runs) >= 3
    assert runs[0]["commit_hash"].startswith("3cfe3fd")
    assert all(by_label(results)[label] > 0 for results in runs[:3] for label in HEADLINES)


@pytest.mark.parametrize("path", sorted(ROOT.glob("benchmarks/*.py")), ids=lambda path: path.name)
def test_no_benchmark_imports_what_a_commit_may_lack(path):
    statements = ast.parse(path.read_text(encoding="utf-8")).body
    imports = [ast.unparse(node) for node in statements if isinstance(node, ast.Import | ast.ImportFrom)]
    assert not [line for line in imports if re.match(r"from sketchlab|\w+ (sketchlab\.|reproductions)", line)]


def test_asv_enters_no_folder():
    assert not list(ROOT.glob("benchmarks/*/__init__.py"))


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_each_fault_can_still_be_planted(fault):
    assert fault.old in (ROOT / fault.file).read_text(encoding="utf-8")
