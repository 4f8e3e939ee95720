"""The alarm from discovery to verdict, on two versions of a toy library. No test here rests on a timing."""

import os
import textwrap

import pytest

from benchmarks.tracking._measure import Worker, measure
from benchmarks.tracking._regression import Side, compare

pytest.importorskip("asv_runner")
pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the alarm forks")

SHARED = """
import os, signal, time
import toy

class Cases:
    params, param_names = ["steady", "worse", "better", "raises", "crashes"], ["name"]
    def setup_cache(self):
        return 1.0
    def track_error(self, one, name):
        print("what a benchmark prints is no reply")
        if name == "crashes" and toy.NEW:
            os.kill(os.getpid(), signal.SIGKILL)
        return one * toy.ERRORS[name]

class Absent:
    def setup(self):
        raise NotImplementedError
    def track_it(self):
        return 1

class Clocked:
    now = 0.0
    def timer(self):
        return self.now
    def time_it(self):
        self.now += 3000 if toy.NEW else 2000

def peakmem_it():
    bytearray(4_000_000 * (1 + toy.NEW))

def track_endless():
    time.sleep(100)
track_endless.timeout = 0.05
"""


def side(folder, is_new, errors, extra):
    (suite := folder / "suite").mkdir(parents=True)
    (suite / "__init__.py").touch()
    (suite / "a.py").write_text(SHARED + textwrap.dedent(extra))
    (folder / "toy.py").write_text(f"NEW, ERRORS = {is_new}, {errors}")
    return Side(suite, os.environ | {"PYTHONPATH": str(folder)}, folder / "listing.json")


@pytest.fixture(scope="module")
def sides(tmp_path_factory):
    folder, errors = tmp_path_factory.mktemp("toy"), {"steady": 1, "worse": 1, "better": 1, "crashes": 1}
    base = "def track_edited(): return 1\ndef track_gone(): return 1"
    new = "def track_edited(): return typo\ndef track_added(): return toy.ONLY_NEW"
    return (
        side(folder / "base", False, errors | {"raises": 1}, base),
        side(folder / "new", True, errors | {"worse": 1.01, "better": 0.5}, new),
    )


def test_each_case_is_judged_alone(sides):
    findings, added, removed = compare(*sides, ["Cases|Absent|Clocked|peakmem|edited|added|gone"], 1.25)
    found = {finding.case.label: finding for finding in findings}
    assert {label: finding.level for label, finding in found.items()} == {
        "a.Cases.track_error('steady')": "same",
        "a.Cases.track_error('worse')": "ALARM",
        "a.Cases.track_error('better')": "change",
        "a.Cases.track_error('raises')": "ALARM",
        "a.Cases.track_error('crashes')": "ALARM",
        "a.Absent.track_it": "skipped",
        "a.Clocked.time_it": "ALARM",
        "a.peakmem_it": "ALARM",
        "a.track_edited": "ALARM",
    }
    assert "KeyError: 'raises'" in found["a.Cases.track_error('raises')"].detail
    assert found["a.Clocked.time_it"].text == "1.50× the time"
    assert [case.label for case in (*added, *removed)] == ["a.track_added", "a.track_gone"]


def test_a_benchmark_that_hangs_is_stopped(sides):
    (case,) = sides[0].cases(["endless"]).values()
    with Worker(*sides[0][:2]) as worker:
        assert measure(case, [worker])[0][1:] == ("failed", "it timed out")


def test_a_pattern_that_matches_nothing_is_no_success(sides):
    with pytest.raises(ValueError, match="no benchmark matches"):
        compare(*sides, ["misspelt"], 1.25)
