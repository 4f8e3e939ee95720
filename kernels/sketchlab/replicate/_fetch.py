"""Listing data sets, and downloading one into the cache. Nothing else in the project uses the network."""

import os
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from sketchlab._core.atomic import would_lose_content
from sketchlab.replicate import _datasets
from sketchlab.replicate._datasets import Dataset, File, cache_folder, sources
from sketchlab.replicate._folders import Folder, mount


def _is_web_page(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(200).lstrip().lower().startswith((b"<!doctype html", b"<html"))


def _download(file: File, url: str, target: Path) -> None:
    import pooch

    target.parent.mkdir(parents=True, exist_ok=True)
    print(f"fetching {url}", file=sys.stderr)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial") as folder:
        partial = Path(folder) / target.name
        try:
            pooch.HTTPDownloader(timeout=60, chunk_size=1 << 16)(url, str(partial), None)
        except OSError as error:
            raise OSError(f"could not download {url} ({error})") from None
        if not file.accepts(partial):
            raise ValueError(f"{url} does not have the expected checksum")
        if not file.checksums:
            if _is_web_page(partial) and target.suffix not in (".html", ".htm"):
                raise OSError(f"could not download {url} (the answer is a web page)")
            warnings.warn(f"no checksum is known for {file.path}, so it was not verified", stacklevel=1)
        partial.replace(target)


def _addresses(file: File, mirror: str | None) -> list[str]:
    if mirror:
        return [f"{mirror.rstrip('/')}/{quote(file.path)}"]
    return [url for url in (file.url, *file.mirrors) if url]


def _obtain(file: File, mirror: str | None, target: Path, failures: list[Exception]) -> bool:
    """Whether one of the file's addresses gave it. Adds to `failures` why the others did not."""
    for url in _addresses(file, mirror):
        try:
            _download(file, url, target)
        except (OSError, ValueError) as error:
            failures.append(error)
        else:
            return True
    return False


def _missing(files: Sequence[File], force: bool) -> list[tuple[File, Path]]:
    """Downloads arrive whole and verified, so a file with another checksum was put there by someone else."""
    targets = [(file, cache_folder() / file.path) for file in files]
    missing = [(file, target) for file, target in targets if not (target.is_file() and file.accepts(target))]
    for _, target in missing:
        if target.exists() and not target.is_file():
            raise ValueError(f"{target} is in the way, and is not a file; move it")
        if would_lose_content(target) and not force:
            raise ValueError(
                f"{target} does not have the expected checksum, and would be lost; "
                "move it, or replace it with --force"
            )
    return missing


def _paper(path: str | os.PathLike[str] | None) -> Folder | None:
    if path is not None and not Path(path).is_dir():
        raise ValueError(f"{path} is not a paper's folder")
    return None if path is None else mount(Path(path).resolve())


def list_data(paper: str | os.PathLike[str] | None = None) -> list[Dataset]:
    """The form of each data set that a run would use: ``sketchlab data list``.

    Parameters
    ----------
    paper : str or Path, optional
        The folder of a paper, for its own data sets in place of the installed ones.

    Returns
    -------
    list of Dataset
        By name. One that lacks its files and has no stand-in is of the kind "absent".
    """
    if (folder := _paper(paper)) is None:
        return [_datasets.locate(name) for name in _datasets.names()]
    found = []
    for name in _datasets.own_names(folder):
        try:
            found.append(_datasets.locate(name, _datasets.own_sources(name, folder), folder.path))
        except ValueError as error:
            found.append(Dataset(name, "absent", str(error), ""))
    return found


def fetch_data(
    name: str, mirror: str | None = None, *, paper: str | os.PathLike[str] | None = None, force: bool = False
) -> Path:
    """Download the best form of a data set that can be had: ``sketchlab data fetch``.

    A file's addresses are tried in order. If all fail, the next form is tried, and a warning says so.

    Parameters
    ----------
    name : str
        The data set.
    mirror : str, optional
        A server that is laid out like the data folder. It is asked for every file, and no other server is.
    paper : str or Path, optional
        The folder of the paper that defines the data set.
    force : bool, default False
        Whether to replace files that have another checksum.

    Returns
    -------
    Path
        The folder of the cache.

    Raises
    ------
    ValueError
        If the data set is unknown or has no address, or if no form arrived and a file had the wrong checksum.
    OSError
        If the downloads fail.
    """
    failures: list[Exception] = []
    for source in _datasets.own_sources(name, _paper(paper)) or sources(name):
        if not (source.files and all(_addresses(file, mirror) for file in source.files)):
            continue
        of_better_forms = "; ".join(map(str, failures))
        if all(_obtain(file, mirror, target, failures) for file, target in _missing(source.files, force)):
            if of_better_forms:
                warnings.warn(
                    f"{of_better_forms}; took the {source.kind}: {source.description}", stacklevel=2
                )
            return cache_folder()
    if not failures:
        raise ValueError(
            f"{name} has no public download; docs/data.md says how to obtain it, or give --mirror"
        )
    kind = ValueError if any(isinstance(failure, ValueError) for failure in failures) else OSError
    raise kind(f"{'; '.join(map(str, failures))}; no partial or damaged file was kept")
