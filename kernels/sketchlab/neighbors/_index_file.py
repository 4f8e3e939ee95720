"""The stored form of an index; docs/formats.md describes it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from sketchlab._core.checks import as_count, as_real, check_finite
from sketchlab._core.inputs import Labels
from sketchlab._core.types import Array
from sketchlab.neighbors._calibration import Effort
from sketchlab.neighbors._code_stores import CodeStore, Encoded, FlatCodes, ListedCodes
from sketchlab.neighbors._contents import Contents
from sketchlab.neighbors._encoders import Encoder, HashingEncoder, QuantizingEncoder
from sketchlab.neighbors._kept_rows import compact_copy
from sketchlab.neighbors._kernels import Kernel
from sketchlab.neighbors._landmarks import LandmarkMap
from sketchlab.neighbors._list_encoder import CENTROIDS, ListEncoder, Space, spread_columns
from sketchlab.neighbors._quantizer import Codebook, Frame
from sketchlab.neighbors._rows import Rows
from sketchlab.neighbors._scan import as_codes
from sketchlab.neighbors._short_products import padded

KIND, FORMAT = "index", 2
_FIRST_SETTINGS = ("n_bytes", "method", "n_components", "n_landmarks", "preprocess", "score", "keep_rows")
SETTINGS = (*_FIRST_SETTINGS, "n_lists", "recall")
_LARGEST = 1e15  # of a stored float32, whose square must be finite


def _encoder_entries(encoder: Encoder) -> tuple[dict[str, Any], dict[str, Array]]:
    header: dict[str, Any] = {"single": encoder.map.single}
    arrays = {"landmarks": encoder.map.landmarks, "weights": encoder.map.weights}
    if isinstance(encoder, HashingEncoder):
        return header, arrays | {"offsets": encoder.offsets}
    frame, centroids = encoder.codebook.frame, encoder.codebook.centroids
    arrays |= {"mean": frame.mean, "mixing": frame.mixing, "centroids": centroids}
    return header | {"scale": frame.scale}, arrays


def _checked_entry(arrays: Mapping[str, Array], name: str, *shape: int | None) -> Array:
    """The kernels trust shapes, so a damaged file must stop here. None stands for any length."""
    array = arrays[name]
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    if not fits or array.dtype.kind not in "biuf":
        raise ValueError(f"its {name} has shape {array.shape} and type {array.dtype}, which do not fit")
    check_finite(array, name)
    return array


def _read_labels(header: Mapping[str, Any], width: int) -> Labels | None:
    if (labels := header.get("columns")) is None:
        return None
    if not isinstance(labels, list) or len(labels) != width:
        raise ValueError(f"its columns are not a list of {width} names")
    return tuple(map(str, labels))


def _real_entry(arrays: Mapping[str, Array], name: str, *shape: int | None) -> Array:
    if (array := _checked_entry(arrays, name, *shape)).size == 0:
        raise ValueError(f"its {name} is empty")
    return np.ascontiguousarray(array, np.float64)


def _read_encoder(header: Mapping[str, Any], arrays: Mapping[str, Array], kernel: Kernel) -> Encoder:
    real = partial(_real_entry, arrays)
    landmarks, n_bytes, hashed = real("landmarks", None, None), header["n_bytes"], header["method"] != "pq"
    weights = real("weights", len(landmarks), 8 * n_bytes if hashed else None)
    embed, size = LandmarkMap(kernel, landmarks, weights, bool(header["single"])), weights.shape[1]
    if hashed:
        return HashingEncoder(embed, real("offsets", size))
    if header["preprocess"] == "rotation":
        mixing = real("mixing", size, size)
    elif not np.array_equal(np.sort(mixing := real("mixing", size).astype(np.int64)), np.arange(size)):
        raise ValueError("its mixing is not a permutation")
    frame = Frame(real("mean", size), as_real(header["scale"], "its scale"), mixing)
    codebook = Codebook(frame, real("centroids", 256, size).astype(np.float32), n_bytes)
    return QuantizingEncoder(embed, codebook, header["score"])


def _read_list_encoder(header: Mapping[str, Any], arrays: Mapping[str, Array], kernel: Kernel) -> ListEncoder:
    real = partial(_real_entry, arrays)

    def single(name: str, *shape: int | None) -> Array:
        if np.abs(array := real(name, *shape)).max() > _LARGEST:
            raise ValueError(f"its {name} has a value above {_LARGEST:g}")
        return array.astype(np.float32)

    mean, n_bytes = real("mean", None), as_count(header["n_bytes"], "its n_bytes")
    width = spread_columns(len(mean), n_bytes)[1]
    embedding = None
    if kernel.name == "own":
        landmarks = real("landmarks", None, None)
        embedding = LandmarkMap(kernel, landmarks, real("weights", len(landmarks), len(mean)), False)
    rotation = single("rotation", width, len(mean)) if header["rotated"] else None
    space = Space(kernel, embedding, mean, as_real(header["scale"], "its scale"), n_bytes, rotation)
    unpadded = single("centers", None, width)
    centers = np.zeros((len(unpadded), padded(width)), np.float32)
    centers[:, :width] = unpadded
    if (spreads := single("spreads", len(centers))).min() < 1 / _LARGEST:
        raise ValueError("its spreads are not all positive")
    return ListEncoder(space, centers, spreads, single("centroids", CENTROIDS, width), bool(header["sparse"]))


def _store_entries(store: CodeStore) -> tuple[dict[str, Any], dict[str, Array]]:
    """Lists are stored as a label for each row, so a file has no offset that a kernel would follow."""
    if isinstance(store, FlatCodes):
        header, arrays = _encoder_entries(store.encoder)
        return header, arrays | {"codes": store.codes()}
    encoder, space = store.encoder, store.encoder.space
    labels, codes = store.lists.unpacked()
    arrays = {"mean": space.mean, "centers": encoder.centers[:, : encoder.centroids.shape[1]]}
    arrays |= {"spreads": encoder.spreads, "centroids": encoder.centroids, "lists": labels, "codes": codes}
    if space.rotation is not None:
        arrays["rotation"] = space.rotation
    if space.embedding is not None:
        arrays |= {"landmarks": space.embedding.landmarks, "weights": space.embedding.weights}
    return {"scale": space.scale, "rotated": space.rotation is not None, "sparse": encoder.sparse}, arrays


def _read_store(
    header: Mapping[str, Any], arrays: Mapping[str, Array], kernel: Kernel, listed: bool
) -> CodeStore:
    codes = _checked_entry(arrays, "codes", None, header["n_bytes"])
    codes = as_codes(codes, None) if len(codes) else codes.astype(np.uint8)
    if not listed:
        return FlatCodes(_read_encoder(header, arrays, kernel), codes, len(codes))
    store = ListedCodes.empty(_read_list_encoder(header, arrays, kernel))
    labels = _checked_entry(arrays, "lists", len(codes))
    if labels.dtype.kind not in "iu" or np.any((labels < 0) | (labels >= store.n_lists)):
        raise ValueError(f"its lists are not all whole numbers from 0 to {store.n_lists - 1}")
    return store.extended(Encoded(codes, labels.astype(np.int32)))


def _read_efforts(header: Mapping[str, Any], store: CodeStore) -> dict[tuple[int, float], Effort]:
    """The settings that were calibrated, by k and recall."""
    efforts = {}
    for k, recall, n_probe, rerank in header.get("calibrated", []):
        key = as_count(k, "a calibrated k"), as_real(recall, "a calibrated recall", 0, 1, closed=True)
        efforts[key] = Effort(
            as_count(n_probe, "a calibrated n_probe", 1, store.n_lists),
            as_count(rerank, "a calibrated rerank", key[0], store.size),
        )
    return efforts


def contents_entries(contents: Contents) -> tuple[dict[str, Any], dict[str, Array]]:
    store = contents.store
    header, arrays = _store_entries(store)
    header |= {"kernel": store.kernel.name, "gamma": store.kernel.gamma}
    header |= {"trained_on": contents.trained_on, "calibrated_on": contents.calibrated_on}
    header["calibrated"] = [[*key, *effort] for key, effort in sorted(contents.efforts.items())]
    if contents.labels is not None:
        header["columns"] = contents.labels
    if contents.rows is not None:
        arrays["rows"] = contents.rows[: store.size]
    return header, arrays


def read_contents(
    header: Mapping[str, Any], arrays: Mapping[str, Array], kernel: Kernel, listed: bool, keep_rows: bool
) -> Contents:
    store, rows = _read_store(header, arrays, kernel, listed), None
    if keep_rows and store.size:
        rows = compact_copy(Rows(_checked_entry(arrays, "rows", store.size, store.width), "its rows"))
    return Contents(
        store,
        _read_labels(header, store.width),
        as_count(header.get("trained_on", 1), "its trained_on"),
        rows,
        _read_efforts(header, store),
        as_count(header.get("calibrated_on", store.size), "its calibrated_on", 0),
    )


def read_settings(header: Mapping[str, Any]) -> dict[str, Any]:
    """The constructor's arguments. Those that format 1 lacks are None."""
    stored = SETTINGS if header["format"] > 1 else _FIRST_SETTINGS
    as_count(header["n_bytes"], "its n_bytes")
    return dict.fromkeys(SETTINGS) | {name: header[name] for name in stored}
