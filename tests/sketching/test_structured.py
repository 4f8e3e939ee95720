import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sketchlab
from sketchlab.sketching import LAWS, Sketch, draw_frequencies, orthonormal_frequencies, sketch
from tests.forms import forms_of
from tests.sketching.twins import explicit_matrix

each_structure = pytest.mark.parametrize("structure", ["R3", "GR2", "fastfood"])


def stored_arrays(frequencies, path):
    sketch(np.ones((1, frequencies.d)), frequencies).save(path)
    with np.load(path) as archive:
        return dict(archive)


@each_structure
@pytest.mark.parametrize(("d", "m"), [(1, 3), (3, 70), (8, 8), (10, 613), (64, 5), (100, 1100), (300, 700)])
def test_equals_the_explicit_product_of_its_factors(structure, d, m, tmp_path):
    rng = np.random.default_rng(d)
    frequencies = draw_frequencies(d, m, d, structure=structure, rng=rng)
    W = explicit_matrix(structure, stored_arrays(frequencies, tmp_path / "s"))
    X, Y = rng.standard_normal((37, d)) + 2, rng.standard_normal((3, m))
    assert_allclose(frequencies.to_dense(), W, atol=1e-14)
    assert_allclose(frequencies.apply(X), X @ W.T, atol=1e-12)
    assert_allclose(frequencies.adjoint(Y), Y @ W, atol=1e-12)
    assert_allclose(frequencies.norms, np.linalg.norm(W, axis=1), atol=1e-14)
    exact = np.exp(1j * X @ W.T).mean(axis=0)
    assert_allclose(sketch(X, frequencies).values, exact, atol=1e-13)
    assert_allclose(sketch(X.astype(np.float32), frequencies).values, exact, atol=2e-6)


@each_structure
def test_adjoint_identity_in_high_dimension_without_a_matrix(structure):
    rng, d, m = np.random.default_rng(0), 20_000, 100_000
    x, y = rng.standard_normal((1, d)), rng.standard_normal((1, m))
    small = draw_frequencies(5, 5, 1.0, structure=structure)
    small.adjoint(small.apply(x[:, :5])), sketch(x[:, :5], small)  # compile before tracing
    tracemalloc.start()
    frequencies = draw_frequencies(d, m, 1.0, structure=structure, rng=rng)
    phases, back, result = frequencies.apply(x), frequencies.adjoint(y), sketch(x, frequencies)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.vdot(phases, y) == pytest.approx(np.vdot(x, back), rel=1e-10)
    assert_allclose(result.values, np.exp(1j * phases[0]), atol=1e-10)
    assert peak < 400 * m  # the matrix would take 160,000 bytes a frequency


@each_structure
@pytest.mark.parametrize("law", LAWS)
def test_padding_keeps_the_energy_of_the_law(structure, law):
    norms = draw_frequencies(10, 40_000, 4.0, law=law, structure=structure, rng=0).norms
    assert np.mean(norms**2) == pytest.approx((1 if law in ("scaled", "folded") else 10) / 4, rel=0.03)


def test_two_dimensions_get_many_directions():
    W = draw_frequencies(2, 2000, 1.0, structure="R3", rng=0).to_dense()
    assert len(np.unique((np.arctan2(*W.T) % np.pi).round(6))) > 30


@each_structure
def test_letter_case_seeds_and_pickles(structure):
    frequencies = draw_frequencies(6, 20, 1.0, structure=structure, rng=0)
    for spelling in (structure.upper(), structure.lower()):
        assert draw_frequencies(6, 20, 1.0, structure=spelling, rng=0) == frequencies
    assert frequencies != draw_frequencies(6, 20, 1.0, structure=structure, rng=1)
    assert_array_equal(pickle.loads(pickle.dumps(frequencies)).to_dense(), frequencies.to_dense())


