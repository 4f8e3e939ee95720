"""Test accuracy of a GCN on CiteSeer, whole and sparsified.

The network is trained on the largest component, and on four subgraphs of it with the same number of edges.
Cells give the mean and standard deviation in per cent, then the published mean in brackets.
"""

import pandas as pd

from reproductions.petit2024._gcn_tables import (
    SETTINGS,
    WHOLE_PLAN,
    accuracy_claims,
    accuracy_table,
    note_omissions,
)
from reproductions.petit2024._gcn_trials import accuracies
from sketchlab.replicate import (
    Claims,
    Run,
    by_scale,
    main,
)

PARAMETERS = {
    "edges": by_scale(2200, 2575),
    "width_depths_runs": by_scale([(8, [4, 24], 2)], [(64, [4, 8], 4), *WHOLE_PLAN[1:]], WHOLE_PLAN),
    "draws": by_scale(1, 10),
    "epochs": by_scale(25, 200),
}
THESIS_MINUTES = 13
DEPARTURES = [
    *SETTINGS,
    "The thesis gives no k for CiteSeer, and half of its edges cannot span it. We keep 70%, the other "
    "share that it names.",
]
# By layers and width: Gi, GSMVCORR, Spielman–Teng, Random.
PUBLISHED = {
    (4, 64): [74.6, 74.6, 73.1, 72.5],
    (4, 16): [75.5, 75.9, 74.7, 73.4],
    (4, 8): [75.9, 75.8, 75.1, 74.4],
    (8, 64): [73.9, 73.3, 72.9, 71.8],
    (8, 16): [74.3, 74.3, 73.2, 72.5],
    (8, 8): [73.4, 74.1, 72.9, 72.1],
    (12, 64): [73.5, 73.2, 73.5, 72.5],
    (12, 16): [73.3, 73.4, 72.7, 72.4],
    (12, 8): [71.4, 71.2, 71.1, 69.5],
    (24, 64): [72.9, 72.4, 72.1, 69.9],
    (24, 16): [48.8, 46.5, 47.7, 38.0],
    (24, 8): [36.9, 32.3, 29.9, 28.3],
}
DEVIATIONS = {
    (4, 64): [0.5, 0.4, 0.5, 0.6],
    (4, 16): [0.7, 0.3, 0.7, 0.5],
    (4, 8): [1.2, 1.1, 0.4, 0.6],
    (8, 64): [0.5, 0.2, 0.5, 0.4],
    (8, 16): [0.7, 0.5, 0.6, 0.6],
    (8, 8): [0.9, 1.1, 0.7, 0.6],
    (12, 64): [0.7, 0.4, 0.5, 0.6],
    (12, 16): [1.0, 0.8, 0.8, 0.8],
    (12, 8): [1.3, 0.8, 1.1, 1.0],
    (24, 64): [1.0, 0.8, 0.7, 1.7],
    (24, 16): [1.2, 7.0, 8.0, 8.7],
    (24, 8): [9.3, 3.7, 6.3, 3.4],
}


def compute(run: Run) -> pd.DataFrame:
    note_omissions(run)
    return accuracies(run, "citeseer", run.p.width_depths_runs)


def tabulate(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    return accuracy_table(table, PUBLISHED)


def claims(table: pd.DataFrame, run: Run) -> Claims:
    return accuracy_claims(table, run, PUBLISHED, DEVIATIONS, "Table 5.4")


if __name__ == "__main__":
    main(__file__)
