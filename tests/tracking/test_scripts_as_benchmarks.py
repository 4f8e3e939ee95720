"""Papers as asv benchmarks: a user's, and the five theses."""

import json
import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks.reference import STANDARD_SCRIPTS, QuickScale, StandardScale
from sketchlab.replicate import ScriptBenchmarks, list_scripts, reproduce
from sketchlab.replicate._tracking import changed_verdicts, table_distance

SCRIPT = """
import time
from sketchlab.replicate import at_most
MACHINE_DEPENDENT = ["clock"]
def compute(run):
    return {{"value": [{value}, 2.0], "clock": [time.time_ns() % 999983] * 2}}
def tabulate(table, run):
    return table
def claims(table, run):
    yield at_most("small", 1, {limit}, published=1, id="small")
"""


@pytest.fixture
def paper(tmp_path):
    (folder := tmp_path / "mine").mkdir()
    for name in ("steady", "drifts", "flips", "breaks"):
        (folder / f"{name}.py").write_text(SCRIPT.format(value=1.0, limit=2))
    reproduce(folder, out=tmp_path / "reference", jobs=1, progress=False)
    (folder / "drifts.py").write_text(SCRIPT.format(value=0.99, limit=2))
    (folder / "flips.py").write_text(SCRIPT.format(value=1.0, limit=0.5))
    (folder / "breaks.py").write_text(SCRIPT.format(value="1 / 0", limit=2))
    (folder / "added.py").write_text(SCRIPT.format(value=1.0, limit=2))
    return folder


def test_a_users_paper_under_asv(paper, tmp_path, monkeypatch):
    pytest.importorskip("asv")
    from benchmarks.tracking._asv import by_label

    (suite := tmp_path / "benchmarks").mkdir()
    (suite / "__init__.py").touch()
    (suite / "paper.py").write_text(
        "from sketchlab.replicate import ScriptBenchmarks\n"
        "class Mine(ScriptBenchmarks):\n"
        "    paper, reference = '../mine', '../reference'\n"
    )
    settings = {"version": 1, "repo": ".", "branches": ["HEAD"], "environment_type": "existing"}
    forks = {} if sys.platform == "win32" else {"launch_method": "forkserver"}
    (tmp_path / "asv.conf.json").write_text(json.dumps(settings | forks))
    (tmp_path / ".asv-machine.json").write_text('{"m": {"machine": "m"}, "version": 1}')
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    author = ["-c", "user.name=test", "-c", "user.email=test@invalid"]
    subprocess.run(["git", *author, "commit", "-q", "--allow-empty", "-m", "Start"], cwd=tmp_path, check=True)
    command = [sys.executable, "-m", "asv", "run", "--set-commit-hash", "HEAD"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2, done.stdout + done.stderr
    values = by_label(json.loads(next(tmp_path.glob("results/m/*-*.json")).read_text()))

    def of(name):
        methods = ("time_script", "track_distance_to_reference", "track_changed_verdicts")
        return [values[f"paper.Mine.{method}('mine/{name}')"] for method in methods]

    assert len(values) == 15
    assert of("steady")[1:] == [0, 0]
    assert of("drifts")[1:] == [pytest.approx(0.01), 0]
    assert of("flips")[1:] == [0, 1]
    assert of("breaks") == [None] * 3
    assert np.isnan(of("added")).tolist() == [False, True, True]


def test_mistakes_are_named(paper, tmp_path):
    def tracked(**attributes):
        return type(
            "Mine", (ScriptBenchmarks,), {"paper": paper, "reference": tmp_path / "reference"} | attributes
        )()

    with pytest.raises(ValueError, match="has scale 'quick' and seed 0"):
        tracked(scale="standard").track_changed_verdicts(str(tmp_path), "mine/steady")
    with pytest.raises(ValueError, match="absent, which does not exist"):
        tracked(reference=tmp_path / "absent").track_changed_verdicts(str(tmp_path), "mine/steady")


def test_every_script_is_tracked():
    assert QuickScale().params == list(list_scripts())
    assert StandardScale().params == list(STANDARD_SCRIPTS)


def test_a_thesis_script_meets_its_reference_and_keeps_its_plot(tmp_path):
    from reproductions.petit2024 import fig_2_1

    parts, arguments = dict(vars(fig_2_1)), (str(tmp_path), "petit2024/fig_2_1")
    assert QuickScale().track_distance_to_reference(*arguments) < 1e-4
    assert QuickScale().track_changed_verdicts(*arguments) == 0
    assert vars(fig_2_1) == parts
    assert not list(tmp_path.rglob("*.png"))


@pytest.mark.parametrize(
    ("changes", "distance"),
    [
        ({}, 0),
        ({"x": [1.0000001, np.nan, np.inf], "noise": [3e-15, 0, 1e-12]}, 0),
        ({"x": [0.99, np.nan, np.inf]}, 0.01),
        ({"x": [1, 2, 3]}, math.sqrt(2)),
        ({"x": [-1, np.nan, np.inf]}, 1),
        ({"name": ["a", "b", "z"]}, 1),
        ({"added": 0}, math.sqrt(3)),
        ({"seconds": 9}, 0),
    ],
)
def test_distance_between_tables(changes, distance):
    table = pd.DataFrame({"x": [1, np.nan, np.inf], "name": list("abc"), "noise": 1e-15, "seconds": 1.0})
    assert table_distance(table.assign(**changes), table, ["seconds"]) == pytest.approx(distance)
    assert table_distance(table[:2], table, ["seconds"]) == pytest.approx(math.sqrt(3))


def test_a_verdict_on_timings_is_not_counted():
    def record(timed=(), **claims):
        listed = [{"id": name, "verdict": v, "measured": m} for name, (v, m) in claims.items()]
        return {"format": 2, "machine_dependent": timed, "claims": listed}

    old = record(a=("reproduced", 1), b=("reproduced", 1), gone=("differs", 1))
    new = {"a": ("differs", 1), "b": ("differs", 2)}
    assert changed_verdicts(record(**new), old) == 3
    assert changed_verdicts(record(["seconds"], **new), old) == 1
