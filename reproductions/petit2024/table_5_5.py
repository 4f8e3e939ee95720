"""Test accuracy of a GCN on PubMed, whole and sparsified.

The network is trained on the largest component, and on four subgraphs of it with the same number of edges.
Cells give the mean and standard deviation in per cent, then the published mean in brackets.
"""

import pandas as pd

from reproductions.petit2024._gcn_tables import (
    DEPTHS,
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
    at_least,
    by_scale,
    main,
)

PARAMETERS = {
    "edges": by_scale(19_730, 22_162),
    "width_depths_runs": by_scale(
        [(8, [4, 24], 1)], [(64, [4], 1), (16, DEPTHS, 3), (8, DEPTHS, 3)], WHOLE_PLAN
    ),
    "draws": by_scale(1, 1, 10),
    "epochs": by_scale(5, 200),
}
THESIS_MINUTES = 130
DEPARTURES = [*SETTINGS, "The thesis gives no k for PubMed. We keep half of the edges, as it does for Cora."]
# By layers and width: Gi, GSMVCORR, Spielman–Teng, Random.
PUBLISHED = {
    (4, 64): [88.9, 88.7, 88.3, 88.1],
    (4, 16): [88.5, 88.4, 88.3, 87.7],
    (4, 8): [87.3, 87.7, 87.4, 86.7],
    (8, 64): [88.4, 88.3, 87.8, 87.0],
    (8, 16): [88.0, 87.5, 87.7, 87.3],
    (8, 8): [87.5, 86.7, 87.3, 86.9],
    (12, 64): [88.2, 88.0, 87.8, 86.8],
    (12, 16): [87.6, 87.4, 87.4, 86.8],
    (12, 8): [86.9, 86.8, 87.0, 86.8],
    (24, 64): [86.2, 85.0, 85.0, 83.9],
    (24, 16): [83.1, 82.9, 82.6, 77.6],
    (24, 8): [69.1, 73.5, 59.7, 56.8],
}
DEVIATIONS = {
    (4, 64): [0.2, 0.1, 0.3, 0.1],
    (4, 16): [0.1, 0.2, 0.1, 0.2],
    (4, 8): [0.1, 0.3, 0.1, 0.2],
    (8, 64): [0.1, 0.3, 0.6, 0.2],
    (8, 16): [0.3, 0.1, 0.1, 0.2],
    (8, 8): [0.1, 0.5, 0.2, 0.3],
    (12, 64): [0.3, 0.2, 0.1, 0.2],
    (12, 16): [0.1, 0.1, 0.2, 0.1],
    (12, 8): [0.6, 0.7, 0.1, 0.4],
    (24, 64): [0.3, 0.5, 0.5, 0.1],
    (24, 16): [0.8, 1.0, 2.0, 0.8],
    (24, 8): [3.9, 4.0, 9.8, 6.5],
}


def compute(run: Run) -> pd.DataFrame:
    note_omissions(run)
    return accuracies(run, "pubmed", run.p.width_depths_runs)


def tabulate(table: pd.DataFrame, run: Run) -> pd.DataFrame:
    return accuracy_table(table, PUBLISHED)


def claims(table: pd.DataFrame, run: Run) -> Claims:
    yield from accuracy_claims(table, run, PUBLISHED, DEVIATIONS, "Table 5.5")
    yield at_least(
        "In the printed table, GSMVCORR is always ahead of Random: the least lead",
        round(min(corr - random for _, corr, _, random in PUBLISHED.values()), 1),
        0,
        published="always",
        cause="It is behind at 8 layers of width 8, though within the printed deviations, and level at 12.",
        kind="error",
        id="always-in-print",
        source="§5.6.3, Table 5.5",
    )


if __name__ == "__main__":
    main(__file__)
