"""Test accuracy of a GCN on Cora, whole and sparsified.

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
    "edges": 2500,
    "width_depths_runs": by_scale([(8, [4, 24], 2)], [(64, [4, 8], 4), *WHOLE_PLAN[1:]], WHOLE_PLAN),
    "draws": by_scale(1, 10),
    "epochs": by_scale(25, 200),
}
THESIS_MINUTES = 13
DEPARTURES = SETTINGS
# By layers and width: Gi, GSMVCORR, Spielman–Teng, Random.
PUBLISHED = {
    (4, 64): [82.1, 81.2, 80.2, 78.5],
    (4, 16): [80.0, 79.5, 77.1, 76.4],
    (4, 8): [74.2, 74.4, 71.3, 71.9],
    (8, 64): [82.9, 80.6, 78.5, 77.6],
    (8, 16): [78.6, 78.5, 74.4, 73.5],
    (8, 8): [77.6, 75.9, 72.7, 73.1],
    (12, 64): [82.6, 80.6, 79.5, 77.8],
    (12, 16): [80.7, 79.3, 78.7, 75.4],
    (12, 8): [76.1, 75.9, 73.9, 69.1],
    (24, 64): [82.5, 78.7, 74.7, 71.7],
    (24, 16): [60.3, 58.4, 47.3, 44.8],
    (24, 8): [48.9, 48.6, 40.4, 39.7],
}
DEVIATIONS = {
    (4, 64): [0.5, 0.6, 0.4, 0.5],
    (4, 16): [0.9, 0.6, 0.7, 0.9],
    (4, 8): [2.1, 0.8, 2.0, 1.5],
    (8, 64): [0.5, 0.4, 0.4, 0.3],
    (8, 16): [0.8, 0.6, 0.8, 0.7],
    (8, 8): [1.0, 2.0, 1.5, 1.5],
    (12, 64): [0.8, 0.4, 0.5, 0.6],
    (12, 16): [1.2, 0.8, 1.0, 1.5],
    (12, 8): [2.1, 1.7, 1.9, 2.4],
    (24, 64): [0.8, 2.4, 3.5, 3.3],
    (24, 16): [6.5, 4.7, 8.1, 8.1],
    (24, 8): [8.1, 6.4, 6.2, 7.5],
}


def compute(run: Run) -> pd.DataFrame:
    note_omissions(run)
    return accuracies(run, "cora", run.p.width_depths_runs)


def tabulate(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    return accuracy_table(table, PUBLISHED)


def claims(table: pd.DataFrame, run: Run) -> Claims:
    return accuracy_claims(table, run, PUBLISHED, DEVIATIONS, "Table 5.3")


if __name__ == "__main__":
    main(__file__)
