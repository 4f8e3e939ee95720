"""Bourrier 2014: mixtures from sketches, instance optimality and kernel search."""

CITATION = "A. Bourrier, PhD thesis, Université de Rennes 1, 2014."
NOTHING_TO_COMPUTE = {
    "fig_1_1": "a diagram of hashed signatures",
    "fig_2_1": "a diagram of two kinds of compression",
    "fig_3_1": "a diagram of signal models",
    "fig_3_2": "a diagram of the spaces and their operators",
    "table_3_1": "the axioms of a pseudo-norm",
    "fig_4_4": "a diagram of embedding followed by encoding",
    "fig_4_5": "a diagram of a product quantiser",
    "table_4_1": "the sizes of the data sets",
}
