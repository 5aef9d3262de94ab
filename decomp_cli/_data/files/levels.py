"""One level from all the spellings of it."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from decomp_cli._data.columns import Text, folded
from decomp_cli._data.files.stored import shown, trimmed
from decomp_cli._limits import FACTOR_LEVELS


def tally(codes: NDArray[np.integer], size: int) -> NDArray[np.int64]:
    """How often each code from 0 to size - 1 occurs. In blocks, since bincount copies its input."""
    step = max(1 << 16, size)
    counts = np.zeros(size + 1, np.int64)
    for start in range(0, len(codes), step):
        counts += np.bincount(codes[start : start + step] + 1, minlength=size + 1)
    return counts[1:]


def merge_levels(spellings: Sequence[str], counts: Sequence[int]) -> tuple[tuple[str, ...], NDArray[np.int32], str]:
    """The levels, each spelling's code (-1 if it has no rows), and an example of what was merged.

    A level is spelled as most of its rows are, so the order of the rows has no say.
    """
    groups: dict[str, list[int]] = {}
    for index, (spelling, count) in enumerate(zip(spellings, counts, strict=True)):
        if count:
            groups.setdefault(folded(trimmed(spelling)), []).append(index)
    levels, codes, example = [], [-1] * len(spellings), ""
    for code, key in enumerate(sorted(groups)):
        rows: dict[str, int] = {}
        for index in groups[key]:
            codes[index] = code
            tidy = unicodedata.normalize("NFC", trimmed(spellings[index]))
            rows[tidy] = rows.get(tidy, 0) + counts[index]
        level = max(sorted(rows), key=rows.__getitem__) if len(rows) > 1 else tidy
        levels.append(level)
        if not example and len(groups[key]) > 1 and len(written := {spellings[index] for index in groups[key]}) > 1:
            example = f"{shown(min(written - {level}))} is {shown(level)}"
    return tuple(levels), np.array(codes, np.int32), example


def lookalike_warning(column: Text) -> str:
    """Levels such as `male` and `male.` stay apart, but are probably a slip."""
    seen: dict[str, str] = {}
    for level in column.levels if len(column.levels) <= FACTOR_LEVELS else ():
        key = re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", _unscrambled(level)).casefold()).strip(" .,;:'\"")
        if key and seen.setdefault(key, level) != level:
            return (
                f"Column '{column.name}' has both {shown(seen[key])} and {shown(level)}, which count as two levels. "
                "If they are one, correct the data."
            )
    return ""


def _unscrambled(text: str) -> str:
    """`ZÃ¼rich` is UTF-8 that was once read as a Windows code page."""
    try:
        return text.encode("cp1252").decode()
    except UnicodeError:
        return text
