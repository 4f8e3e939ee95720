"""The report of a results folder: pages for a browser, README.md files for a git host."""

import itertools
import struct
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, get_args

import jinja2

from sketchlab._core.atomic import write_file
from sketchlab.replicate import _catalogue, _records
from sketchlab.replicate._claims import DIFFERENCES, ORIGINS, VERDICTS
from sketchlab.replicate._errata import Erratum, read_errata
from sketchlab.replicate._ownership import MARK, may_write_page
from sketchlab.replicate._paper import Paper, paper_from, read_paper
from sketchlab.replicate._references import largest_references
from sketchlab.replicate._scales import Scale
from sketchlab.replicate._text import markdown_table, markdown_text, readable

Record = dict[str, Any]

_DOWNLOADS = {"csv": "CSV", "json": "record", "png": "PNG", "pdf": "PDF", "svg": "SVG", "tex": "LaTeX"}


@dataclass
class _Chapter:
    """One paper's part of the report. `page`, `scripts_page` and `errata_page` are names in its folder."""

    paper: Paper
    results: list[Record]
    page: str
    scripts_page: str
    errata_page: str
    sources: dict[str, str] = field(default_factory=dict)
    errata: list[Erratum] = field(default_factory=list)

    def claims(self, origin: str | None = None, verdict: str | None = None) -> list[Record]:
        every = (claim for result in self.results for claim in result["claims"])
        return [c for c in every if origin in (None, c["origin"]) and verdict in (None, c["verdict"])]

    @property
    def score(self) -> Counter[str]:
        return Counter(claim["verdict"] for claim in self.claims("published"))

    @property
    def reference_score(self) -> Counter[str]:
        """The shipped verdicts on the same claims, if any is another than this run's."""
        score = Counter(c["reference"] for c in self.claims("published") if c["reference"])
        return score if score != self.score else Counter()

    @property
    def scales(self) -> str:
        counts = Counter(result["scale"] for result in self.results)
        return ", ".join(f"{counts[scale]} at {scale} scale" for scale in get_args(Scale) if counts[scale])

    @property
    def differences(self) -> list[tuple[str, int]]:
        kinds = Counter(claim["kind"] for claim in self.claims("published", "differs"))
        wording = [*DIFFERENCES.items(), (None, "cause in the notes")]  # format 1 has no kinds
        return [(words, kinds[kind]) for kind, words in wording if kinds[kind]]


def _free_name(folder: Path, usual: str, other: str) -> str:
    """The usual name of a page, or another if that one is someone's own."""
    numbered = (f"{other}-{number}" for number in itertools.count(2))
    names = (f"{stem}.html" for stem in itertools.chain([usual, other], numbered))
    return next(name for name in names if may_write_page(folder / name))


def report_path(out: Path) -> Path:
    return out / _free_name(out, "index", "sketchlab-report")


def _png_size(path: Path) -> tuple[int, ...] | None:
    """A page that knows its pictures' sizes does not move under a link's target while they load."""
    with path.open("rb") as stream:
        start = stream.read(24)
    return struct.unpack(">2I", start[16:]) if len(start) == 24 else None


def _result(out: Path, record: Record, larger: Record | None) -> Record:
    """A record, or else the `larger` run that takes its place, with what the pages show beside it."""
    name, smaller = record["id"].split("/")[1], None
    stem = name
    if larger:
        suffix = next(s for s in ("png", "md", "json") if (out / f"{record['id']}.{s}").is_file())
        smaller = {"scale": record["scale"], "file": f"{name}.{suffix}"}
        out, stem = out / _records.THESIS_FOLDER, f"../{_records.THESIS_FOLDER}/{record['id']}"
        record = larger
    files = {s: words for s, words in _DOWNLOADS.items() if (out / f"{record['id']}.{s}").is_file()}
    shipped = [] if "folder" in record else largest_references().get(record["id"], {}).get("claims", [])
    # Records of format 1 know a claim by its text alone.
    verdicts = {claim[key]: claim["verdict"] for claim in shipped for key in ("text", "id")}
    claims = [
        claim
        | {
            "result": name,
            "anchor": f"{name}--{claim['id']}",
            "reference": verdicts.get(claim["id"]) or verdicts.get(claim["text"]),
        }
        for claim in record["claims"]
    ]
    usual_command = "sketchlab reproduce {id} --scale {scale} --seed {seed}".format_map(record)
    return record | {
        "name": name,
        "stem": stem,
        "smaller": smaller,
        "files": files,
        "image": next((suffix for suffix in ("png", "svg") if suffix in files), None),
        "pixels": _png_size(out / f"{record['id']}.png") if "png" in files else None,
        "command": record.get("command", usual_command),
        "claims": claims,
    }


