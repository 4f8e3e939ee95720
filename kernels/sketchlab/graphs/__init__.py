"""Graphs with fewer edges: effective resistances, greedy edge selection and spectral sparsifiers.

A graph is a symmetric adjacency matrix, dense or SciPy sparse, or an undirected NetworkX graph.
"""

from sketchlab.graphs._fiedler import Fiedler, fiedler
from sketchlab.graphs._matrices import MatrixSparsifier, PrincipalComponents, QuadraticForm, sparsify_matrix
from sketchlab.graphs._pencil import spectral_error
from sketchlab.graphs._resistances import effective_resistances, log_spanning_trees
from sketchlab.graphs._selection import EdgeSelection, select_edges
from sketchlab.graphs._sparsify import Sparsifier, sample_edges, sparsify

__all__ = [
    "EdgeSelection",
    "Fiedler",
    "MatrixSparsifier",
    "PrincipalComponents",
    "QuadraticForm",
    "Sparsifier",
    "effective_resistances",
    "fiedler",
    "log_spanning_trees",
    "sample_edges",
    "select_edges",
    "sparsify",
    "sparsify_matrix",
    "spectral_error",
]
