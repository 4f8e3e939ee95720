"""Chatalic 2020, chapters 5 and 6: claims hold on tables that follow the thesis, and fail on controls."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import kstest

from reproductions.chatalic2020 import fig_5_13, fig_5_14, fig_6_4, table_5_1
from sketchlab.replicate import Run, _catalogue
from sketchlab.replicate._run import Settings
from sketchlab.replicate._scales import at_scale
from sketchlab.sketching import STRUCTURES, draw_frequencies, sketch
from tests.theses.stored import swapped

PAIR, POWERS, SCALES = ["dense", "R3"], [32, 256, 512, 1024], np.geomspace(0.1, 50, 10)


def grid(trials=4, **axes):
    axes = {**axes, "trial": range(trials)}
    return pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))


def jitter(table, size=0.002):
    return 1 + size * np.random.default_rng(0).standard_normal(len(table))


def bowl(scale, width=3):
    return 1 + (np.log(scale / 2) / width) ** 2


def sketching():
    t = grid(d=POWERS, structure=PAIR, batch=[1, 64, 1024])
    dense = t.d / 32 * np.where(t.batch == 1, 2, 1)
    return t.assign(sketching=np.where(t.structure == "dense", dense, 1) * jitter(t))


def learning():
    t = grid(d=POWERS, structure=PAIR)
    return t.assign(seconds=np.where(t.structure == "dense", t.d**2, t.d * np.log(t.d)) * jitter(t))


def steps():
    costs = {"R3 product": 1, "dense product": 0.5, "cis": 1.2, "quantised cis": 0.55, "library cis": 5}
    t = grid(d=POWERS, step=costs)
    return t.assign(seconds=t.step.map(costs) * jitter(t))


def costs():
    along_k = grid(k=[32, 64, 128], structure=["dense"], cost=table_5_1.DECODERS.values())
    powers = along_k.cost.map(dict(zip(table_5_1.DECODERS.values(), (3, 2.25, 2), strict=True)))
    along_d = learning()
    return pd.concat(
        [
            *(along_d.assign(cost=cost) for cost in (table_5_1.PRODUCT, table_5_1.DECODERS["clompr"])),
            along_d.assign(cost=table_5_1.MEMORY, bytes=along_d.d ** (1 + (along_d.structure == "dense"))),
            along_k.assign(seconds=along_k.k**powers * jitter(along_k)),
        ],
        ignore_index=True,
    )


def errors(**axes):
    t = grid(**axes)
    return t.assign(mse=bowl(t.scale) * jitter(t))


def synthetic(**axes):
    return errors(k=[6, 30], **axes).assign(d=lambda t: 4 * t.k)


def violins():
    baseline = grid(40, k=[6, 30], replicates=[50]).assign(d=lambda t: 4 * t.k, mse=lambda t: 1 + t.trial % 2)
    return pd.concat(
        [synthetic(trials=40, ratio=[2, 6], structure=PAIR, scale=[1]), baseline], ignore_index=True
    )


def sweep_and_violins(make, structures):
    parts = (
        make(part=["sweep"], structure=structures, scale=SCALES),
        make(part=["violin"], structure=structures, scale=[1]),
    )
    return pd.concat(parts, ignore_index=True)


def high_dimension():
    t = grid(structure=PAIR)
    dense = (t.structure == "dense") * jitter(t)
    times = t.assign(sketching=1 + 2 * dense, learning=1 + 9 * dense)
    return pd.concat([errors(method=["clompr"], structure=PAIR, scale=SCALES), times], ignore_index=True)


def communities():
    t = grid(k=[64], method=fig_5_13.METHODS)
    split = t.method.str.endswith("hierarchical")
    return t.assign(modularity=(0.8 - 0.02 * split) * jitter(t), seconds=np.where(split, 1, 9) * jitter(t))


def decoders(**axes):
    """CL-AMP has the lower, steadier and narrower curve."""
    t = grid(20, method=["clompr", "clamp", "kmeans"], scale=SCALES, **axes)
    clamp, baseline = t.method == "clamp", t.method == "kmeans"
    mse = np.where(clamp, 0.98 * bowl(t.scale, 1.5) * jitter(t, 1e-5), bowl(t.scale) * jitter(t))
    t = t.assign(mse=np.where(baseline, 0.9, mse), ari=np.where(clamp, 0.95, 0.85) * jitter(t))
    return t[~baseline | (t.scale == SCALES[0])]


def histograms():
    return pd.DataFrame(
        {"d": d, **row} for d in (8, 16, 64) for row in fig_5_14.trial(np.random.default_rng(d), d, 500_000)
    )


def scaled(value, factor, query):
    return lambda table: table.assign(**{value: table[value] * np.where(table.eval(query), factor, 1)})


def along(variable, alter):
    return lambda table: pd.concat([alter(table[table[variable].notna()]), table[table[variable].isna()]])


def raised(value, power):
    return lambda table: table.assign(**{value: table[value] ** power})


SWAP, DECODERS = swapped("structure", *PAIR), swapped("method", "clompr", "clamp")
WORSE = scaled("mse", 1.3, "structure != 'dense'")
NARROWER = scaled("mse", 2, "structure != 'dense' and scale > 2")
# For each script: the table that follows the thesis, and controls with the claims that each must overturn.
CASES = {
    "fig_5_4": (sketching, [(SWAP, "faster"), (swapped("batch", 1, 1024), "one-by-one")]),
    "fig_5_5": (sketching, [(SWAP, "tenfold"), (scaled("sketching", 2, "structure == 'dense'"), "small-d")]),
    "fig_5_6": (learning, [(SWAP, "large-d small-d")]),
    "fig_5_7": (
        steps,
        [
            (swapped("step", "cis", "quantised cis"), "share-cis share-quantised"),
            (swapped("step", "library cis", "dense product"), "small-d"),
        ],
    ),
    "table_5_1": (
        costs,
        [
            (
                along("d", SWAP),
                "sketching-dense sketching-r3 learning-dense learning-r3 memory-dense memory-r3",
            ),
            (along("k", swapped("cost", *list(table_5_1.DECODERS.values())[:2])), "clompr-k hierarchical-k"),
        ],
    ),
    "fig_5_8": (
        lambda: synthetic(ratio=[2, 6], structure=PAIR, scale=SCALES),
        [(WORSE, "small-2kd small-6kd large-2kd large-6kd"), (NARROWER, "small-range large-range")],
    ),
    "fig_5_9": (
        violins,
        [
            (WORSE, "small-2kd small-6kd large-2kd large-6kd"),
            (lambda t: t.assign(mse=t.mse.where(t.replicates.isna(), 1)), "stability"),
        ],
    ),
    "fig_5_10": (lambda: sweep_and_violins(errors, PAIR), [(WORSE, "sweep violins"), (NARROWER, "range")]),
    "fig_5_11": (
        high_dimension,
        [(WORSE, "same-error"), (SWAP, "learning-faster learning-tenfold sketching-gain")],
    ),
    "fig_5_12": (
        lambda: sweep_and_violins(synthetic, STRUCTURES),
        [
            (
                WORSE,
                " ".join(
                    map(
                        "".join,
                        itertools.product(("small-", "large-"), ("r3", "gr2", "fastfood"), ("", "-violin")),
                    )
                ),
            ),
            (NARROWER, "small-range large-range"),
        ],
    ),
    "fig_5_13": (
        communities,
        [
            (scaled("modularity", 0.9, "method.str.startswith('R3')"), "same-modularity"),
            (scaled("modularity", 1.1, "method.str.endswith('hierarchical')"), "hierarchical-lower"),
            (raised("seconds", -1), "hierarchical-faster"),
        ],
    ),
    "fig_5_14": (histograms, [(swapped("law", "R3", "uniform"), "discrete not-uniform")]),
    "fig_6_4": (
        lambda: decoders(n=[70_000, 1_000_000], size=[2, 10]).rename(columns={"scale": "variance"}),
        [
            (
                DECODERS,
                "original-error original-range original-spread original-rand "
                "extended-error extended-range extended-spread",
            ),
            (scaled("ari", 0.8, "method == 'clompr'"), "extended-rand"),
        ],
    ),
    "fig_6_5": (
        decoders,
        [(DECODERS, "range"), (scaled("mse", 0.8, "method == 'clamp'"), "similar-errors above-kmeans")],
    ),
}


def verdicts(name, table):
    script = _catalogue.load_script(f"chatalic2020/{name}")
    run = Run(name, at_scale(script.PARAMETERS, "thesis"), Settings(Path(), "thesis"))
    return {claim.id: claim.verdict for claim in script.claims(table, run)}


@pytest.mark.parametrize("name", CASES)
def test_every_claim_has_a_control_that_fails(name):
    make, controls = CASES[name]
    table = make()
    judged = {claim: verdict for claim, verdict in verdicts(name, table).items() if claim != "csc-varies"}
    assert judged == {claim: "reproduced" for _, claims in controls for claim in claims.split()}
    for alter, claims in controls:
        found = verdicts(name, alter(table))
        assert {claim: found[claim] for claim in claims.split()} == dict.fromkeys(claims.split(), "differs")


def test_the_first_part_of_a_sketch_is_the_sketch_of_its_frequencies():
    X = np.random.default_rng(0).standard_normal((50, 3))
    frequencies = draw_frequencies(3, 20, 1.0, rng=0)
    part = fig_6_4.first_part(sketch(X, frequencies), 7)
    assert_allclose(part.values, np.exp(1j * X @ frequencies.to_dense()[:7].T).mean(axis=0), atol=1e-9)
    assert_allclose(part.bounds, (X.min(axis=0), X.max(axis=0)))


def test_projections_of_uniform_directions_follow_the_exact_law():
    vectors = np.array([np.eye(8)[0], np.full(8, 8**-0.5)])
    for projections in fig_5_14.projections(np.random.default_rng(0), "uniform", vectors, 20_000):
        assert kstest(projections, fig_5_14.exact_law(8).cdf).statistic < 0.012
