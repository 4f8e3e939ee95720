"""The network of Petit's tables, against a float64 twin whose gradient comes from finite differences."""

import numpy as np
import pytest

from reproductions._datasets._planetoid import planted
from reproductions.petit2024 import _gcn_kernels
from reproductions.petit2024._gcn import Network, Task


def twin_scores(data, weights, keep):
    first, layers, last = weights
    looped = data.adjacency.toarray() + np.eye(len(data.labels))
    mixing = looped / np.sqrt(np.outer(looped.sum(axis=1), looped.sum(axis=1)))
    hidden = data.features.toarray() @ first[:-1] + first[-1]
    for layer, factors in zip(layers, keep, strict=True):
        hidden = hidden + factors * np.maximum(mixing @ hidden @ layer[:-1] + layer[-1], 0)
    return hidden @ last[:-1] + last[-1]


@pytest.mark.parametrize("width", [8, 16, 64])
def test_gradient_matches_finite_differences(width):
    rng, data = np.random.default_rng(0), planted(70, 150, 30, 3)
    train = rng.random(70) < 0.5
    network = Network(Task(*data, train), 3, width, rng)
    network.values += 0.05 * rng.standard_normal(len(network.values))  # the biases start at 0
    gates = network.dropout(rng)
    bits = np.unpackbits(gates.view(np.uint8), bitorder="little").reshape(3, -1, width)
    assert bits.mean() == pytest.approx(0.5, abs=0.04)
    keep = 2.0 * bits[:, np.argsort(network.task.order)]
    network.differentiate(gates)

    def loss(values):
        scores = twin_scores(data, network.split(values), keep)[train]
        return np.mean(
            np.log(np.exp(scores).sum(axis=1)) - scores[np.arange(len(scores)), data.labels[train]]
        )

    values = network.values.astype(float)
    for part in network.split(np.arange(len(values))):
        for index in [*rng.choice(part.ravel(), 25), *rng.choice(part[..., -1, :].ravel(), 8)]:
            step = 1e-6 * (np.arange(len(values)) == index)
            slope = (loss(values + step) - loss(values - step)) / 2e-6
            assert network.gradients[index] == pytest.approx(slope, rel=1e-3, abs=1e-5)


def test_adam_follows_its_definition():
    rng = np.random.default_rng(0)
    expected, mean, square = rng.standard_normal(37), 0, 0
    values, moments = expected.astype(np.float32), np.zeros((2, 37), np.float32)
    for step, gradient in enumerate(rng.standard_normal((20, 37), np.float32), 1):
        _gcn_kernels.adam(values, gradient, *moments, step, 0.05, 0.3)
        penalised = gradient + 0.3 * expected
        mean, square = 0.9 * mean + 0.1 * penalised, 0.999 * square + 0.001 * penalised**2
        expected = expected - 0.05 * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)
    np.testing.assert_allclose(values, expected, atol=1e-5)


def test_training_learns_without_the_test_labels():
    data, train = planted(400, 1000, 60, 4), np.arange(400) < 200
    network, blind = (
        Network(Task(data.adjacency, data.features, labels, train), 2, 8, np.random.default_rng(0)).fit(
            150, np.random.default_rng(1)
        )
        for labels in (data.labels, data.labels * train)
    )
    assert np.array_equal(network.values, blind.values)
    guesses = twin_scores(data, network.split(network.values), [1, 1]).argmax(axis=1)
    assert network.accuracy() == pytest.approx(100 * (guesses == data.labels)[~train].mean())
    assert network.accuracy() > 75
