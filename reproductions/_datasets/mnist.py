"""MNIST (LeCun, Cortes and Burges): 70,000 images of digits, the training set first."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from sketchlab.io import open_samples
from sketchlab.replicate import Array, File, Source


class Digits(NamedTuple):
    images: Array  # n × 28 × 28, uint8
    labels: Array


def _read(train_images: Path, test_images: Path, train_labels: Path, test_labels: Path) -> Digits:
    images = np.concatenate([*open_samples(train_images), *open_samples(test_images)])
    labels = np.concatenate([*open_samples(train_labels), *open_samples(test_labels)])
    return Digits(images.reshape(-1, 28, 28).astype(np.uint8), labels.ravel().astype(np.int64))


def _enlarged_digits() -> Digits:
    from scipy.ndimage import zoom
    from sklearn.datasets import load_digits

    digits = load_digits()
    images = zoom(digits.images * (255 / 16), (1, 2.5, 2.5), order=1)
    return Digits(np.pad(images, ((0, 0), (4, 4), (4, 4))).round().astype(np.uint8), digits.target)


# The published files, and the same contents compressed again.
_CHECKSUMS = {
    "train-images-idx3-ubyte.gz": (
        "md5:f68b3c2dcbeaaa9fbdd348bbdeb94873",
        "sha256:1e1f16a4468a64c48a9181c115f133b7af4ed9ee2327acfcbcd44dd2ffc4a487",
    ),
    "t10k-images-idx3-ubyte.gz": (
        "md5:9fb629c4189551a2d022fa330f9573f3",
        "sha256:5e4d9c49f30be36a3984be8b6fdbb5e15032f4eb6bb9aa56a41c257dca11664d",
    ),
    "train-labels-idx1-ubyte.gz": (
        "md5:d53e105ee54ea40749a09fcbcd1e9432",
        "sha256:75445c0c1f31844e951636392a968ea0bf8ec5b2b48890ddc487dd423e498e98",
    ),
    "t10k-labels-idx1-ubyte.gz": (
        "md5:ec29112dd5afa0611ce80d1b7f02629c",
        "sha256:e2650e6732b191c90c7705906a2d65c6c0a20efb31f5c53d1b2b0bda74d911e9",
    ),
}
_ADDRESS = "https://ossci-datasets.s3.amazonaws.com/mnist"
_MIRRORS = ("https://storage.googleapis.com/cvdf-datasets/mnist", "http://yann.lecun.com/exdb/mnist")
_FILES = [
    File(f"mnist/{name}", checksums, f"{_ADDRESS}/{name}", tuple(f"{mirror}/{name}" for mirror in _MIRRORS))
    for name, checksums in _CHECKSUMS.items()
]
SOURCES = [
    Source("original", "MNIST, 70,000 images", _read, _FILES),
    Source("stand-in", "scikit-learn's 1,797 digits, enlarged, in place of MNIST", _enlarged_digits),
]
