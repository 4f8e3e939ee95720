"""Finished work, kept under OUT/.trials so that an interrupted run resumes."""

import json
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sketchlab._core.archive import write_arrays
from sketchlab._core.atomic import replacing, write_file
from sketchlab._core.types import Array
from sketchlab.replicate._fingerprint import digest


@dataclass(frozen=True)
class Store:
    folder: Path
    not_before: float = 0.0  # --force ignores older files, while scripts of one run still share work

    def path(self, function_name: str, key: Any, suffix: str) -> Path:
        return self.folder / re.sub(r"[^\w.]", "_", function_name) / f"{digest(key)}{suffix}"

    def _usable(self, path: Path) -> bool:
        return path.is_file() and path.stat().st_mtime >= self.not_before

    def read_trial(self, path: Path) -> dict[str, Any] | None:
        try:
            return json.loads(path.read_bytes()) if self._usable(path) else None
        except ValueError:
            return None

    def write_trial(self, path: Path, outcome: Mapping[str, Any]) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, json.dumps(outcome), durable=False)

    def read_arrays(self, path: Path) -> dict[str, Array] | None:
        if not self._usable(path):
            return None
        try:
            with np.load(path, allow_pickle=False) as stored:
                return dict(stored)
        except (ValueError, EOFError, zipfile.BadZipFile):
            return None

    def write_arrays(self, path: Path, arrays: Mapping[str, Array]) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, durable=False) as stream:
            write_arrays(stream, arrays)
