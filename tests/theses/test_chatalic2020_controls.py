"""Chatalic 2020: a claim on a trend or an ordering fails on a table that says the opposite."""

import numpy as np
import pytest

from tests.theses.stored import stored_verdict, swapped


def flat(value, along, *keeping):
    """Every point of the axis `along` gets the curve of its first."""

    def alter(table):
        return table.assign(
            **{value: table.sort_values(along).groupby(list(keeping))[value].transform("first")}
        )

    return alter


def mirrored(column):
    def alter(table):
        values = np.unique(table[column].dropna())
        return table.assign(**{column: table[column].map(dict(zip(values, values[::-1], strict=True)))})

    return alter


def scaled(value, factor, **where):
    def alter(table):
        chosen = np.all([table[name] == wanted for name, wanted in where.items()], axis=0)
        return table.assign(**{value: table[value] * np.where(chosen, factor, 1)})

    return alter


def rejected_rule(table):
    """The separation and d times the second moment trade places."""
    return table.assign(separation2=table.d * table.moment, moment=table.separation2 / table.d)


def without_the_logarithm(table):
    """As if the best variance followed the theory's ε²/ln(ek)."""
    return table.assign(variance=table.variance / np.log(np.e * table.k))


DECODERS = swapped("method", "clompr", "clamp")
LAWS = swapped("law", "gaussian", "adapted_radius")
CONTROLS = [
    ("fig_4_1", "too-large", swapped("scale", "right", "too large")),
    ("fig_4_2", "synthetic-moment", lambda table: table.assign(moment=40 * table.moment)),
    ("fig_4_4", "range-widens", mirrored("size")),
    ("fig_4_5", "scale-invariance", scaled("variance", 0.01, intra=100)),
    ("fig_4_6", "slope-narrow", lambda table: table.assign(variance=table.variance / table.ratio)),
    ("fig_4_6", "inter-below", scaled("variance", 0.05, d=20)),
    ("fig_4_7", "not-the-moment", rejected_rule),
    ("fig_4_8", "separation-10", rejected_rule),
    ("fig_4_8", "moment-10", rejected_rule),
    ("fig_4_8", "theory-10", without_the_logarithm),
    ("fig_4_8", "narrows-10", mirrored("k")),
    ("fig_4_10", "extends-down", LAWS),
    ("fig_4_10", "worse-when-close", LAWS),
    ("fig_4_11", "wider", LAWS),
    ("fig_6_2", "small-clamp-succeeds", DECODERS),
    ("fig_6_2", "small-clompr-threshold", DECODERS),
    ("fig_6_2", "small-clamp-better", DECODERS),
    ("fig_6_2", "large-clamp-beats-kmeans", swapped("method", "clamp", "kmeans")),
    ("fig_6_3", "clamp-lower", DECODERS),
    ("fig_6_3", "clompr-growth-footnote", scaled("mse", 0.3, method="clompr", k=100)),
    ("fig_9_1", "rises-with-noise", flat("rse", "nsr", "method", "ratio", "trial")),
    ("fig_9_1", "fails-at-kd", mirrored("ratio")),
    ("fig_9_2", "never-worse", lambda table: table.assign(features=table.records, records=table.features)),
    ("fig_9_3", "falls-without-noise", mirrored("ratio")),
    ("fig_9_3", "best-size", flat("rse", "ratio", "n", "delta", "epsilon", "trial")),
    ("fig_9_3", "delta-helps", flat("rse", "delta", "n", "ratio", "epsilon", "trial")),
    ("fig_9_4", "small-sketch", scaled("rse", 0.1, ratio=100)),
    ("fig_9_4", "quantised-4kd", scaled("rse", 0.6, method="quantized")),
    ("fig_9_7", "bounds-gap", swapped("method", "upper", "lower")),
]


@pytest.mark.parametrize(("name", "claim", "alter"), CONTROLS, ids=[f"{row[0]}-{row[1]}" for row in CONTROLS])
def test_a_control_fails(name, claim, alter):
    assert stored_verdict(f"chatalic2020/{name}", claim, alter) == "differs"