def _paper_folder(out: Path, record: Record) -> Path | None:
    """Where a result's script lies, if it is still there."""
    name = record["id"].split("/")[0]
    if "folder" not in record:
        return _catalogue.paper_folder(name)
    if not record["folder"]:
        return None
    folder = (out.resolve() / record["folder"]).resolve()
    return folder if folder.is_dir() and folder.name == name else None


def _chapter(out: Path, name: str, records: list[Record], larger: dict[str, Record]) -> _Chapter:
    results = [_result(out, record, larger.get(record["id"])) for record in records]
    folder = _paper_folder(out, records[0])
    page, scripts_page, errata_page = (
        _free_name(out / name, usual, f"sketchlab-{usual}") for usual in ("index", "scripts", "errata")
    )
    paper = read_paper(folder) if folder else paper_from(name, results[0].get("paper", {}))
    chapter = _Chapter(paper, results, page, scripts_page, errata_page)
    scripts = (home / f"{r['id'].split('/')[1]}.py" for r in records if (home := _paper_folder(out, r)))
    chapter.sources = {path.stem: path.read_text("utf-8", "replace") for path in scripts if path.is_file()}
    if folder:
        chapter.errata = read_errata(chapter.paper, folder, chapter.page, [r["name"] for r in results])
    return chapter


def _interval(claim: Record) -> str:
    """The 95% interval of a single value, or those of a few."""
    if not claim["interval"]:
        return ""
    low, high = (end if isinstance(end, list) else [end] for end in claim["interval"])
    if all(end == "-inf" for end in low) and all(end == "inf" for end in high):
        return ""
    return readable([f"{readable(a)} to {readable(b)}" for a, b in zip(low, high, strict=True)])


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=jinja2.select_autoescape(["html"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {
        "readable": readable,
        "label": _catalogue.label,
        "md": markdown_text,
        "interval": _interval,
    }
    templates.globals |= {
        "verdicts": VERDICTS,
        "origins": ORIGINS,
        "kinds": DIFFERENCES,
        "markdown_table": markdown_table,
    }
    return templates


def _write_page(path: Path, template: str, **context: Any) -> None:
    """A page that the suite did not write is someone's own, and stays."""
    if may_write_page(path):
        text = _templates().get_template(template).render(context)
        write_file(path, MARK + text if path.suffix == ".md" else text)


def write_report(out: Path, failed: Sequence[str] = ()) -> None:
    """Describe every result in `out`, whichever run wrote it."""
    by_paper = itertools.groupby(_records.read_records(out).values(), lambda r: r["id"].split("/")[0])
    larger = _records.larger_records(out)
    chapters = [_chapter(out, name, list(records), larger) for name, records in by_paper]
    home = report_path(out).name
    for chapter in chapters:
        folder = out / chapter.paper.name
        if chapter.sources:
            _write_page(folder / chapter.scripts_page, "scripts.html", chapter=chapter, home=home)
        if chapter.errata:
            _write_page(folder / chapter.errata_page, "errata.html", chapter=chapter, home=home)
        has_scripts = (folder / chapter.scripts_page).is_file()  # perhaps from an earlier run
        _write_page(folder / chapter.page, "paper.html", chapter=chapter, home=home, has_scripts=has_scripts)
        _write_page(folder / "README.md", "paper.md", chapter=chapter)
    _write_page(out / home, "index.html", chapters=chapters, failed=failed)
    _write_page(out / "README.md", "index.md", chapters=chapters, home=home)
