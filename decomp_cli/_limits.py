"""Bounds on input, well above real use. The docs list them."""

import os
from pathlib import Path

from decomp_cli._errors import DataError

SPEC_BYTES = 1_000_000
SPEC_NESTING = 20
SPEC_NODES = 100_000  # with aliases expanded
EXPRESSION_DEPTH = 200
FACTOR_LEVELS = 5_000
DESIGN_COLUMNS = 6_000
BY_VALUES = 1_000
REPLICATES = 100_000


def memory_bytes() -> float:
    """The machine's memory, or the container's share of it."""
    try:
        total = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        return float("inf")
    try:
        return min(total, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def require_memory(size: float, what: str, advice: str) -> None:
    """Refuse before taking more than 80% of the memory for one thing."""
    if size > 1e8 and size > 0.8 * memory_bytes():
        raise DataError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and this machine has {memory_bytes() / 1e9:,.1f} GB.",
            advice,
        )
