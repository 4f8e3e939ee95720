"""The Free Music Archive (Defferrard, Benzi, Vandergheynst and Bresson): 20 mean MFCC a track."""

from pathlib import Path

import numpy as np
import pandas as pd

from sketchlab.replicate import Array, File, Source


def _official(features: Path) -> Array:
    header = pd.read_csv(features, header=None, nrows=2)
    wanted = np.flatnonzero((header.iloc[0] == "mfcc") & (header.iloc[1] == "mean"))
    return pd.read_csv(features, header=None, skiprows=4, usecols=wanted).to_numpy(float)


def _recomputed(table: Path) -> Array:
    return pd.read_csv(table, usecols=range(20)).to_numpy(float)


def _overlapping_clusters() -> Array:
    rng = np.random.default_rng(0)
    centers = rng.standard_normal((16, 20))
    return (centers[rng.integers(16, size=3000)] + rng.standard_normal((3000, 20))) * 60 / np.arange(1, 21)


_RECOMPUTED = File(
    "fma/features_and_genres.csv",
    ("sha256:6c4763ac5ba00c1c8d85e91f5380377929cffa091d27b459e5ccb760cafc6ce1",),
    "https://github.com/omeedcs/fma-genre-detection/raw/f4616e53/features_and_genres.csv",
)
SOURCES = [
    Source("original", "FMA, mean MFCC of 106,574 tracks", _official, [File("fma/features.csv")]),
    Source("substitute", "mean MFCC recomputed on 3,000 clips of FMA", _recomputed, [_RECOMPUTED]),
    Source("stand-in", "3,000 synthetic points in place of FMA's MFCC", _overlapping_clusters),
]
