"""The result table as CSV: one row a number, at full precision."""

import csv
import io
import math
import re

from decomp_cli._record import Cell, Record, Row
from decomp_cli._report.text import inert

NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def render(record: Record) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(Row._fields)
    writer.writerows([_cell(value) for value in row] for row in record.rows)
    return out.getvalue().encode()


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        text = inert(value)
        formula = text.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(text)
        return f"'{text}" if formula else text
    return "" if value is None or math.isnan(value) else repr(float(value))
