"""Users' files: tables of samples, matrices and graphs."""

from sketchlab.io._binary import read_vecs
from sketchlab.io._graphs import GraphFile, read_graph
from sketchlab.io._options import ReadOptions
from sketchlab.io._samples import SampleFile, open_samples

__all__ = ["GraphFile", "ReadOptions", "SampleFile", "open_samples", "read_graph", "read_vecs"]
