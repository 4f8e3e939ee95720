"""The records and tables that travel with a package of papers, in its folder `_reference/<scale>/`."""

from functools import cache
from pathlib import Path
from typing import Any

from sketchlab.replicate._catalogue import registered
from sketchlab.replicate._records import THESIS_FOLDER, at_largest_scale, read_records

_IN_SOURCE_TREE = {"standard": "figures", "thesis": f"figures/{THESIS_FOLDER}"}


def reference_folders(scale: str) -> list[Path]:
    """In a source tree the larger ones are in figures/, from which the wheel takes them."""
    folders = []
    for package in registered():
        folder, project = package.folder / "_reference" / scale, package.folder.parent
        if scale in _IN_SOURCE_TREE and not folder.is_dir() and (project / "pyproject.toml").is_file():
            folder = project / _IN_SOURCE_TREE[scale]
        folders += [folder] if folder.is_dir() else []
    return folders


@cache
def located_references(scale: str) -> dict[str, tuple[Path, dict[str, Any]]]:
    """Each result's folder and record."""
    return {
        key: (folder, record)
        for folder in reference_folders(scale)
        for key, record in read_records(folder).items()
    }


def reference_records(scale: str = "standard") -> dict[str, dict[str, Any]]:
    return {key: record for key, (_, record) in located_references(scale).items()}


def largest_references() -> dict[str, dict[str, Any]]:
    return at_largest_scale(reference_records(), reference_records("thesis"))
