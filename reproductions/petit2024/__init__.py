"""Petit 2024: maximum-volume sampling, graph sparsification and OMP."""

CITATION = (
    "C. Petit, Data Sampling: Database Compression, Graph Reduction, and Compressed Sensing; Three "
    "Aspects of Dimensionality Reduction. PhD thesis, Université de Rennes, 2024."
)
NOTHING_TO_COMPUTE = {
    "fig_1_1": "a diagram of a matrix and its selected columns",
    "fig_1_2": "a diagram of selection on either side of the rank",
    "fig_3_3": "a diagram of a projection in OMP",
    "fig_3_4": "a diagram of OMP's subspaces",
    "fig_4_1": "a diagram of the sets of solutions",
    "fig_4_3": "a diagram of how the problems relate",
    "fig_4_4": "a diagram of each variant's order of picks",
    "fig_5_6": "a diagram of message passing",
    "table_5_2": "the names of the models",
    "table_5_6": "the settings of the network",
    "fig_6_1": "a diagram of the measurement model",
}
