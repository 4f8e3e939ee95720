"""Bah 2012: restricted isometry constants."""

CITATION = (
    "B. Bah, Restricted Isometry Constants in Compressed Sensing. PhD thesis, University of Edinburgh, 2012."
)
NOTHING_TO_COMPUTE = {
    "fig_1_2": "a diagram of an expander graph",
    "table_2_3": "pseudo-code of CoSaMP",
    "table_2_4": "pseudo-code of subspace pursuit",
    "table_2_5": "pseudo-code of IHT",
    "table_3_1": "pseudo-code of OMP",
    "table_4_1": "pseudo-code of SSMP",
    "table_4_2": "pseudo-code of expander recovery",
}
