"""Reading users' files."""

from pathlib import Path

import numpy as np

import sketchlab

FORMATS = {"17 digits": ("%.17g", ","), "4 decimals": ("%.4f", ","), "aligned": ("%12.4f", " ")}


def write_table(path: Path, style: str, rows: int = 200_000) -> Path:
    """Normal numbers in 20 named columns."""
    number, delimiter = FORMATS[style]
    X = np.random.default_rng(0).standard_normal((rows, 20))
    np.savetxt(path, X, number, delimiter, header=delimiter.join(f"x{a}" for a in range(20)), comments="")
    return path


class TextTable:
    """200,000 × 20 on one thread. Streaming should hold a few blocks, not the file."""

    params = (list(FORMATS),)
    param_names = ("style",)

    def setup_cache(self) -> dict[str, Path]:
        return {style: write_table(Path(f"{style}.txt").resolve(), style) for style in FORMATS}

    def time_open(self, paths: dict[str, Path], style: str) -> None:
        sketchlab.io.open_samples(paths[style])

    def time_read(self, paths: dict[str, Path], style: str) -> None:
        with sketchlab.threads(1):
            sketchlab.io.open_samples(paths[style]).read()

    def peakmem_stream(self, paths: dict[str, Path], style: str) -> None:
        with sketchlab.threads(1):
            for _ in sketchlab.io.open_samples(paths[style]):
                pass
