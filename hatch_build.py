"""Packs the tables and records of figures/ into the wheel, where they are the references."""

import gzip
import json
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ReferenceTables(BuildHookInterface):
    """Compressed, so that all the references take under 5 MB once installed."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":  # a clone reads figures/ itself
            return
        for scale, folder in (("standard", "figures"), ("thesis", "figures/thesis-scale")):
            for table in Path(self.root, folder).glob("*/*.csv"):
                record = json.loads(table.with_suffix(".json").read_bytes())
                contents = {
                    ".csv.gz": gzip.compress(table.read_bytes(), mtime=0),
                    ".json": json.dumps(record, ensure_ascii=False, separators=(",", ":")).encode(),
                }
                for suffix, content in contents.items():
                    name = f"{scale}/{table.parent.name}/{table.stem}{suffix}"
                    packed = Path(self._scratch.name, name)
                    packed.parent.mkdir(parents=True, exist_ok=True)
                    packed.write_bytes(content)
                    build_data["force_include"][str(packed)] = f"reproductions/_reference/{name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
