"""What `compare` lets pass within sampling error, and what it does not."""

import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sketchlab.replicate import Experiment, _catalogue, at_most, compare, estimate, reproduce
from sketchlab.replicate._references import located_references, reference_folders


def trial(rng, n):
    return {"error": n * rng.lognormal(0, 0.3)}


def compute(run):
    return run.trials(trial, {"n": [1, 2, 4]}, run.p.trials)


def claims(table, run):
    yield at_most("small", estimate(np.mean, table.error / table.n), 9, published=9, id="small")


def write(out, **options):
    experiment = Experiment("toy/fig", compute, claims=claims, parameters={"trials": 12})
    reproduce(experiment, out=out, jobs=1, progress=False, **options)
    return out


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return write(tmp_path_factory.mktemp("reference"))


@pytest.fixture
def new(reference, tmp_path):
    shutil.copytree(reference / "toy", tmp_path / "toy")
    return tmp_path


def edit_claim(folder, **changes):
    record = json.loads((folder / "toy/fig.json").read_text())
    record["claims"][0] |= changes
    (folder / "toy/fig.json").write_text(json.dumps(record))


@pytest.mark.parametrize(
    ("rows", "factor", "passes"), [([5], 1.8, True), (slice(None), 2, False), (slice(0, 11), 3, False)]
)
def test_one_trial_may_move_but_not_a_whole_point(reference, new, rows, factor, passes):
    table = pd.read_csv(new / "toy/fig.csv")
    table.loc[rows, "error"] *= factor
    table.to_csv(new / "toy/fig.csv", index=False)
    found = compare(new, reference=reference, exact=False)
    assert found.passed == passes
    assert f"(+{100 * (factor - 1):.0f}%)" in (found.notes + found.differences)[0]
    assert not compare(new, reference=reference).passed


def cloud(run):
    return pd.DataFrame({"x": run.rng().uniform(-1, 1, 200), "size": run.rng().uniform(1, 2, 200)})


@pytest.mark.parametrize(
    ("column", "move", "passes"),
    [("x", 0.9, True), ("x", -3, False), ("size", 0.9, False), ("size", 0.1, True)],
)
def test_coordinates_may_move_together_within_their_range(tmp_path, column, move, passes):
    for name in ("old", "new"):
        reproduce(Experiment("toy/cloud", cloud), out=tmp_path / name, jobs=1, progress=False)
    table = pd.read_csv(tmp_path / "new/toy/cloud.csv")
    table[column] += move
    table.to_csv(tmp_path / "new/toy/cloud.csv", index=False)
    assert compare(tmp_path / "new", reference=tmp_path / "old", exact=False).passed == passes


@pytest.mark.parametrize(
    ("changes", "passes"),
    [
        ({"text": "reworded"}, True),
        ({"id": "another"}, False),
        ({"verdict": "differs"}, False),
        ({"verdict": "not_judged"}, False),
        ({"measured": 1.1, "interval": [1.0, 1.2]}, True),
        ({"measured": 1.1, "interval": [1.0, 1.2], "verdict": "not_judged"}, True),
        ({"measured": 2.1, "interval": [2.0, 2.2]}, False),
    ],
)
def test_claims_are_matched_by_id_and_compared_by_interval(reference, new, changes, passes):
    edit_claim(new, **changes)
    assert compare(new, reference=reference, exact=False).passed == passes


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"seed": 1}, "seed was 0, and is 1"),
        ({"scale": "standard"}, "only verdicts"),
        ({"set": {"trials": 5}}, "not compared: --set"),
    ],
)
def test_other_conditions_are_named(reference, tmp_path, options, said):
    found = compare(write(tmp_path, **options), reference=reference, exact=False)
    assert found.passed
    assert said in found.notes[0]
    assert not compare(tmp_path, reference=reference).passed


def test_one_folder_is_compared_with_the_shipped_references(cli, tmp_path):
    (tmp_path / "bah2012").mkdir()
    for path in reference_folders("standard")[0].glob("bah2012/fig_2_8.*"):
        shutil.copy(path, tmp_path / "bah2012")
    assert cli("compare", tmp_path)[:2] == (0, "1 result(s) compared, 0 difference(s)\n")
    table = pd.read_csv(tmp_path / "bah2012/fig_2_8.csv")
    table[table.select_dtypes("float").columns[-1]] *= 2
    table.to_csv(tmp_path / "bah2012/fig_2_8.csv", index=False)
    assert cli("compare", tmp_path)[0] == 1


def test_the_references_are_small():
    folders = [folder for scale in ("quick", "standard") for folder in reference_folders(scale)]
    files = [
        path for folder in folders for kind in ("json", "csv*") for path in Path(folder).glob(f"*/*.{kind}")
    ]
    shipped = (gzip.compress(p.read_bytes()) if p.suffix == ".csv" else p.read_bytes() for p in files)
    assert 0 < sum(map(len, shipped)) <= 5_000_000


@pytest.mark.skipif(not reference_folders("quick"), reason="`nox -s references` writes them")
def test_the_quick_references_suit_a_user_without_data():
    records = {key: record for key, (_, record) in located_references("quick").items()}
    assert list(records) == _catalogue.script_ids()
    assert {data["kind"] for record in records.values() for data in record["data"]} <= {"stand-in"}
