"""Chatalic 2020: fast and private compressive learning."""

CITATION = (
    "A. Chatalic, Efficient and Privacy-Preserving Compressive Learning. PhD thesis, Université de Rennes "
    "1, 2020."
)
NOTHING_TO_COMPUTE = {
    "fig_1_2": "a diagram of the risks",
    "fig_1_3": "a diagram of the pipeline",
    "fig_1_4": "a diagram of streamed and distributed sketching",
    "fig_2_1": "a diagram of a sparse measurement",
    "fig_2_3": "a diagram of the restricted isometry property",
    "fig_2_4": "a diagram of instance optimality",
    "table_2_1": "a summary of tasks",
    "table_2_2": "a summary of methods",
    "fig_3_1": "a diagram of families of methods",
    "fig_3_2": "a diagram of a random embedding",
    "table_3_1": "a summary of related methods",
    "fig_5_3": "a diagram of stacked and padded blocks",
    "fig_6_1": "a diagram of the factor graph",
    "fig_7_1": "a diagram of the attack model",
    "fig_8_1": "a diagram of the subsampled mechanism",
    "fig_10_1": "a diagram of implications between properties",
    "table_d_1": "the sizes of the data sets",
}
