import numpy as np
import pytest
from sklearn.cluster import KMeans

import sketchlab
from sketchlab.neighbors import KernelIndex, ProductQuantizer, _scan, hamming_search
from sketchlab.neighbors._hashing import klsh, kpca_lsh, rmmh
from sketchlab.neighbors._landmarks import Gram
from tests.forms import forms_of
from tests.neighbors.twins import histograms, kernel_values, smallest


def gaussian(count, width, seed=0):
    return np.random.default_rng(seed).standard_normal((count, width))


def decoded_distances(quantizer, queries, codes):
    decoded = quantizer.decode(codes)
    if quantizer.score == "inner":
        return -queries @ decoded.T
    return np.array([((decoded - query) ** 2).sum(axis=1) for query in queries])


@pytest.mark.parametrize("preprocess", ["none", "rotation", "permutation"])
@pytest.mark.parametrize("score", ["l2", "inner"])
@pytest.mark.parametrize(
    ("blocks", "queries", "k"), [(1, 3, 5), (3, 1, 1), (8, 65, 10), (19, 7, 300), (8, 2, 3000)]
)
def test_the_scan_ranks_the_decoded_vectors(preprocess, score, blocks, queries, k):
    X, asked = gaussian(3000, 21) + 1, gaussian(queries, 21, 1)
    quantizer = ProductQuantizer(blocks, preprocess=preprocess, score=score, max_iterations=2, rng=0).fit(
        X[:500]
    )
    codes = quantizer.encode(X)
    found, distances = quantizer.search(asked, codes, k), decoded_distances(quantizer, asked, codes)
    np.testing.assert_allclose(found.distances, smallest(distances, k)[1], atol=2e-5)
    np.testing.assert_allclose(np.take_along_axis(distances, found.indices, 1), found.distances, atol=2e-5)
    assert all(len(set(row)) == k for row in found.indices)


@pytest.mark.parametrize("order", ["random", "farthest first", "few distinct"])
def test_the_byte_filter_drops_nothing(order, monkeypatch):
    """Queries together, on threads and segments, against one at a time without the filter."""
    quantizer, queries = ProductQuantizer(8, rng=0).fit(gaussian(600, 16)), gaussian(20, 16, 1)
    codes = np.random.default_rng(0).integers(0, 2 if order == "few distinct" else 256, (40_000, 8), np.uint8)
    queries[1], queries[2] = quantizer.decode(codes[-1:])[0], 1e6
    if order == "farthest first":
        codes = codes[np.argsort(-decoded_distances(quantizer, queries[:1], codes)[0])]
    alone = np.vstack([quantizer.search(query[None], codes, 50).indices for query in queries])
    assert np.array_equal(quantizer.search(queries, codes, 50).indices, alone)
    monkeypatch.setattr(_scan, "_LEAST_SEGMENT", 19_990)  # the last segment is shorter than k
    with sketchlab.threads(3):
        assert np.array_equal(quantizer.search(queries, codes, 50).indices, alone)


def test_equal_codes_come_in_order():
    quantizer = ProductQuantizer(2, rng=0).fit(gaussian(300, 4))
    assert np.array_equal(quantizer.search(gaussian(3, 4), np.zeros((2000, 2)), 4).indices, [range(4)] * 3)


def test_a_code_is_the_nearest_centroid_and_as_good_as_scikit_learns():
    X = gaussian(3000, 5)
    quantizer = ProductQuantizer(2, n_centroids=16, rng=0).fit(X)
    centroids, codes = quantizer.decode(np.arange(16).repeat(2).reshape(16, 2)), quantizer.encode(X)
    for block, span in enumerate((slice(0, 2), slice(2, 5))):
        distances = ((X[:, None, span] - centroids[:, span]) ** 2).sum(axis=2)
        assert np.array_equal(codes[:, block], distances.argmin(axis=1))
        assert distances.min(axis=1).sum() < 1.05 * KMeans(16, random_state=0).fit(X[:, span]).inertia_


def test_few_distinct_rows_are_coded_without_loss():
    X = gaussian(200, 6).repeat(3, axis=0)
    X[:, 4:] = 7
    quantizer = ProductQuantizer(3, rng=0).fit(X)
    np.testing.assert_allclose(quantizer.decode(quantizer.encode(X)), X, atol=1e-6)


@pytest.mark.parametrize(("scale", "shift"), [(1e-10, 0), (1e10, 0), (1, 1e7)])
def test_scale_and_origin_do_not_matter(scale, shift):
    X = gaussian(600, 8)
    results = []
    for data in (X, X * scale + shift):
        quantizer = ProductQuantizer(4, n_centroids=32, rng=0).fit(data)
        results.append(quantizer.search(data[:9], quantizer.encode(data), 5))
    assert np.array_equal(results[0].indices, results[1].indices)
    np.testing.assert_allclose(results[0].distances * scale**2, results[1].distances, rtol=1e-4)


