"""The result table as CSV: one row a number, at full precision."""

import csv
import io
import math
import re
from collections.abc import Iterable

from decomp_cli._record import Cell, Record, Row
from decomp_cli._report.text import inert

NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def render(record: Record) -> bytes:
    return delimited(Row._fields, record.rows)


def delimited(columns: Iterable[str], rows: Iterable[Iterable[Cell]]) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(value) for value in row] for row in rows)
    return out.getvalue().encode()


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        text = inert(value)
        formula = text.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(text)
        return f"'{text}" if formula else text
    return "" if value is None or math.isnan(value) else repr(value if isinstance(value, int) else float(value))
