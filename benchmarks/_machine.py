"""What the system says of the processor and of this process."""

import re
import sys
from pathlib import Path


def peak_bytes() -> int:
    import resource  # Windows has none, and asv imports every module here

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def processor_name(fallback: str) -> str:
    """With the family and model, if Linux gives them: a virtual machine has one name for many generations."""
    listing = Path("/proc/cpuinfo")
    text = listing.read_text() if listing.exists() else ""
    name = match[1] if (match := re.search(r"model name\s*: (.*)", text)) else fallback
    match = re.search(r"cpu family\s*: (.*)\nmodel\s*: (.*)", text)
    return f"{name} (family {match[1]}, model {match[2]})" if match else name
