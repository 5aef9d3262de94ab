"""Measured tables, written into a docs page between its markers."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (columns, ["---"] * len(columns), *rows))


def fill(page: Path, **sections: str) -> None:
    text = page.read_text(encoding="utf-8")
    for name, content in sections.items():
        before, after = re.split(f"<!-- {name} -->.*<!-- /{name} -->", text, flags=re.DOTALL)
        text = f"{before}<!-- {name} -->\n{content}\n<!-- /{name} -->{after}"
        print(content, end="\n\n", flush=True)
    page.write_text(text, encoding="utf-8")
