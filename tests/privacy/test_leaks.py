"""Tests that a leak would fail: searches for neighbours too far apart, and an audit of the outputs."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

from sketchlab.privacy import SimulatedSketcher, _kernels, _mechanism, s4_bounds, sensitivity
from sketchlab.privacy._encoders import make_encoder
from sketchlab.privacy._masks import Masks
from sketchlab.privacy._randomness import Noise, SeededRandomness
from sketchlab.sketching import Frequencies, draw_frequencies, orthonormal_frequencies

OPERATORS = {
    "dense": draw_frequencies(3, 12, 1.0, rng=0),
    "bases": orthonormal_frequencies(4, 8, rng=0),
    "R3 bases": orthonormal_frequencies(4, 10, structure="R3", rng=0),
    "R3": draw_frequencies(6, 20, 1.0, structure="R3", rng=0),
    "GR2": draw_frequencies(6, 20, 1.0, structure="GR2", rng=0),
    "fastfood": draw_frequencies(8, 16, 1.0, structure="fastfood", rng=0),
}
every_operator = pytest.mark.parametrize("frequencies", OPERATORS.values(), ids=OPERATORS)
every_kind = pytest.mark.parametrize("features", ["fourier", "quantized", "quadratic"])


def one_group(frequencies):
    return getattr(frequencies, "block_size", 2)


def naive_features(X, W, features):
    if features == "quadratic":
        return (X / np.maximum(np.linalg.norm(X, axis=-1, keepdims=True), 1) @ W.T) ** 2 + 0j
    z = np.exp(1j * X @ W.T)
    return z if features == "fourier" else (np.sign(z.real) + 1j * np.sign(z.imag)) / np.sqrt(2)


def worst_neighbours(frequencies, features, norm, relation, r=None):
    """The largest change of the masked sum that an evolving population of pairs of records finds."""
    rng, W = np.random.default_rng(0), frequencies.to_dense()
    size = getattr(frequencies, "block_size", 1)
    groups = -(-len(W) // size)
    kept = groups if r is None else r // size

    def change(pairs):
        x, y = naive_features(pairs, W, features).transpose(1, 0, 2)
        gap = x - y if relation == "bounded" else x
        each = np.add.reduceat(
            abs(gap.real) ** norm + abs(gap.imag) ** norm, np.arange(0, len(W), size), axis=1
        )
        return np.sort(each)[:, -kept:].sum(axis=1) ** (1 / norm) * groups / kept

    pairs = rng.standard_normal((2000, 2, W.shape[1]))
    for step in np.geomspace(0.5, 0.003, 25):
        best = pairs[np.argsort(change(pairs))[-8:]]
        pairs = np.concatenate(
            [best, np.repeat(best, 15, axis=0) + step * rng.standard_normal((120, *best.shape[1:]))]
        )
    return change(pairs).max()


@every_operator
@every_kind
def test_no_neighbours_exceed_the_sensitivity(frequencies, features):
    for norm, relation, r in itertools.product(
        [1, 2], ["unbounded", "bounded"], [None, one_group(frequencies)]
    ):
        bound = sensitivity(
            frequencies, features=features, norm=norm, relation=relation, features_per_record=r
        )
        assert 0.15 * bound < worst_neighbours(frequencies, features, norm, relation, r) <= bound


@pytest.mark.parametrize(("norm", "bases"), [(1, 1), (1, 4), (2, 1)])
def test_the_same_search_breaks_the_printed_bound_for_replacement(norm, bases):
    frequencies = orthonormal_frequencies(4, 4 * bases, rng=0)
    printed = bases if norm == 1 else 1  # m/d, and the S4 of one basis
    found = worst_neighbours(frequencies, "quadratic", norm, "bounded")
    assert (
        1.35 * printed
        < found
        <= sensitivity(frequencies, features="quadratic", norm=norm, relation="bounded")
    )


@pytest.mark.parametrize("norm", [1, 2])
@pytest.mark.parametrize("relation", ["unbounded", "bounded"])
def test_the_fourier_bounds_are_sharp(norm, relation):
    frequencies = Frequencies.from_matrix([[1], [2**0.5], [3**0.5]])
    parts = naive_features(np.arange(0, 3000, 0.05)[:, None], frequencies.to_dense(), "fourier").view(float)
    replaced = parts[np.abs(parts).sum(axis=1).argmax()] * (relation == "bounded")
    found = np.linalg.norm(parts - replaced, norm, axis=1).max()
    assert found == pytest.approx(sensitivity(frequencies, norm=norm, relation=relation), rel=0.01)


def test_the_quadratic_l1_bounds_against_exact_values():
    W = OPERATORS["dense"].to_dense()[:8]
    spectra = np.array(
        [np.linalg.eigvalsh(W.T * signs @ W) for signs in itertools.product([-1, 1], repeat=8)]
    )
    added, replaced = spectra.max(), (spectra[:, -1].clip(0) - spectra[:, 0].clip(max=0)).max()
    bounds = [
        sensitivity(Frequencies.from_matrix(W), features="quadratic", relation=r)
        for r in ("unbounded", "bounded")
    ]
    assert added <= bounds[0] <= added * (1 + 1e-8) < replaced <= bounds[1]


@every_operator
def test_the_bound_without_a_gram_matrix_is_an_upper_bound(frequencies, monkeypatch):
    monkeypatch.setattr("sketchlab.privacy._sensitivity._MAX_GRAM_DIMENSION", 0)
    assert sensitivity(frequencies, features="quadratic") >= np.linalg.norm(frequencies.to_dense(), 2) ** 2


def test_s4_bounds_against_a_scan_of_the_circle():
    frequencies, angles = draw_frequencies(2, 7, 1.0, rng=0), np.linspace(0, np.pi, 100_000)
    exact = np.sqrt(
        (frequencies.apply(np.column_stack([np.cos(angles), np.sin(angles)])) ** 4).sum(axis=1).max()
    )
    lower, upper = s4_bounds(frequencies, rng=0)
    assert lower == pytest.approx(exact, rel=1e-6)
    assert upper > exact


@every_operator
@every_kind
def test_the_integers_of_any_record_stay_within_the_bound_that_sets_the_noise(frequencies, features):
    rng, d = np.random.default_rng(0), frequencies.d
    records = np.vstack(
        [
            30 * rng.standard_normal((40, d)),
            9 * frequencies.to_dense(),
            9 * np.linalg.svd(frequencies.to_dense())[2],
        ]
    )
    records[:6, 0] = np.nan, np.inf, -np.inf, 1.7e308, -1.7e308, 5e-324
    for r in (None, one_group(frequencies)):
        encoder = make_encoder(
            frequencies, (-3, 3), features, r, None, 2 if features == "quadratic" else None, None
        )
        added = np.array([encoder.sums(x[None], SeededRandomness(0)) for x in records])  # one mask for all
        for part, bound in zip(
            np.split(added, [encoder.width - encoder.offsets], axis=1),
            (encoder.sensitivity, encoder.offset_sensitivity),
            strict=True,
        ):
            for norm in (1, 2) if part.size else ():
                assert 0.1 < np.linalg.norm(part, norm, axis=1).max() / bound(norm, "unbounded") <= 1
                assert np.linalg.norm(part - part[:, None], norm, axis=2).max() <= bound(norm, "bounded")


@every_operator
@every_kind
@pytest.mark.parametrize("width", [3, 1e4], ids=["float32", "float64"])
def test_a_record_adds_the_same_integers_wherever_it_stands(frequencies, features, width):
    X = width / 2 * np.random.default_rng(0).standard_normal((203, frequencies.d))
    encoder = make_encoder(frequencies, (-width, width), features, None, None, None, None)
    alone = np.array([encoder.sums(x[None], SeededRandomness(0)) for x in X])
    for removed in range(5):
        assert (encoder.sums(X[removed:], SeededRandomness(0)) == alone[removed:].sum(axis=0)).all()


def test_the_kernels_drop_a_contribution_that_is_out_of_bounds():
    picks, sums = np.zeros((3, 1), np.int64), np.zeros((2, 1))
    _kernels.add_fourier(np.array([[np.nan], [1e300], [0.0]]), picks, 1, False, np.zeros(1), sums)
    assert sums.ravel().tolist() == [_kernels.FOURIER_STEPS, 0]
    phases, squares = np.array([[2.0, 2.0], [np.nan, 1.0], [3.0, 0.0], [2.5, 2.5]]), np.zeros(2)
    _kernels.add_quadratic(phases, np.zeros((4, 1), np.int64), 2, 10.0, 8.9, squares)
    assert squares.tolist() == [4, 4]


def test_masks_are_uniform_subsets_and_independent():
    picks = np.sort(Masks(draw_frequencies(1, 5, 1.0, rng=0), 2).draw(20_000, SeededRandomness(0)))
    assert (picks[:, 0] < picks[:, 1]).all()
    subsets = np.unique(picks, axis=0, return_inverse=True)[1].ravel()
    assert stats.chisquare(np.bincount(10 * subsets[::2] + subsets[1::2], minlength=100)).pvalue > 1e-3


@pytest.mark.parametrize("delta", [0, 1e-6])
@pytest.mark.parametrize("relation", ["unbounded", "bounded"])
def test_the_parts_of_a_release_spend_no_more_than_the_budget(delta, relation):
    encoder = make_encoder(OPERATORS["dense"], (0, 1), "quadratic", None, None, None, None)
    budget = _mechanism.plan_budget(encoder, 2.0, delta, relation, 1.0, 0.7)
    left = 2 - (1 / budget.records.scale if relation == "unbounded" else 0)
    parts = (encoder.sensitivity, budget.features), (encoder.offset_sensitivity, budget.offsets)
    ratios = [bound(2 if delta else 1, relation) / noise.scale for bound, noise in parts]
    if delta:  # Gaussian mechanisms compose into one
        mu = np.hypot(*ratios)
        assert (
            stats.norm.cdf(mu / 2 - left / mu) - np.exp(left) * stats.norm.cdf(-mu / 2 - left / mu) <= delta
        )
    else:
        assert left - 1e-9 < sum(ratios) <= left


DRAWS = 2500
DIAGONAL = [[np.pi / 4]]
# The worst neighbours of each setting: (W, settings of the pass, of the release, data set, its neighbour).
AUDITS = {
    "Fourier, added": ([[1]], {}, {}, DIAGONAL, []),
    "Fourier, replaced": ([[1]], {}, {"relation": "bounded"}, DIAGONAL, [[-3 * np.pi / 4]]),
    "quantised, added": ([[1]], {"features": "quantized"}, {}, DIAGONAL, []),
    "Gaussian": ([[1]], {}, {"delta": 0.05}, DIAGONAL, []),
    "count": ([[1]], {}, {"sum_share": 0.02}, DIAGONAL, []),
    "one feature": ([[1], [1]], {"features_per_record": 1}, {}, DIAGONAL, []),
    "half the records": ([[1]], {"record_fraction": 0.5}, {}, DIAGONAL, []),
    "quadratic, replaced": (
        np.eye(2),
        {"features": "quadratic", "center": 0, "radius": 1},
        {"relation": "bounded"},
        [[1, 0]],
        [[0, 1]],
    ),
}


def numbers(release):
    return np.append(release.total.view(float), release.count)


def audited_epsilon(sides, level):
    """A lower bound on the ε really spent, at 99.8% confidence, from releases at a stated ε of 1."""
    outputs = [
        np.array([numbers(passes[i % len(passes)].release(1, **level)) for i in range(DRAWS)])
        for passes in sides
    ]
    clean = [np.unique([numbers(one.release(1e30)) for one in passes[:30]], axis=0) for passes in sides]
    spread, power = outputs[1].std(axis=0) + 1e-9, 2 if "delta" in level else 1

    def log_density(sample, centers):
        distances = (abs((sample[:, None] - centers) / spread) ** power).sum(axis=2)
        return special.logsumexp(-distances * (0.5 if power == 2 else 2**0.5), axis=1)

    scores = [(log_density(sample, clean[0]) - log_density(sample, clean[1])).round(6) for sample in outputs]
    bounds = []
    for threshold in np.quantile(scores[1], [0.5, 0.7, 0.8, 0.9, 0.97]):
        hits, false_alarms = ((score >= threshold).sum() for score in scores)
        low = stats.beta.ppf(2e-4, hits, DRAWS - hits + 1) - level.get("delta", 0)
        high = stats.beta.ppf(1 - 2e-4, false_alarms + 1, DRAWS - false_alarms)
        bounds.append(np.log(max(low, 1e-9) / high))
    return max(bounds)


@pytest.mark.parametrize("audit", AUDITS.values(), ids=AUDITS)
def test_the_audit_passes_at_the_stated_epsilon_and_fails_with_half_the_noise(audit, monkeypatch):
    W, settings, level, *data_sets = audit
    rng, frequencies = np.random.default_rng(0), Frequencies.from_matrix(W)
    subsampled = "features_per_record" in settings or "record_fraction" in settings
    sides = [
        [
            SimulatedSketcher(frequencies, bounds=(-4, 4), rng=rng, **settings).update(X)
            for _ in range(DRAWS if subsampled and X else 1)
        ]
        for X in data_sets
    ]
    assert audited_epsilon(sides, level) <= 1
    perturb = SeededRandomness.perturb
    monkeypatch.setattr(
        SeededRandomness,
        "perturb",
        lambda self, values, noise: perturb(self, values, Noise(noise.gaussian, noise.scale / 2)),
    )
    assert audited_epsilon(sides, level) > 1
