import json
import pickle

import numpy as np
import pandas as pd
import pytest

from sketchlab.privacy import (
    PrivateSketch,
    SimulatedSketcher,
    private_sketch,
)
from sketchlab.privacy._randomness import SecureRandomness
from sketchlab.sketching import Frequencies, Sketch, draw_frequencies, sketch
from tests.privacy.releases import BOX, F, X, every_kind, exact

pytest.importorskip("opendp")

HEADER = {
    "count",
    "features",
    "epsilon",
    "delta",
    "relation",
    "private",
    "total_noise",
    "count_noise",
    "identifiers",
    "columns",
}
ARRAYS = {"fourier": set(), "quantized": {"dither"}, "quadratic": {"center", "offset_total"}}


@every_kind
def test_a_release_holds_only_the_allowed_fields(features, tmp_path):
    release = private_sketch(
        pd.DataFrame(X, columns=["a", "b", "secret"]), F, 1, bounds=BOX, features=features
    )
    release.save(tmp_path / "release")
    with np.load(tmp_path / "release") as stored:
        assert set(stored) == {"header", "total", "low", "high", "frequencies"} | ARRAYS[features]
        assert set(json.loads(str(stored["header"]))) == HEADER | {"kind", "format", "structure"}
    assert set(vars(release)) == HEADER | {"total", "low", "high", "frequencies"} | set.union(
        *ARRAYS.values()
    )
    assert b"secret" not in pickle.dumps(release)


@every_kind
def test_the_records_reach_a_release_only_through_the_noise(features, monkeypatch):
    monkeypatch.setattr(SecureRandomness, "perturb", lambda self, values, noise: np.ones_like(values))
    monkeypatch.setattr(SecureRandomness, "words", lambda self, count, dtype: np.zeros(count, dtype))
    data_sets = [], X, np.full((7, 3), np.nan), (100 * X).astype(np.float32)
    operators = (Frequencies.from_matrix(F.to_dense()) for _ in data_sets)
    releases = [
        private_sketch(*pair, 1, bounds=BOX, features=features)
        for pair in zip(data_sets, operators, strict=True)
    ]
    assert len({pickle.dumps(release) for release in releases}) == 1
    assert len({frozenset(vars(release.frequencies)) for release in releases}) == 1


@every_kind
@pytest.mark.parametrize("structure", ["dense", "fastfood"])
def test_the_file_gives_back_the_release(features, structure, tmp_path):
    frequencies = draw_frequencies(3, 20, 1.0, structure=structure, rng=0)
    release = private_sketch(
        X, frequencies, 2, bounds=BOX, delta=1e-7, features=features, columns=["a", "é", "=1"]
    )
    release.save(tmp_path / "release")
    loaded = PrivateSketch.load(tmp_path / "release")
    for name, value in vars(release).items():
        assert np.array_equal(getattr(loaded, name), value), name
    assert loaded.as_sketch().columns == ("a", "é", "=1")


def test_other_files_are_refused(tmp_path):
    sketch(X, F).save(tmp_path / "plain")
    with pytest.raises(ValueError, match="holds a sketch"):
        PrivateSketch.load(tmp_path / "plain")
    exact(X).save(tmp_path / "release")
    with pytest.raises(ValueError, match="holds a private sketch"):
        Sketch.load(tmp_path / "release")
    with np.load(tmp_path / "release") as stored:
        np.savez(tmp_path / "short.npz", **{**stored, "total": np.ones(3)})
    with pytest.raises(ValueError, match="not a valid private sketch"):
        PrivateSketch.load(tmp_path / "short.npz")


def test_a_simulation_repeats_and_says_that_it_is_not_private(tmp_path):
    first, second = (
        SimulatedSketcher(F, bounds=BOX, features_per_record=3, rng=5).update(X).release(1) for _ in "12"
    )
    assert (first.total == second.total).all()
    first.save(tmp_path / "simulated")
    assert "NOT PRIVATE" in repr(PrivateSketch.load(tmp_path / "simulated"))
    assert "NOT PRIVATE" not in repr(exact(X))
    with pytest.raises(ValueError, match="simulated"):
        exact(X).merge(first)


@every_kind
def test_merging_holders(features):
    merged = exact(X[:100], features=features).merge(
        exact(X[100:], features=features, columns=["x", "z", "w"])
    )
    np.testing.assert_allclose(
        merged.as_sketch().values, exact(X, features=features).as_sketch().values, atol=1e-12
    )
    assert (merged.count, merged.columns) == (len(X), ("x", "z", "w"))


def test_a_merge_reports_the_weaker_guarantee_and_counts_each_release_once(tmp_path):
    a, b = private_sketch(X[:99], F, 1, bounds=BOX, delta=1e-6), private_sketch(X[99:], F, 2, bounds=(-5, 1))
    merged = a.merge(b)
    assert (merged.epsilon, merged.delta, merged.low[0], merged.high[0]) == (2, 1e-6, -5, 3)
    assert merged.total_noise**2 == pytest.approx(a.total_noise**2 + b.total_noise**2)
    b.save(tmp_path / "b")
    with pytest.raises(ValueError, match="same release"):
        merged.merge(PrivateSketch.load(tmp_path / "b"))
    with pytest.raises(ValueError, match="must be a PrivateSketch"):
        a.merge(sketch(X, F))


@pytest.mark.parametrize(
    ("ours", "theirs", "word"),
    [
        ({}, {"frequencies": draw_frequencies(3, 70, 2.0, rng=2)}, "frequencies"),
        ({}, {"relation": "bounded"}, "relation"),
        ({}, {"features": "quantized"}, "features"),
        ({"columns": ["a", "b", "c"]}, {"columns": ["b", "a", "c"]}, "columns"),
        ({"features": "quantized"}, {"dither": np.zeros(70)}, "dither"),
        ({"features": "quadratic"}, {"bounds": (0, 9)}, "center"),
        ({"features": "quadratic"}, {"center": 0.5}, "center"),
    ],
)
def test_releases_that_disagree_do_not_merge(ours, theirs, word):
    with pytest.raises(ValueError, match=word):
        exact(X, **ours).merge(exact(X, **ours | theirs))
