"""The report as one HTML page that needs nothing else."""

import base64
from importlib.resources import files

import jinja2

from decomp_cli._record import Record
from decomp_cli._report import figures
from decomp_cli._report.document import Document
from decomp_cli._report.exhibits import CURVES
from decomp_cli._report.glyphs import inert
from decomp_cli._report.layout import Style

ROOM = 88  # characters across a printed page
CHECKS = ("overlap", "balance")  # figures about the method, not the finding

GLOSSARY = {
    "gap": ("Gap", "The first group's value minus the second's. It is negative when the second group's is higher."),
    "counterfactual": (
        "Counterfactual",
        "What one group's value would be if its characteristics were tied to the outcome as the other group's are.",
    ),
    "explained": (
        "Explained",
        "The part of the gap that goes with differences in the characteristics listed. This is accounting, not cause: "
        "those differences have causes of their own.",
    ),
    "unexplained": (
        "Unexplained",
        "The part that remains at equal characteristics. It takes in everything that was not measured, "
        "so it does not show why the groups differ.",
    ),
    "endowments": ("Endowments", "The part of the gap that goes with differences in the characteristics listed."),
    "coefficients": (
        "Coefficients",
        "The part that arises because the same characteristics go with different outcomes in the two groups. "
        "It takes in everything that was not measured.",
    ),
    "interaction": ("Interaction", "The part that arises because characteristics and coefficients differ at once."),
    "(intercept)": ("(intercept)", "The difference between the groups when every covariate is zero or at its base."),
    "(specification error)": (
        "(specification error)",
        "What the regression behind the terms fails to capture. If it is large, trust the totals more than the terms.",
    ),
    "(reweighting error)": (
        "(reweighting error)",
        "What is left because reweighting did not match the groups exactly.",
    ),
    "(shape)": ("(shape)", "The part due to the groups' differing in a parameter such as spread."),
    "(first stage)": ("(first stage)", "The part due to the correction for endogenous covariates."),
    "share": (
        "Share",
        "A part as a percentage of the gap. It is negative when the part works against the gap, "
        "and the other parts then exceed 100%.",
    ),
    "std_error": (
        "Standard error",
        "How much a number would vary from one sample to another. Its interval, about two errors either side, "
        "holds the values that fit the data. If that covers zero, even the sign is uncertain.",
    ),
}


def render(record: Record) -> bytes:
    document = Document(record, Style(ROOM))
    present = {name for row in record.rows for name in (row.component, row.term)}
    present |= {name for name in ("share", "std_error") if any(getattr(row, name) is not None for row in record.rows)}
    pictures = [
        {"name": name, "about": about, "data": base64.b64encode(svg).decode(), "check": name in CHECKS}
        for name, about, svg in figures.gallery(record)
    ]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["inert"] = inert
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    page = template.render(
        document=document,
        record=record,
        room=ROOM,
        pictures=pictures,
        glossary=[entry for name, entry in GLOSSARY.items() if name in present],
        diagnostics=document.exhibits(),
        details=document.exhibits(lambda exhibit: not exhibit.printed and exhibit.name not in CURVES),
    )
    return f"{page}\n".encode()
