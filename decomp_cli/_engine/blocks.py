"""Work on rows is done in blocks that fit the cache."""

BLOCK = 16384  # rows of a formula's temporaries
PRODUCT = 4096  # rows in one matrix product, which holds all its columns twice


def blocks(count: int, size: int = BLOCK) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
