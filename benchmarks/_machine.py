"""What the system says of the processor and of this process."""

import re
import sys
from pathlib import Path


def peak_bytes() -> int:
    import resource  # Windows has none, and asv imports every module here

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def processor_name(fallback: str) -> str:
    """With its family, where Linux gives it: a virtual machine has one name for several generations."""
    listing = Path("/proc/cpuinfo")
    text = listing.read_text() if listing.exists() else ""
    name = match[1] if (match := re.search(r"model name\s*: (.*)", text)) else fallback
    return f"{name} (family {match[1]})" if (match := re.search(r"cpu family\s*: (.*)", text)) else name
