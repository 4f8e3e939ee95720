"""The estimate of the thesis scale, and its results beside smaller ones."""

import re
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

import pytest

from sketchlab.replicate import Experiment, at_most, by_scale, panels, read_claims, reproduce
from sketchlab.replicate._cost import announcement, thesis_cost
from sketchlab.replicate._references import largest_references
from sketchlab.replicate._script import Script


def cost_of(**declared):
    pairs = [(Script(key.replace("__", "/"), Path()), SimpleNamespace(**v)) for key, v in declared.items()]
    return thesis_cost(pairs)


def test_a_shared_stage_counts_once_in_its_paper():
    shared = {"THESIS_MINUTES": {"timings": 60}}
    assert cost_of(a__one=shared, a__two={"THESIS_MINUTES": {"timings": 60, "own": 5}}).minutes(1) == 65
    assert cost_of(a__one=shared, b__one=shared).minutes(1) == 120
    assert cost_of(a__one={"THESIS_MINUTES": 60}, a__two={"THESIS_MINUTES": 60}).minutes(1) == 120


def test_more_jobs_do_not_shorten_trials_that_run_alone():
    cost = cost_of(a__one={"THESIS_MINUTES": 80, "THESIS_MINUTES_ALONE": 30}, a__two={})
    assert (cost.minutes(1), cost.minutes(8)) == (110, 40)
    assert "about 40 min with 8 job(s), and more for 1 script(s)" in announcement(cost, 8)


def experiment(name):
    def plot(table, run):
        figure, axes = panels()
        axes.plot(table.n)
        axes.set(xlabel="row", ylabel="n")
        return figure

    return Experiment(
        name,
        lambda run: {"n": run.p.n},
        plot,
        lambda table, run: [at_most("n is small", table.n[0], 5, published=5, id="small")],
        parameters={"n": by_scale(1, 2, 9)},
    )


def test_the_largest_scale_gives_the_verdict(tmp_path):
    reproduce(experiment("grown"), experiment("unlisted"), scale="thesis", out=tmp_path / "thesis-scale")
    reproduce(experiment("grown"), experiment("small"), scale="standard", out=tmp_path)
    assert [(c["result"], c["scale"], c["verdict"]) for c in read_claims(tmp_path)] == [
        ("notebook/grown", "thesis", "differs"),
        ("notebook/small", "standard", "reproduced"),
    ]
    assert "| 1 at standard scale, 1 at thesis scale | 1 | 1 | 0 |" in (tmp_path / "README.md").read_text()
    for page, link in (("index.html", r'(?:href|src)="([^"#]+)'), ("README.md", r"\]\(([^)]+)\)")):
        targets = set(re.findall(link, (tmp_path / "notebook" / page).read_text("utf-8")))
        assert {"../thesis-scale/notebook/grown.png", "grown.png", "small.png"} <= targets
        assert all((tmp_path / "notebook" / unquote(t)).exists() for t in targets if ":" not in t)


@pytest.mark.parametrize("options", [{"scale": "quick"}, {"scale": "thesis", "set": {"n": 7}}])
def test_another_run_in_that_folder_is_not_taken_for_it(tmp_path, options):
    reproduce(experiment("grown"), out=tmp_path / "thesis-scale", **options)
    reproduce(experiment("grown"), scale="standard", out=tmp_path)
    assert [claim["scale"] for claim in read_claims(tmp_path)] == ["standard"]


def test_the_readme_scores_the_references_at_their_largest_scale():
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    rows = re.findall(r"^\| \[.*\]\(figures/(\w+)/README.md\) \|(.*)\|$", readme, re.MULTILINE)
    assert len(rows) == 5
    for paper, cells in rows:
        scales = [record["scale"] for key, record in largest_references().items() if key.startswith(paper)]
        claims = read_claims(origin="published", match=paper)
        verdicts = Counter(claim["verdict"] for claim in claims)
        errors = sum(claim["verdict"] == "differs" and claim["kind"] == "error" for claim in claims)
        counts = verdicts["reproduced"], verdicts["differs"], errors, verdicts["not_judged"]
        assert [int(cell) for cell in cells.split("|")] == [len(scales), scales.count("thesis"), *counts]
