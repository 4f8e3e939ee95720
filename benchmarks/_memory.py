"""The peak memory of the process, for the runs that are too large for asv."""

import sys


def peak_bytes() -> int:
    import resource  # Windows has none, and asv imports every module here

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
