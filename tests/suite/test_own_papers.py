"""Papers by path and in memory, run in this process but for the workers."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sketchlab.replicate import Experiment, ScriptError, _catalogue, new_paper, reproduce
from sketchlab.replicate._folders import stable_name

pytestmark = pytest.mark.filterwarnings("ignore:.*nothing is drawn")

SCRIPT = '''"""Uniform draws."""
import helper
from sketchlab.replicate import at_most, by_scale

PARAMETERS = {"trials": by_scale(3, 6), "k": 1, "sizes": [1, 2], "colour": "red"}

def trial(rng, size, k):
    from _late import ZERO
    return {"value": k * rng.random() + helper.offset(size) + ZERO}

def compute(run):
    return run.trials(trial, {"size": run.p.sizes}, run.p.trials, k=run.p.k)

def claims(table, run):
    yield at_most("small", table.value.max(), 9, published=9)
    yield at_most("a control", table.value.max(), 0, published=0, origin="ours")
'''


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_paper(name="mine", script=SCRIPT, offset="0"):
    (folder := Path(name)).mkdir(exist_ok=True, parents=True)
    (folder / "fig_1.py").write_text(script)
    (folder / "helper.py").write_text(f"def offset(size):\n    return {offset}\n")
    (folder / "_late.py").write_text("ZERO = 0")
    return folder


def run(*targets, **options):
    return reproduce(*targets, **{"jobs": 1, "progress": False} | options)


def reused(results):
    return results[0].record["environment"]["reused_trials"]


def test_an_edit_is_seen_in_the_same_process():
    first = run(write_paper())
    assert (reused(first), reused(run("./mine"))) == (0, 6)
    assert reused(run(write_paper(script=SCRIPT.replace('"small"', '"slight"')))) == 6
    edited = run(write_paper(offset="1"))
    assert reused(edited) == 0
    assert np.allclose(edited.table.value, first.table.value + 1)


@pytest.mark.parametrize("name", ["my paper (v2.1) [x]", "numpy", "bah2012", "deep/2024-é"])
def test_any_folder_name_gives_the_same_numbers(name):
    results = run(write_paper(), write_paper(name, offset="1"))
    other = results[f"{Path(name).name}/fig_1"]
    assert np.allclose(other.table.value, results["mine/fig_1"].table.value + 1)
    assert "def trial" in (other.files["csv"].parent / "scripts.html").read_text()
    assert _catalogue.load_script("bah2012/fig_2_8").__name__ == "reproductions.bah2012.fig_2_8"


def test_one_file_with_any_name():
    (write_paper() / "fig_1.py").rename("mine/Fig 1.2.py")
    assert run("mine/Fig 1.2.py")[0].record["command"].startswith("sketchlab reproduce './mine/Fig 1.2.py'")


def test_two_papers_of_one_name_are_refused():
    with pytest.raises(ValueError, match="would both write mine/fig_1"):
        run(write_paper("a/mine"), write_paper("b/mine"))


def test_workers_get_the_code_and_report_its_mistakes():
    alone = run(write_paper(), out="alone").table
    pd.testing.assert_frame_equal(run("./mine", jobs=2).table, alone)
    assert np.allclose(run(write_paper(offset="2"), jobs=2).table.value, alone.value + 2)
    with pytest.raises(ScriptError, match=r'helper.py", line 2') as caught:
        run(write_paper(offset="1 / 0"), jobs=2)
    assert "joblib" not in str(caught.value)


def test_a_cluster_whose_workers_lack_the_folder():
    distributed = pytest.importorskip("distributed")
    alone = run(write_paper(), out="alone").table
    vanishing = SCRIPT.replace("    return run.trials", "    shutil.rmtree('mine')\n    return run.trials")
    write_paper(script=vanishing.replace("import helper", "import helper, shutil"))
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, silence_logs=50, **options) as cluster:
        pd.testing.assert_frame_equal(run("./mine", scheduler=cluster.scheduler_address).table, alone)


def test_functions_of_a_notebook():
    cells = {"__name__": "__main__"}
    exec("def shift(): return SHIFT\ndef trial(rng): return {'x': rng.random() + shift()}\nSHIFT = 0", cells)
    exec("def compute(run): return run.trials(trial, repeats=3)", cells)
    first = run(Experiment("draws", cells["compute"]))
    assert reused(run(Experiment("draws", cells["compute"]))) == 3
    cells["SHIFT"] = 1
    assert np.allclose(run(Experiment("draws", cells["compute"]), jobs=2).table.x, first.table.x + 1)
    exec("def shift(): return 2", cells)
    assert np.allclose(run(Experiment("draws", cells["compute"])).table.x, first.table.x + 2)


def test_a_closure_is_known_by_what_it_holds():
    script = "PARAMETERS = {'k': 1}\ndef compute(run):\n    return run.trials(lambda rng: {'k': run.p.k})"
    Path("one.py").write_text(script)
    assert [run("one.py", set={"k": k}).table.k[0] for k in (1, 2, 3)] == [1, 2, 3]


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ("trials=8", "reproduced"),
        ("trials=2", "not_judged"),
        ("k=2", "not_judged"),
        ("k=1", "reproduced"),
        ("sizes=3,4", "not_judged"),
        ("colour=blue", "reproduced"),
    ],
)
def test_a_changed_parameter_withholds_the_verdict(cli, change, verdict):
    status, output, _ = cli("reproduce", write_paper(), "--jobs", 1, "--set", change)
    record = json.loads(Path("results/mine/fig_1.json").read_text())
    assert [claim["verdict"] for claim in record["claims"]] == [verdict, "differs"]
    assert (
        (change.split("=")[0] in record["overrides"]) == ("--set" in record["command"]) == (change != "k=1")
    )
    assert (status, output.splitlines()[-1]) == (0, "Report: results/index.html")
    listed = json.loads(cli("claims", "results", "--verdict", "differs", "--json")[1])
    assert [(claim["result"], claim["text"]) for claim in listed] == [("mine/fig_1", "a control")]


def test_a_count_that_is_also_a_size_withholds_it():
    folder = write_paper(script=SCRIPT.replace("k=run.p.k", "k=run.p.trials"))
    assert run(folder, set={"trials": 4}).claims[0].verdict == "not_judged"


@pytest.mark.parametrize("change", ["size=1", "k=2.5", "trials=0", "sizes=1,a", "sizes="])
def test_a_bad_parameter_lists_the_choices(cli, change):
    status, _, error = cli("reproduce", write_paper(), "--set", change)
    assert (status, "colour" in error, Path("results").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("k * rng", "q * rng", 'fig_1.py", line 9'),
        ("def trial(", "def trial((", 'fig_1.py", line 7'),
        ("table.value.max(), 9", "table['absent'], 9", 'fig_1.py", line 15'),
        ("def compute", "def calculate", "lacks compute(run)"),
        ("claims(table, run)", "claims(table)", "line 14: claims must be a function claims(table, run)"),
        ("return run.trials", "run.trials", "compute must return a table"),
        ('{"value": k * rng.random() + helper.offset(size) + ZERO}', "1", "trial must return a row"),
    ],
)
def test_a_mistake_is_located(cli, old, new, message):
    status, _, error = cli("reproduce", write_paper(script=SCRIPT.replace(old, new)), "--jobs", 1)
    assert status == 1
    assert message in error
    assert "sketchlab/" not in error.replace(str(Path.cwd()), "")
    assert "site-packages" not in error


@pytest.mark.parametrize("ending", ["", "return plt.gca()", "return plt.gcf()"])
def test_a_plain_pyplot_figure_only_warns(ending):
    Path("draw.py").write_text(
        "import matplotlib.pyplot as plt\ndef compute(run):\n    return {'y': [1, 2]}\n"
        f"def plot(table, run):\n    plt.plot(table.y)\n    {ending}"
    )
    with pytest.warns(UserWarning, match="label on the x axis"):
        results = run("draw.py")
    assert (results.claims, results[0].files["png"].is_file()) == ([], True)
    assert list(results.figure.axes[0].lines[0].get_ydata()) == [1, 2]


def test_a_data_set_is_known_by_its_content(cli):
    script = (
        "def trial(rng, data):\n    return {'sum': data.load().sum()}\n"
        "def compute(run):\n    return run.trials(trial, data=run.data('x'))"
    )
    (folder := Path("mine/_datasets")).mkdir(parents=True)
    Path("mine/fig_1.py").write_text(script)
    declared = "import numpy\nfrom sketchlab.replicate import File, Source\n"
    declared += "SOURCES = [Source('original', 'my numbers', numpy.loadtxt, [File('x.txt')])]"
    (folder / "x.py").write_text(declared)
    outcomes = []
    for content in ("1 2", "1 2", "1 3"):
        Path("mine/x.txt").write_text(content)
        outcomes.append((reused(results := run("./mine")), results.table["sum"][0]))
    assert outcomes == [(0, 3), (1, 3), (0, 4)]
    shutil.copytree("mine", "moved/mine", copy_function=shutil.copyfile)  # with other modification times
    assert reused(run("moved/mine")) == 1
    assert "my numbers" in cli("data", "list", "--paper", "mine")[1]
    (folder / "x.py").write_text(declared.replace("'x.txt'", "'x.txt', ['md5:00']"))
    with pytest.raises(ScriptError, match="expected checksum"):
        run("./mine")


def test_new_keeps_what_is_there(cli):
    assert cli("new", write_paper())[0] == 2
    assert Path("mine/fig_1.py").read_text() == SCRIPT


def test_a_copy_gives_the_numbers_of_the_original():
    new_paper("copy", source="bourrier2014/fig_2_2")
    original, copy = run("bourrier2014/fig_2_2", "./copy")
    pd.testing.assert_frame_equal(original.table, copy.table)
    assert original.record["command"] == "sketchlab reproduce bourrier2014/fig_2_2 --scale quick --seed 0"


@pytest.mark.parametrize("paper", _catalogue.paper_names())
def test_every_copy_imports_its_own_helpers(paper):
    for path in new_paper("copy", source=paper):
        assert not re.search(r"from reproductions(?!\._datasets)", path.read_text(encoding="utf-8"))
    for script in _catalogue.find(["./copy"]):
        assert stable_name(script.load().__name__) == f"reproductions.{paper}.{script.name}"
    assert len(_catalogue.select(["./copy"])) == len(_catalogue.select([paper]))


def test_a_plain_copy_of_a_folder_uses_its_own_helpers():
    shutil.copytree(_catalogue.paper_folder("bourrier2014"), "edited")
    script = _catalogue.find(["./edited/fig_2_2.py"])[0].load()
    assert Path(script.random_mixture.__code__.co_filename).parent.name == "edited"
