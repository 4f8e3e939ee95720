"""Every script runs at the quick scale, with no data folder, and has a reference output."""

import json
import shutil
from pathlib import Path

import pytest

from sketchlab.replicate import _catalogue, compare
from sketchlab.replicate._claims import VERDICTS
from sketchlab.replicate._cost import thesis_cost
from sketchlab.replicate._references import located_references, reference_records
from sketchlab.replicate._run import Settings
from sketchlab.replicate._runner import execute
from sketchlab.replicate._scales import at_scale

FIGURES = Path(__file__).parents[2] / "figures"
every_script = pytest.mark.parametrize("script_id", _catalogue.script_ids())
DETERMINISTIC = _catalogue.select(
    [
        *("bah2012/fig_2_[1236789]", "bah2012/fig_3_*", "bah2012/fig_4_[345]", "bah2012/table_2_*"),
        "bourrier2014/fig_3_*",
        *("chatalic2020/fig_2_2", "chatalic2020/fig_5_1", "chatalic2020/fig_9_2", "chatalic2020/fig_10_*"),
        "mercado2020/fig_2_*",
        *("petit2024/fig_2_[123]", "petit2024/fig_3_*", "petit2024/fig_6_[24]", "petit2024/fig_b_1"),
    ]
)


def has_picture(folder, script_id):
    return any((folder / f"{script_id}{suffix}").is_file() for suffix in (".png", ".md"))


@every_script
def test_quick_scale(script_id, tmp_path_factory, tmp_path):
    out = tmp_path_factory.getbasetemp() / "quick"  # one folder, so that scripts share their trials
    record = execute(script_id, Settings(out))
    assert has_picture(out, script_id)
    assert record["title"]
    for claim in record["claims"]:
        assert claim["verdict"] in VERDICTS
        assert claim["verdict"] == "reproduced" or claim["note"]
    if script_id in located_references("quick"):
        (tmp_path / script_id).parent.mkdir()
        for suffix in (".json", ".csv"):
            shutil.copy(out / f"{script_id}{suffix}", tmp_path / f"{script_id}{suffix}")
        assert compare(tmp_path).differences == []


@every_script
def test_reference_output(script_id):
    record = json.loads((FIGURES / f"{script_id}.json").read_text(encoding="utf-8"))
    assert (record["scale"], record["seed"]) == ("standard", 0)
    assert has_picture(FIGURES, script_id)
    assert (FIGURES / f"{script_id}.csv").stat().st_size <= 200_000


@pytest.mark.parametrize("script_id", DETERMINISTIC)
def test_deterministic_scripts_give_the_reference_numbers(script_id, tmp_path):
    execute(script_id, Settings(tmp_path, "standard"))
    found = compare(tmp_path, reference=FIGURES, partial=True)
    assert (found.differences, found.compared) == ([], 1)


@every_script
def test_a_larger_thesis_scale_has_an_estimate(script_id):
    script = _catalogue.load_script(script_id)
    standard, thesis = (repr(at_scale(getattr(script, "PARAMETERS", {}), s)) for s in ("standard", "thesis"))
    assert standard == thesis or {"THESIS_MINUTES", "THESIS_MINUTES_ALONE"} & set(vars(script))


@pytest.mark.parametrize("script_id", reference_records("thesis"))
def test_the_estimate_is_within_a_factor_2_of_the_stored_run(script_id):
    script, record = _catalogue.installed(script_id), reference_records("thesis")[script_id]
    declared = thesis_cost([(script, script.load())]).minutes(1)
    measured = record["environment"]["trial_seconds"] / 60
    assert 0.5 <= max(declared, 0.5) / max(measured, 0.5) <= 2


def test_the_tables_at_the_thesis_scale_are_small():
    sizes = [table.stat().st_size for table in FIGURES.glob("thesis-scale/*/*.csv")]
    assert len(sizes) == len(reference_records("thesis"))
    assert max(sizes) <= 200_000
