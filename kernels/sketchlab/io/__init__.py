"""Users' files."""

from sketchlab.io._samples import SampleFile, open_samples

__all__ = ["SampleFile", "open_samples"]
