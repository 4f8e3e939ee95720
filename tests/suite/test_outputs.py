"""Figures and tables that go into a LaTeX document."""

import base64
import io
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
from fontTools.ttLib import TTFont

from sketchlab.replicate import looks, panels, published_line
from sketchlab.replicate._latex import latex_table, latex_text
from sketchlab.replicate._render import as_formats, render
from sketchlab.replicate._style import styled

AWKWARD = r"50% of a_b & #1 {x} $5 \input{f} ~^ <|> δ ≤ 10⁻³ × σ₁² M̂ é"


def drawn(columns=1, points=10, notices=()):
    with styled():
        figure, _ = panels(1, columns)
        for axes in figure.axes:
            axes.scatter(*np.random.default_rng(0).random((2, points)))
            published_line(axes, "published", y=0.5)
            axes.set(xlabel="undersampling δ", ylabel="error")
        return render(figure, "A title", notices, ["png", "pdf", "svg"])


@pytest.mark.parametrize(("columns", "inches"), [(1, 5.5), (2, 7.0)])
def test_pdf_has_a_columns_width_and_embedded_text(columns, inches):
    (page,) = pypdf.PdfReader(io.BytesIO(drawn(columns, notices=["Data: made up"])["pdf"])).pages
    assert float(page.mediabox.width) == pytest.approx(72 * inches)
    text = page.extract_text()
    assert "undersampling δ" in text
    assert "made up" in text
    assert "A title" not in text
    for font in page["/Resources"]["/Font"].values():
        assert "/FontFile2" in font.get_object()["/DescendantFonts"][0].get_object()["/FontDescriptor"]


def test_svg_has_text_and_its_glyphs():
    document = drawn()["svg"]
    root = ElementTree.fromstring(document)
    assert root.get("width") == "396.00pt"
    assert "undersampling δ" in root.itertext()
    font = TTFont(io.BytesIO(base64.b64decode(re.search(rb"font/woff;base64,([^)]*)", document)[1])))
    assert set(map(ord, "undersampling δ")) <= set(font.getBestCmap())


def test_only_dense_layers_are_rasterised():
    assert b"<image" not in drawn(points=100)["svg"]
    assert b"<image" in drawn(points=5000)["svg"]


def test_the_same_figure_gives_the_same_bytes():
    assert drawn() == drawn()


def test_text_is_escaped():
    assert latex_text("a_b & 5%") == r"a\_b \& 5\%"
    assert latex_text(r"\input{f}") == r"\textbackslash{}input\{f\}"
    assert latex_text("δ ≤ 2²") == r"$\delta$ $\leq$ 2\textsuperscript{2}"
    table = latex_table(["name", "value"], [["[x]\ny", 0.25]], "two\nlines", [])
    assert table.splitlines()[0] == "% two lines"
    assert "{lr}\n\\toprule\nname & value \\\\\n\\midrule\n{[}x{]} y & 0.25 \\\\\n\\bottomrule" in table


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_a_document_compiles(tmp_path):
    (tmp_path / "figure.pdf").write_bytes(drawn()["pdf"])
    table = latex_table(["what", "how much"], [[AWKWARD, 1.5], ["[a]", "*"]], AWKWARD, [AWKWARD])
    (tmp_path / "table.tex").write_text(table, encoding="utf-8")
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}"
        r"\begin{document}\includegraphics{figure}\par\input{table}\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "main"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-800:]
    assert "50% of" in pypdf.PdfReader(tmp_path / "main.pdf").pages[0].extract_text()


def test_formats_are_checked():
    assert as_formats("PNG, .pdf") == ("png", "pdf")
    with pytest.raises(ValueError, match="'png', 'pdf', 'svg'; got 'eps'"):
        as_formats("png,eps")


def test_no_two_methods_look_alike():
    assert len({tuple(look.values()) for look in looks(*map(str, range(20))).values()}) == 20


def test_another_format_reuses_the_trials_and_leaves_nothing_stale(project):
    project.run("reproduce", "--jobs", "1")
    picture = project.folder / "results/toy2000/fig_1_1.png"
    picture.write_bytes(b"stale")
    assert project.new_calls() == 12
    project.run("reproduce", "--jobs", "1", "--format", "pdf")
    assert project.new_calls() == 0
    assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert picture.read_bytes().startswith(b"\x89PNG")

    picture.with_suffix(".svg").write_text("the user's own drawing")
    assert "would be lost" in project.run("reproduce", "--jobs", "1", "--format", "svg", status=2)
