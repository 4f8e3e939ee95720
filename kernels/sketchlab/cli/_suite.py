"""The commands that start, list, run and compare replications, and fetch their data."""

import json
import shlex
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

Scale = Literal["quick", "standard", "thesis"]  # not imported: --help must not wait for pandas
Patterns = Annotated[
    list[str] | None,
    Argument(help="Ids, papers, globs, or paths of your own. Default: all installed.", show_default=False),
]
PaperFolder = Annotated[Path | None, Option(metavar="DIR", help="The data sets of a paper of your own.")]

_VALUES_SHOWN = 4


def _brief(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{key}: {_brief(item)}" for key, item in value.items()]
    if isinstance(value, list):
        return ", ".join([*map(_brief, value[:_VALUES_SHOWN]), *(["…"] if value[_VALUES_SHOWN:] else [])])
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _print_claim(claim: Mapping[str, Any]) -> None:
    ours = "" if claim["origin"] == "published" else " (ours)"
    print(f"{claim['verdict'].replace('_', ' '):<12}{claim['result']}: {claim['text']}{ours}")
    if claim["verdict"] == "differs":
        values = f"expected {_brief(claim['published'])}; measured {_brief(claim['measured'])}"
        print(f"{'':<12}{values}")


def _print_totals(claims: Sequence[Mapping[str, Any]]) -> None:
    for origin, words in (("published", "Published claims"), ("ours", "Claims of the replication")):
        if count := Counter(claim["verdict"] for claim in claims if claim["origin"] == origin):
            print(
                f"{words}: {count['reproduced']} reproduced, {count['differs']} differ, "
                f"{count['not_judged']} not judged"
            )


def _assignments(texts: Sequence[str]) -> dict[str, str]:
    if malformed := [text for text in texts if "=" not in text]:
        raise ValueError(f"--set takes NAME=VALUE, as in --set trials=200; got {malformed[0]!r}")
    return {name.strip(): value for name, _, value in (text.partition("=") for text in texts)}


def list_scripts(patterns: Patterns = None) -> None:
    """List the figures and tables that can be regenerated.

    Example: sketchlab list bourrier2014
    """
    from sketchlab import replicate

    for script_id, title in replicate.list_scripts(*patterns or []).items():
        print(f"{script_id:<31} {title}")


def new(
    name: Annotated[Path, Argument(help="The folder to write. Its name is the paper's.")],
    source: Annotated[
        str | None, Option("--from", metavar="ID", help="Copy a script, or a paper, with its helpers.")
    ] = None,
) -> None:
    """Start a paper of your own, from a short example or from a copy.

    Example: sketchlab new mine --from bourrier2014/fig_2_2
    """
    from sketchlab import replicate

    print(*replicate.new_paper(name, source=source), sep="\n")
    path = str(name) if name.is_absolute() or str(name).startswith(".") else f"./{name}"
    print(f"Run it with: sketchlab reproduce {shlex.quote(path)}")


def reproduce(
    patterns: Patterns = None,
    scale: Annotated[Scale, Option(help="The size of the experiments.")] = "quick",
    out: Annotated[Path, Option(help="The folder of the results and the report.")] = Path("results"),
    seed: Annotated[int, Option(min=0, help="The seed of all trials.")] = 0,
    assignments: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a parameter. May be repeated.")
    ] = None,
    formats: Annotated[
        str, Option("--format", metavar="LIST", help="The figures' formats, among png,pdf,svg.")
    ] = "png",
    jobs: Annotated[int | None, Option(min=1, help="Worker processes. Default: one per core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run trials on a Dask cluster.")] = None,
    force: Annotated[bool, Option("--force", help="Compute finished trials again.")] = False,
) -> None:
    """Regenerate figures and tables, and judge their claims.

    Example: sketchlab reproduce 'bourrier2014/fig_2_*' --scale standard
    """
    from sketchlab import replicate

    results = replicate.reproduce(
        *patterns or [],
        scale=scale,
        out=out,
        seed=seed,
        set=_assignments(assignments or []),
        formats=formats,
        jobs=jobs,
        scheduler=scheduler,
        force=force,
        check=False,
        figures=False,
    )
    judged = [{"result": result.id} | claim for result in results for claim in result.record["claims"]]
    _print_totals(judged)
    for claim in judged:
        if claim["verdict"] == "differs":
            _print_claim(claim)
    print(f"Report: {out / results.report.name}")
    if results.failed:
        print(f"{len(results.failed)} script(s) failed: {', '.join(results.failed)}", file=sys.stderr)
        raise typer.Exit(1)


