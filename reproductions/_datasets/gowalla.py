"""Gowalla (Cho, Myers and Leskovec): the latitude and longitude of each check-in."""

from pathlib import Path

import numpy as np
import pandas as pd

from sketchlab.replicate import Array, File, Source


def _all_check_ins(check_ins: Path) -> Array:
    return pd.read_csv(check_ins, sep="\t", header=None, usecols=[2, 3]).to_numpy(float)


def _filtered(places: Path, *visit_files: Path) -> Array:
    coordinates = pd.read_csv(places, sep="\t", header=None, index_col=0)
    visits = pd.concat(pd.read_csv(path, sep="\t", header=None) for path in visit_files)
    return np.repeat(coordinates.loc[visits[1]].to_numpy(float), visits[2], axis=0)


def _unequal_cities() -> Array:
    rng = np.random.default_rng(0)
    regions = np.array([[37.0, -120.0], [32.0, -97.0], [41.0, -77.0], [55.0, 12.0], [20.0, 110.0]])
    cities = regions[np.arange(60) % 5] + 4 * rng.standard_normal((60, 2))
    sizes = 1 / np.arange(2, 62)
    points = cities[rng.choice(60, 20_000, p=sizes / sizes.sum())] + 0.3 * rng.standard_t(3, (20_000, 2))
    return np.clip(points, [-90, -180], [90, 180])


_ORIGINAL = File(
    "gowalla/loc-gowalla_totalCheckins.txt.gz",
    url="https://snap.stanford.edu/data/loc-gowalla_totalCheckins.txt.gz",
)
_REPOSITORY = "https://github.com/rahmanidashti/LBSNDatasets/raw/b55cccad/Gowalla/Gowalla_1"
_FILTERED = [
    File(f"gowalla/Gowalla_{name}.txt", (f"sha256:{checksum}",), f"{_REPOSITORY}/Gowalla_{name}.txt")
    for name, checksum in {
        "poi_coos": "118d0a2de7234aed54386642a8c09531e09052fd9d404639e6b1b60aa584a961",
        "test": "2dbef649f159a01979263b739ab4dfdbf8b137517960c01a53756580a7f2300e",
        "tune": "5861ab3d3abc7369565a9546ee92e5d36251ce5d0b82fa3f070cbb7f9bd0c7f2",
    }.items()
]
SOURCES = [
    Source("original", "Gowalla, 6,442,892 check-ins", _all_check_ins, [_ORIGINAL]),
    Source("substitute", "293,888 of Gowalla's check-ins, filtered by Liu et al.", _filtered, _FILTERED),
    Source("stand-in", "20,000 synthetic locations in place of Gowalla", _unequal_cities),
]
