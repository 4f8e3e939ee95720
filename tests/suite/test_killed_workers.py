"""A worker is killed, among joblib's and on a Dask cluster on loopback."""

import os
import time
from collections import Counter
from functools import partial

import pytest

from sketchlab.replicate import ScriptError, reproduce
from sketchlab.replicate._workers import completed

pytestmark = pytest.mark.filterwarnings("ignore:.*nothing is drawn")

SCRIPT = """
import os, signal
from pathlib import Path

def trial(rng, size, lives):
    here = Path(__file__).parents[1]
    if size == 5 and len(deaths := list(here.glob("death*"))) < lives:
        (here / f"death{len(deaths)}").touch()
        os.kill(os.getpid(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
    return {"value": rng.random()}

PARAMETERS = {"lives": 1}

def compute(run):
    return run.trials(trial, {"size": range(8)}, lives=run.p.lives)
"""


@pytest.fixture(scope="module", params=["joblib", "dask"])
def scheduler(request):
    if request.param == "joblib":
        yield None
        return
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        # Else the cluster closes a worker that is down again 15 s after an earlier death.
        pytest.importorskip("dask").config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, silence_logs=50, **options) as cluster,
    ):
        yield cluster.scheduler_address


def test_nothing_finished_is_redone_even_if_it_was_not_collected(scheduler, tmp_path):
    def square(folder, number):
        if number == 8 and not (folder / "died").exists():
            time.sleep(1)  # a second worker finishes all else
            (folder / "died").touch()
            os._exit(1)
        with (folder / "calls").open("a") as log:
            log.write(f"{number} ")
        return number**2

    results = completed(partial(square, tmp_path), range(12), 2, scheduler, if_fatal=str, send_code=True)
    first = next(results)
    while not (tmp_path / "died").exists():  # nothing more is collected until the worker is dead
        time.sleep(0.1)
    time.sleep(1)
    assert sorted([first, *results]) == [(number, number**2) for number in range(12)]
    assert Counter((tmp_path / "calls").read_text().split()) == Counter(map(str, range(12)))


@pytest.fixture
def run(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/fig_1.py").write_text(SCRIPT)
    return partial(reproduce, tmp_path / "mine", out=tmp_path / "out", progress=False)


def test_the_numbers_are_those_of_an_undisturbed_run(scheduler, run, tmp_path):
    disturbed = run(jobs=2, scheduler=scheduler).table
    assert (tmp_path / "death0").exists()
    assert disturbed.equals(run(jobs=1, force=True).table)


def test_a_trial_that_always_kills_its_worker_is_named(scheduler, run, tmp_path):
    with pytest.raises(
        ScriptError, match=r"line 5: trial \(size: 5; trial: 0\) lost its worker in each of 3"
    ):
        run(jobs=2, scheduler=scheduler, set={"lives": 99})
    assert len(list(tmp_path.glob("death*"))) == 3
    assert list(tmp_path.glob("out/.trials/*/*.json"))


def test_a_script_that_always_kills_its_worker_fails_alone(project):
    deadly = '"""Deadly."""\nimport os\ndef compute(run):\n    os._exit(1)\ndef plot(table, run): ...\n'
    (project.thesis / "fig_1_0.py").write_text(deadly)
    (project.thesis / "fig_1_2.py").write_bytes((project.thesis / "fig_1_1.py").read_bytes())
    output = project.run("reproduce", "--jobs", "2", status=1)
    assert "lost its worker in each of 3 attempts" in output
    assert "1 script(s) failed: toy2000/fig_1_0" in output
    assert len(list(project.folder.glob("results/toy2000/*.png"))) == 2
