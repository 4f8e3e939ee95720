"""Nearest neighbours under a kernel, exactly or from a few bytes a row (Bourrier 2014, chapter 4)."""

from sketchlab.neighbors._embedding import KernelEmbedding
from sketchlab.neighbors._exact import ExactIndex
from sketchlab.neighbors._index import KernelIndex
from sketchlab.neighbors._kernels import chi2_kernel, kernel_matrix
from sketchlab.neighbors._quantizer import ProductQuantizer
from sketchlab.neighbors._ranking import brute_force_search
from sketchlab.neighbors._results import KernelNeighbors, Neighbors, recall_at
from sketchlab.neighbors._scan import hamming_search

__all__ = [
    "ExactIndex",
    "KernelEmbedding",
    "KernelIndex",
    "KernelNeighbors",
    "Neighbors",
    "ProductQuantizer",
    "brute_force_search",
    "chi2_kernel",
    "hamming_search",
    "kernel_matrix",
    "recall_at",
]