def test_every_form_of_input(tmp_path):
    X = histograms(300)
    quantizer = ProductQuantizer(5, rng=0).fit(X)
    expected = quantizer.search(X, codes := quantizer.encode(X), 2).indices
    for name, form in forms_of(X, tmp_path).items():
        assert np.array_equal(ProductQuantizer(5, rng=0).fit(form).encode(form), codes), name
    for name, form in forms_of(codes, tmp_path).items():
        assert np.array_equal(quantizer.search(X, form, 2).indices, expected), name


def test_refusals():
    X = gaussian(100, 4)
    fitted = ProductQuantizer(2, n_centroids=8, rng=0).fit(X)
    for call, message in (
        (lambda: ProductQuantizer(2).fit(X), "100 rows, fewer than the 256"),
        (lambda: ProductQuantizer(5).fit(X), "at most 4 .*got 5"),
        (lambda: ProductQuantizer(2, score="cosine"), "one of"),
        (lambda: ProductQuantizer(2).encode(X), "not fitted"),
        (lambda: fitted.encode(X[:, :3]), "3 columns"),
        (lambda: fitted.encode(X * np.nan), "NaN"),
        (lambda: fitted.decode([[0, 8]]), "0 to 7"),
        (lambda: fitted.decode([[0, np.nan]]), "0 to 7"),
        (lambda: fitted.search(X, [[0, 1, 2]]), "3 columns, not 2"),
        (lambda: fitted.search(X, [[0, 1]], 2), "at most 1 .*got 2"),
        (lambda: hamming_search([[256]], [[0]]), "queries must hold"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize(("width", "size", "k"), [(1, 5, 5), (4, 1300, 20), (8, 70_001, 3), (27, 600, 600)])
def test_hamming_scan_matches_the_twin(width, size, k):
    rng = np.random.default_rng(0)
    queries, codes = (rng.integers(0, 256, (n, width), np.uint8) for n in (5, size))
    indices, distances = smallest(np.unpackbits(queries[:, None] ^ codes, axis=2).sum(axis=2), k)
    found = hamming_search(queries, codes, k)
    assert np.array_equal(found.indices, indices)
    assert np.array_equal(found.distances, distances)


@pytest.fixture(scope="module")
def gram():
    landmarks = histograms(120, 60)
    return Gram(kernel_values(landmarks, landmarks), 2e-16)


def test_kpca_lsh_has_orthonormal_directions_through_the_mean(gram):
    weights, offsets, _ = kpca_lsh(gram, 16, np.random.default_rng(0))
    np.testing.assert_allclose(weights.T @ gram.values @ weights, np.eye(16), atol=1e-9)
    np.testing.assert_allclose((gram.values @ weights + offsets).mean(axis=0), 0, atol=1e-9)


def test_klsh_whitens_a_subset_of_thirty(gram):
    weights, offsets, _ = klsh(gram, 16, np.random.default_rng(0))
    centring = np.eye(120) - 1 / 120
    values, vectors = np.linalg.eigh(centring @ gram.values @ centring)
    subsets = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T @ weights + 30 / 120
    np.testing.assert_allclose(np.sort(subsets, axis=0).T, [[0] * 90 + [1] * 30] * 16, atol=1e-6)
    np.testing.assert_allclose((gram.values @ weights + offsets).mean(axis=0), 0, atol=1e-9)


def test_two_landmarks_a_bit_give_their_bisector(gram):
    weights, _, _ = rmmh(gram, 8, np.random.default_rng(0), subset=2)
    assert np.count_nonzero(weights, axis=0).tolist() == [2] * 8


@pytest.mark.parametrize("method", ["klsh", "rmmh"])
def test_the_index_passes_on_its_landmarks_per_bit(method):
    rows = histograms(120, 16)

    def codes(**options):
        return KernelIndex(2, method=method, rng=0, **options).train(rows).encode(rows)

    assert np.array_equal(codes(), codes(landmarks_per_bit={"klsh": 30, "rmmh": 32}[method]))
    assert not np.array_equal(codes(), codes(landmarks_per_bit=4))
    with pytest.raises(ValueError, match="landmarks_per_bit"):
        KernelIndex(2, landmarks_per_bit=4)


def test_rmmh_puts_its_support_vectors_on_the_margin(gram):
    weights, offsets, _ = rmmh(gram, 8, np.random.default_rng(0))
    margins = (gram.values @ weights + offsets) * np.sign(weights)
    np.testing.assert_allclose(margins[weights != 0], 1, atol=2e-3)
    np.testing.assert_allclose(weights.sum(axis=0), 0, atol=1e-9)
    assert max((weights > 0).sum(axis=0).max(), (weights < 0).sum(axis=0).max()) <= 16