def claims(
    folder: Annotated[
        Path | None, Argument(help="A run's folder. Default: the shipped references.", show_default=False)
    ] = None,
    verdict: Annotated[str | None, Option(metavar="V", help="reproduced, differs or not_judged.")] = None,
    origin: Annotated[str | None, Option(metavar="O", help="published or ours.")] = None,
    match: Annotated[str | None, Option(metavar="ID", help="An id, a paper or a glob.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print a JSON list, with every field.")] = False,
) -> None:
    """List claims and their verdicts.

    Example: sketchlab claims --verdict differs --match bah2012
    """
    from sketchlab import replicate

    found = replicate.read_claims(folder, verdict=verdict, origin=origin, match=match)
    if as_json:
        print(json.dumps(found, indent=1))
        return
    for claim in found:
        _print_claim(claim)
        if claim["verdict"] != "reproduced" and claim["note"]:
            print(f"{'':<12}{claim['note']}")
    _print_totals(found)
    if len(scales := Counter(claim["scale"] for claim in found)) > 1:
        print("Judged " + ", ".join(f"{count} at the {scale} scale" for scale, count in scales.items()))
    if not found:
        print("No claim matches.")


def compare(
    folders: Annotated[
        list[Path],
        Argument(metavar="[REFERENCE] NEW", help="Folders of results. Default reference: the shipped one."),
    ],
    rtol: Annotated[float, Option(min=0, help="The relative drift that is always allowed.")] = 1e-4,
    partial: Annotated[bool, Option("--partial", help="Allow NEW to lack some results.")] = False,
    exact: Annotated[
        bool | None,
        Option(
            "--exact/--statistical",
            help="Allow only --rtol (the default for two folders), or sampling error too (for one).",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Exit with status 1 if a number drifted or a verdict changed.

    Example: sketchlab compare results
    """
    from sketchlab import replicate

    if len(folders) > 2:
        raise ValueError(f"compare takes one folder or two; got {len(folders)}")
    reference = folders[0] if len(folders) == 2 else None
    found = replicate.compare(folders[-1], reference=reference, rtol=rtol, partial=partial, exact=exact)
    for line in [*(f"note: {note}" for note in found.notes), *found.differences]:
        print(line)
    print(f"{found.compared} result(s) compared, {len(found.differences)} difference(s)")
    if reference and exact is None and not found.passed:
        print("For runs with other seeds, data or processors, add --statistical.", file=sys.stderr)
    raise typer.Exit(0 if found.passed else 1)


def list_data(paper: PaperFolder = None) -> None:
    """Show which form of each data set a run would use."""
    from sketchlab import replicate

    for found in replicate.list_data(paper):
        print(f"{found.name:<13} {found.kind:<12}{found.description}")


def fetch_data(
    name: Annotated[str, Argument(help="A name from `sketchlab data list`.")],
    mirror: Annotated[
        str | None, Option(metavar="URL", help="A server laid out like the data folder.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace files that have another checksum.")] = False,
    paper: PaperFolder = None,
) -> None:
    """Download a data set into the cache, and verify its checksums.

    Example: sketchlab data fetch mnist
    """
    from sketchlab import replicate

    print(f"{name} is in {replicate.fetch_data(name, mirror, paper=paper, force=force)}")
