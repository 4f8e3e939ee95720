"""The JSON record of a result."""

import json
import math
import platform
import sys
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sketchlab.replicate._catalogue import paper_names, reading_order
from sketchlab.replicate._claims import default_ids

FORMAT = 2
THESIS_FOLDER = "thesis-scale"
_PACKAGES = ("sketchlab", "numpy", "scipy", "numba", "scikit-learn", "pandas", "matplotlib")
_FIELDS = ("id", "title", "scale", "seed", "seconds", "parameters", "departures", "data", "claims")


def jsonable(value: Any, digits: int = 10) -> Any:
    """Plain JSON values. NaN, infinity and whatever else JSON lacks become text."""
    if isinstance(value, Mapping):
        return {str(key): jsonable(item, digits) for key, item in value.items()}
    if hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)
    if isinstance(value, list | tuple | range):
        return [jsonable(item, digits) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else str(value)
    if value is None or isinstance(value, int | str):
        return value
    return getattr(value, "__name__", None) or str(value)


def environment() -> dict[str, Any]:
    machine = {"python": platform.python_version(), "system": sys.platform, "machine": platform.machine()}
    return machine | {name: version(name) for name in _PACKAGES}


def _read_record(path: Path) -> dict[str, Any] | None:
    try:
        record = json.loads(path.read_bytes())
    except ValueError as error:
        if path.parent.name not in paper_names():
            return None
        raise ValueError(f"{path} is not valid JSON ({error}); remove it or regenerate it") from None
    if not isinstance(record, dict) or record.get("id") != f"{path.parent.name}/{path.stem}":
        return None
    if record.get("format") not in (1, FORMAT):
        raise ValueError(f"{path} has format {record.get('format')}, not {FORMAT}; upgrade sketchlab")
    if absent := [field for field in _FIELDS if field not in record]:
        raise ValueError(f"{path} lacks the field {absent[0]!r}; remove it or regenerate it")
    return _from_format_1(record) if record["format"] == 1 else record


def _from_format_1(record: dict[str, Any]) -> dict[str, Any]:
    """Format 1 counted every claim as published, and knew it by its text."""
    ids = default_ids(claim["text"] for claim in record["claims"])
    added = {"origin": "published", "source": "", "kind": None, "interval": None, "our_limit": False}
    return record | {"claims": [{"id": i} | added | c for i, c in zip(ids, record["claims"], strict=True)]}


def read_records(folder: Path) -> dict[str, dict[str, Any]]:
    """The records under a results folder, by id. Other JSON files are left alone."""
    records = [
        record
        for path in folder.glob("[!.]*/[!.]*.json")
        if path.is_file() and (record := _read_record(path))
    ]
    return {
        record["id"]: record for record in sorted(records, key=lambda record: reading_order(record["id"]))
    }


def larger_records(folder: Path) -> dict[str, dict[str, Any]]:
    """The results at the thesis scale that a folder keeps apart, beside smaller runs of the same scripts."""
    found = read_records(folder / THESIS_FOLDER)
    return {
        key: record
        for key, record in found.items()
        if record["scale"] == "thesis" and not record.get("overrides")
    }


def at_largest_scale(records: Mapping[str, Any], larger: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {key: larger.get(key, record) for key, record in records.items()}


def required_records(folder: Path) -> dict[str, dict[str, Any]]:
    if not (records := read_records(folder)):
        raise ValueError(f"{folder} holds no results; give a folder that `sketchlab reproduce` wrote")
    return records
