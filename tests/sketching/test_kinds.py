"""Quantised and quadratic sketches."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sketchlab.sketching import (
    Frequencies,
    QuadraticSketch,
    Sketch,
    draw_frequencies,
    quadratic_sketch,
    quantized_sketch,
    sketch,
)
from tests.forms import forms_of

each_structure = pytest.mark.parametrize("structure", ["dense", "R3", "GR2", "fastfood"])
each_kind = pytest.mark.parametrize("make", [quantized_sketch, quadratic_sketch])
X = np.random.default_rng(0).standard_normal((500, 5)) + 1
FREQUENCIES = draw_frequencies(5, 33, 2.0, rng=0)


@each_structure
@pytest.mark.parametrize(("n", "d", "m", "offset"), [(1, 1, 1, 0), (37, 10, 613, 0), (900, 70, 130, 50)])
def test_against_the_definitions(structure, n, d, m, offset):
    rng = np.random.default_rng(n)
    data = (rng.standard_normal((n, d)) + offset).astype(np.float32)
    frequencies = draw_frequencies(d, m, d, structure=structure, rng=rng)
    phases, dither = data.astype(float) @ frequencies.to_dense().T, rng.uniform(-9, 9, m)
    bits = (np.sign(np.cos(phases + dither)) + 1j * np.sign(np.sin(phases + dither))).mean(axis=0) / 2**0.5
    assert_allclose(quantized_sketch(data.astype(float), frequencies, dither=dither).values, bits, atol=1e-14)
    flipped = abs(quantized_sketch(data, frequencies, dither=dither).values - bits) > 1e-12
    assert flipped.sum() <= 2  # in float32 a phase on a boundary may fall on its other side
    assert_allclose(quadratic_sketch(data, frequencies).values, (phases**2).mean(axis=0), rtol=1e-10)


def test_the_corrected_sketch_is_unbiased_over_the_dither():
    repeated = Frequencies.from_matrix(np.tile([[0.3, -0.2, 0.1, 0.5, 0.0]], (4000, 1)))
    corrected = quantized_sketch(X, repeated).as_sketch()
    assert isinstance(corrected, Sketch)
    assert corrected.n == len(X)
    assert_array_equal(corrected.bounds, (X.min(axis=0), X.max(axis=0)))
    assert abs(corrected.values.mean() - sketch(X, repeated).values[0]) < 1e-3


def test_quadratic_sketches_of_degenerate_and_unevenly_scaled_columns():
    data = np.column_stack([X[:, 0] * 1e10, X[:, 1] * 1e-10, X[:, 2], X[:, 2], np.zeros(len(X))])
    values = quadratic_sketch(data, Frequencies.from_matrix([*np.eye(5), [0, 0, 1, -1, 0]])).values
    assert_allclose(values[:5], (data**2).mean(axis=0), rtol=1e-12)
    assert 0 <= values[5] < 1e-14


@each_kind
@each_structure
def test_streaming_merging_and_saving_agree(make, structure, tmp_path):
    frequencies = draw_frequencies(5, 33, 2.0, structure=structure, rng=0)
    whole = make(X, frequencies)
    make(pd.DataFrame(X[:99], columns=list("abcde")), frequencies).save(tmp_path / "part")
    part = type(whole).load(tmp_path / "part")
    merged = part.merge(make(X[99:], frequencies))
    assert part.n == 99
    assert merged.columns == tuple("abcde")
    for result in (merged, make(iter(np.array_split(X, 7)), frequencies), part.update(X[99:])):
        assert type(result) is type(whole)
        assert result.n == len(X)
        assert_allclose(result.values, whole.values, atol=1e-12)
        assert_allclose(result.variance, X.var(axis=0))


@pytest.mark.parametrize("make", [sketch, quantized_sketch, quadratic_sketch])
def test_dask_arrays(make):
    collection = pytest.importorskip("dask.array").from_array(X, chunks=(130, 2))
    result = make(collection, FREQUENCIES, columns=list("abcde"))
    assert_allclose(result.values, make(X, FREQUENCIES).values, atol=1e-12)
    assert result.columns == tuple("abcde")


@each_kind
def test_every_form(make, tmp_path):
    data = np.round(X[:30])
    for name, form in forms_of(data, tmp_path).items():
        assert_allclose(make(form, FREQUENCIES).values, make(data, FREQUENCIES).values, err_msg=name)


def test_a_given_dither_is_kept_in_the_file(tmp_path):
    result = quantized_sketch(X, FREQUENCIES, dither=np.arange(33) - 1e-20)
    result.save(tmp_path / "q")
    assert_allclose(result.load(tmp_path / "q").merge(result).as_sketch().values, result.as_sketch().values)


def test_unlike_sketches_are_not_mixed_up(tmp_path):
    kinds = [make(X, FREQUENCIES) for make in (sketch, quantized_sketch, quadratic_sketch)]
    for one, other in itertools.permutations(kinds, 2):
        with pytest.raises(ValueError, match="same kind"):
            one.merge(other)
        other.save(tmp_path / "other")
        with pytest.raises(ValueError, match=r"it holds a \w* ?sketch"):
            one.load(tmp_path / "other")
    with pytest.raises(ValueError, match="different dithers"):
        kinds[1].merge(quantized_sketch(X, FREQUENCIES, dither=np.zeros(33)))


@each_kind
@pytest.mark.parametrize(
    ("data", "message"),
    [(np.where(X > 4, np.nan, X), "is nan"), (X[:0], "empty"), (X.T, "500 columns"), (X * 1e200, "rescale")],
)
def test_bad_data(make, data, message):
    with pytest.raises(ValueError, match=message):
        make(data, FREQUENCIES)


def test_bad_arguments():
    with pytest.raises(ValueError, match="dither must have 33 angles"):
        quantized_sketch(X, FREQUENCIES, dither=[0.0])
    with pytest.raises(ValueError, match="overflow"):
        quadratic_sketch(np.full((2, 5), 1e200), FREQUENCIES)
    with pytest.raises(ValueError, match="real numbers"):
        QuadraticSketch.from_values(np.ones(33) * 1j, FREQUENCIES, n=1, bounds=(0, 1))
