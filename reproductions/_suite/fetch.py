"""Downloading a data set into the cache. Nothing else in the project uses the network."""

import sys
import tempfile
import warnings
from pathlib import Path

import pooch

from reproductions._suite.datasets import File, cache_folder, sources


def _download(file: File, url: str, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    print(f"fetching {url}", file=sys.stderr)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial") as folder:
        partial = Path(folder) / target.name
        try:
            pooch.HTTPDownloader(timeout=60, chunk_size=1 << 16)(url, str(partial), None)
        except OSError as error:
            raise OSError(f"could not download {url} ({error}); nothing was kept") from None
        if not file.accepts(partial):
            raise ValueError(f"{url} does not have the expected checksum; nothing was kept")
        if not file.checksums:
            warnings.warn(f"no checksum is known for {file.path}, so it was not verified", stacklevel=1)
        partial.replace(target)


def fetch(name: str, mirror: str | None = None) -> Path:
    """Download the best form whose files all have an address; return the cache folder."""
    for source in sources(name):
        if source.files and all(file.url or (mirror and file.checksums) for file in source.files):
            for file in source.files:
                target = cache_folder() / file.path
                if not (target.is_file() and file.accepts(target)):
                    _download(file, f"{mirror.rstrip('/')}/{file.path}" if mirror else str(file.url), target)
            return cache_folder()
    raise ValueError(f"{name} has no public download; docs/data.md says how to obtain it, or give --mirror")
