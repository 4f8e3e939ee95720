import multiprocessing
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sketchlab
from sketchlab.sketching import Frequencies, Sketch, draw_frequencies, sketch
from tests.forms import forms_of


def naive_sketch(X, frequencies):
    return np.exp(1j * (np.asarray(X, float) @ frequencies.to_dense().T)).mean(axis=0)


def exact_sketch(X, frequencies):
    with mpmath.workdps(50):
        W = frequencies.to_dense().tolist()
        return [complex(sum(mpmath.expj(mpmath.fdot(w, x)) for x in X.tolist()) / len(X)) for w in W]


@pytest.fixture
def X():
    return np.random.default_rng(0).normal(1, 2, (700, 5))


@pytest.fixture
def frequencies():
    return draw_frequencies(5, 70, 4.0, rng=1)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-13), (np.float32, 1e-6)])
@pytest.mark.parametrize(
    ("n", "d", "m"), [(1, 1, 1), (3, 2, 31), (65, 7, 33), (1001, 10, 257), (130, 784, 64), (40, 1100, 70)]
)
def test_equals_the_naive_twin(n, d, m, dtype, tolerance):
    X = np.random.default_rng(n).standard_normal((n, d)).astype(dtype)
    frequencies = draw_frequencies(d, m, d / 4, rng=m)
    result = sketch(X, frequencies)
    assert_allclose(result.values, naive_sketch(X, frequencies), rtol=0, atol=tolerance)
    assert result.n == n
    assert_array_equal(result.bounds, [X.min(axis=0), X.max(axis=0)])
    assert_allclose([result.mean, result.variance], [X.mean(0, float), X.var(0, float)], atol=1e-12)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-6)])
def test_phases_of_a_million(dtype, tolerance):
    X = np.random.default_rng(0).uniform(-5e5, 5e5, (20, 3)).astype(dtype)
    frequencies = draw_frequencies(3, 9, 1.0, rng=1)
    assert_allclose(sketch(X, frequencies).values, exact_sketch(X, frequencies), rtol=0, atol=tolerance)


def test_far_data_loses_nothing(X, frequencies):
    far = X[:20] + 1e10
    result = sketch(far, frequencies)
    assert_allclose(result.values, exact_sketch(far, frequencies), rtol=0, atol=1e-13)
    assert_allclose(result.variance, (far - 1e10).var(axis=0), rtol=1e-12)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("scale", [1e-10, 1e10])
def test_units_do_not_matter(X, frequencies, scale, dtype):
    scaled = sketch((X * scale).astype(dtype), draw_frequencies(5, 70, 4.0 * scale**2, rng=1))
    assert_allclose(scaled.values, naive_sketch(X, frequencies), atol=1e-13 if dtype is np.float64 else 1e-6)


def test_every_form_of_input(X, frequencies, tmp_path):
    X = X.round()
    for name, form in forms_of(X, tmp_path).items():
        assert_allclose(
            sketch(form, frequencies).values, naive_sketch(X, frequencies), atol=1e-6, err_msg=name
        )
        assert_array_equal(form, X)


@pytest.mark.parametrize("seed", range(5))
def test_any_split_gives_the_whole(X, frequencies, seed):
    rng = np.random.default_rng(seed)
    parts = np.split(rng.permutation(X), np.sort(rng.choice(np.arange(1, len(X)), 2, replace=False)))
    a, b, c = (sketch(part, frequencies) for part in parts)
    streamed = sketch(iter([*parts, X[:0]]), frequencies)
    for result in (a.merge(b).merge(c), streamed, sketch(parts, frequencies), c.update(parts[:2])):
        assert result.n == len(X)
        assert_allclose(result.values, naive_sketch(X, frequencies), atol=1e-13)
        assert_allclose([result.mean, result.variance], [X.mean(axis=0), X.var(axis=0)])
        assert_array_equal(result.bounds, [X.min(axis=0), X.max(axis=0)])


def big_sketch(_=None):
    X = np.random.default_rng(0).standard_normal((40_000, 4))
    with sketchlab.threads(2):
        return sketch(X, draw_frequencies(4, 1000, 1.0, rng=1)).values


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forks_change_no_bit():
    X = np.random.default_rng(0).standard_normal((40_000, 4))
    with sketchlab.threads(1):
        expected = sketch(X, draw_frequencies(4, 1000, 1.0, rng=1)).values
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(big_sketch, range(3)))
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(1) as pool:
            results.append(pool.apply_async(big_sketch).get(timeout=120))
    for values in results:
        assert_array_equal(values, expected)


def test_memory_does_not_grow_with_n(frequencies):
    X = np.broadcast_to(np.arange(5, dtype=np.uint8), (3_000_000, 5))
    sketch(X[:10], frequencies)
    tracemalloc.start()
    with sketchlab.threads(2):
        sketch(X, frequencies)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12e6  # X as float64 is 120 MB


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([[0, 0, np.nan, 0, 0]], r"X\[0, 2\] is nan"),
        (iter([np.zeros((3, 5)), np.full((1, 5), np.inf)]), r"X\[3, 0\] is inf"),
        (np.empty((0, 5)), "empty"),
        (iter([]), "empty"),
        (np.zeros(5), "2 dimension"),
        (np.zeros((5, 4)), "4 columns"),
        ([["a"] * 5], "real numbers"),
        (np.zeros((2, 5), complex), "real numbers"),
        ([[0] * 5, [1e20] * 5], "phases"),
    ],
)
def test_bad_data_is_refused_and_loses_nothing(X, frequencies, bad, message):
    kept = sketch(X, frequencies)
    with pytest.raises(ValueError, match=message):
        kept.update(bad)
    assert kept.n == len(X)


def test_merging_needs_the_same_frequencies_and_columns(X, frequencies):
    ours = sketch(pd.DataFrame(X, columns=list("abcde")), frequencies)
    assert ours.merge(sketch(X, Frequencies.from_matrix(frequencies.to_dense()))).columns == tuple("abcde")
    with pytest.raises(ValueError, match="different frequencies"):
        ours.merge(sketch(X, draw_frequencies(5, 70, 4.0, rng=2)))
    with pytest.raises(ValueError, match="'d' against 'e'"):
        ours.merge(sketch(X, frequencies, columns=list("abced")))


def test_from_values_checks_its_arguments(frequencies):
    assert Sketch.from_values(np.ones(70), frequencies, n=3, bounds=(-1, [1] * 5)).mean is None
    with pytest.raises(ValueError, match=r"shape \(70,\)"):
        Sketch.from_values(np.ones(7), frequencies, n=3, bounds=(-1, 1))
    with pytest.raises(ValueError, match="swap"):
        Sketch.from_values(np.ones(70), frequencies, n=3, bounds=(1, -1))