@each_structure
def test_forms_units_offsets_and_threads(structure, tmp_path):
    X = np.random.default_rng(0).integers(-3, 4, (40, 6)).astype(float)
    frequencies = draw_frequencies(6, 50, 9.0, structure=structure, rng=0)
    expected = sketch(X, frequencies).values
    for name, form in forms_of(X, tmp_path).items():
        assert_allclose(sketch(form, frequencies).values, expected, atol=1e-6, err_msg=name)
        assert_allclose(frequencies.apply(form), frequencies.apply(X), err_msg=name)
    for scale in (1e-10, 1e10):
        scaled = draw_frequencies(6, 50, 9 * scale**2, structure=structure, rng=0)
        assert_allclose(sketch(X * scale, scaled).values, expected, atol=1e-13)
        assert_allclose(sketch(np.float32(X * scale), scaled).values, expected, atol=2e-6)
    assert_allclose(abs(sketch(X + 1e9, frequencies).values), abs(expected), atol=1e-6)
    many = np.tile(X, (3000, 1))
    with sketchlab.threads(1):
        alone = sketch(many, frequencies).values
    with sketchlab.threads(2):
        assert_array_equal(sketch(many, frequencies).values, alone)
        assert_array_equal(frequencies.apply(many)[-40:], frequencies.apply(X))


@each_structure
def test_a_loaded_sketch_goes_on(structure, tmp_path):
    X = np.random.default_rng(0).standard_normal((60, 9))
    frequencies = draw_frequencies(9, 41, 3.0, structure=structure, rng=0)
    sketch(X[:25], frequencies).save(tmp_path / "s")
    loaded = Sketch.load(tmp_path / "s")
    assert loaded.frequencies == frequencies
    assert_allclose(loaded.update(X[25:]).values, sketch(X, frequencies).values, atol=1e-14)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("permutations", lambda a: a + 1),
        ("permutations", lambda a: a[:1]),
        ("signs", lambda a: a[:, :, :-1]),
        ("signs", lambda a: 2 * a),
        ("gaussians", lambda a: 0 * a),
        ("radii", lambda a: -a),
        ("dimension", lambda a: a + 100),
    ],
)
def test_damaged_factors_are_refused(name, damage, tmp_path):
    arrays = stored_arrays(draw_frequencies(9, 41, 3.0, structure="fastfood", rng=0), tmp_path / "s")
    np.savez(tmp_path / "bad.npz", **arrays | {name: damage(arrays[name])})
    with pytest.raises(ValueError, match=f"not a valid sketch file: {name}"):
        Sketch.load(tmp_path / "bad.npz")


def test_unknown_structures_and_huge_matrices_are_refused():
    with pytest.raises(ValueError, match="structure must be one of 'dense', 'R3', 'GR2', 'fastfood'"):
        draw_frequencies(4, 4, 1.0, structure="R2")
    with pytest.raises(ValueError, match="structure must be one of 'dense', 'R3'; got 'GR2'"):
        orthonormal_frequencies(4, 4, structure="GR2")
    with pytest.raises(ValueError, match="GB of memory"):
        draw_frequencies(1 << 20, 1 << 20, 1.0, structure="R3").to_dense()


@pytest.mark.parametrize(
    ("structure", "d", "basis"), [("dense", 7, 7), ("R3", 8, 8), ("R3", 5, 8), ("R3", 1, 1)]
)
def test_each_orthonormal_basis_keeps_lengths(structure, d, basis):
    W = orthonormal_frequencies(d, 3 * basis + basis // 2, structure=structure, rng=0).to_dense()
    for block in np.split(W[: 3 * basis], 3):
        assert_allclose(block.T @ block, np.eye(d), atol=1e-14)
    if d == basis:
        assert_allclose(np.linalg.norm(W, axis=1), 1)


def test_dense_bases_favour_no_sign():
    assert abs(orthonormal_frequencies(3, 3000, rng=0).to_dense()[::3, 0].mean()) < 0.06
