"""The report's pages. test_browser.py tries them in a browser."""

import json
import shutil
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from sketchlab.replicate._errata import read_errata
from sketchlab.replicate._paper import Paper, read_paper
from sketchlab.replicate._report import write_report

FIGURES = Path(__file__).parents[2] / "figures"
MARKUP = '<img src=x onerror="alert(1)">'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.ids, self.links, self.loaded = path.read_text(encoding="utf-8"), [], [], []
        self.feed(self.text)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        for name, found in (("id", self.ids), ("href", self.links), ("src", self.loaded)):
            if name in attributes:
                found.append(attributes[name])


@pytest.fixture
def out(tmp_path):
    shutil.copytree(FIGURES / "mercado2020", tmp_path / "mercado2020")
    return tmp_path


def add_result(out, claims, paper):
    record = json.loads((out / "mercado2020/fig_2_1.json").read_text(encoding="utf-8"))
    usual = {"published": 1, "measured": 1, "tolerance": "", "note": "", "source": "", "kind": None}
    usual |= {
        "interval": None,
        "our_limit": False,
        "origin": "published",
        "verdict": "reproduced",
        "text": "",
    }
    claims = [usual | {"id": f"c{index}"} | claim for index, claim in enumerate(claims)]
    (out / "mine").mkdir()
    record |= {"format": 2, "id": "mine/first", "title": MARKUP, "claims": claims, "paper": paper}
    (out / "mine/first.json").write_text(json.dumps(record))
    write_report(out)


def test_every_link_leads_somewhere_and_nothing_is_loaded_from_outside(out):
    write_report(out)
    pages = {path.resolve(): Page(path) for path in out.rglob("*.html")}
    assert {path.name for path in pages} == {"index.html", "scripts.html", "errata.html"}
    for path, page in pages.items():
        assert len(set(page.ids)) == len(page.ids)
        assert not any(urlsplit(source).scheme for source in page.loaded)
        for link in map(urlsplit, page.links + page.loaded):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.is_file()
                assert not link.fragment or unquote(link.fragment) in pages[target].ids
    page = pages[(out / "mercado2020/index.html").resolve()]
    assert {"scripts.html#conjecture_6_2", "conjecture_6_2.csv"} <= set(page.links)
    assert any(link.startswith("errata.html#") for link in page.links)
    assert "@mastersthesis{mercado2020," in page.text


def test_only_published_claims_are_counted(out):
    differing = {"verdict": "differs", "kind": "open_choice", "interval": [2, 3.5]}
    add_result(out, [{}, differing, {"origin": "ours"}, {"origin": "ours", "verdict": "differs"}], {})
    assert "1 hold, 1 differ, 0 not judged" in Page(out / "index.html").text
    assert (
        "scale | 1 | 1 | 0 | a choice that the publication leaves open (1) |"
        in (out / "README.md").read_text()
    )
    assert "2 to 3.5" in Page(out / "mine/index.html").text


def test_users_text_stays_text(out):
    claim = dict.fromkeys(["id", "text", "note", "source", "measured", "published", "tolerance"], MARKUP)
    add_result(out, [claim | {"verdict": "differs"}], {"title": MARKUP, "url": "javascript:alert(1)"})
    for path in (out / "index.html", out / "mine/index.html", out / "mine/README.md"):
        text = path.read_text(encoding="utf-8")
        assert "&lt;img" in text
        assert "<img src=x" not in text
        assert 'href="javascript' not in text


def test_errata_hold_no_markup_and_link_to_their_results(tmp_path):
    (tmp_path / "errata.md").write_text(f"**One.** {MARKUP} [a](out/first.png), [b](gone.png)\n\n**Two.** x")
    first, second = read_errata(Paper("mine"), tmp_path, "index.html", ["first"])
    assert ("first" in first.results, second.results) == (True, [])
    assert "<img" not in first.html
    assert '<a href="index.html#first">a</a>, b' in first.html


def test_a_papers_own_pages_stay(out):
    for name in ("index.html", "errata.html"):
        (out / "mercado2020" / name).write_text("mine")
    write_report(out)
    assert (
        (out / "mercado2020/index.html").read_text()
        == (out / "mercado2020/errata.html").read_text()
        == "mine"
    )
    assert "mercado2020/sketchlab-index.html" in Page(out / "index.html").links


def test_paper_toml(tmp_path):
    toml = tmp_path / "paper.toml"
    toml.write_text('title = "On A & B"\nauthors = "Roe, R."\nyear = 1999\ntype = "article"\ndoi = "10.0/x"')
    paper = read_paper(tmp_path)
    assert (paper.citation, paper.link) == ("Roe, R. On A & B. 1999.", "https://doi.org/10.0/x")
    assert r"title = {{On A \& B}}," in paper.bibtex
    toml.write_text("authors = 3")
    with pytest.raises(ValueError, match=r"paper\.toml: authors must be a list"):
        read_paper(tmp_path)
