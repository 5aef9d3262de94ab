"""A seeded earnings survey the size of Kaiser's: 449,485 workers, 30% women, in firms of about 25."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

ROWS = 449_485
_PIECE = 2_000_000


def _piece(rows: int, firms: int, seed: int) -> pa.Table:
    random = np.random.default_rng(seed)
    female = random.random(rows) < 0.3
    firm = random.integers(firms, size=rows)  # rows come in no order, which is the slower case
    education = np.minimum(random.binomial(8, np.where(female, 0.42, 0.48)) + (random.random(rows) < 0.05) * 3, 8)
    marital = random.choice(3, size=rows, p=[0.35, 0.55, 0.1])
    occupation = random.integers(500, size=rows)
    experience = np.round(45 * random.beta(2, np.where(female, 2.8, 2.2)), 1)
    tenure = np.round(experience * random.beta(1.2, 2.5, rows), 1)
    index = 8.1 + 0.075 * education + 0.03 * experience - 0.00045 * experience**2 + 0.012 * tenure - 0.0002 * tenure**2
    index += np.where(female, -0.12, 0.05 * (marital == 1)) + 0.15 * np.sin(firm) + 0.1 * np.cos(occupation)
    wage = np.round(np.exp(index + 0.3 * random.standard_normal(rows)), 2)
    intensity = np.exp(0.6 + 0.4 * female - 0.04 * education + 0.01 * experience)
    visits = random.poisson(intensity * random.gamma(1.5, 1 / 1.5, rows)) * (random.random(rows) < 0.8 + 0.1 * female)

    def text(names: list[str], codes: np.ndarray) -> pa.Array:
        return pa.array(names).take(pa.array(codes.astype(np.int8)))

    return pa.table(
        {
            "wage": wage,
            "sex": text(["male", "female"], female),
            "education": text([f"level {level}" for level in range(1, 10)], education),
            "marital": text(["single", "married", "other"], marital),
            "experience": experience,
            "tenure": tenure,
            "weight": np.round(random.lognormal(1.5, 0.5, rows), 3),
            "firm": firm,
            "occupation": occupation,
            "high_pay": (wage > 7000).astype(np.int8),
            "visits": visits,
        }
    )


def write(path: Path, rows: int = ROWS) -> Path:
    """As Parquet or CSV, a piece at a time. An existing file is kept."""
    if not path.exists():
        partial, schema = path.with_suffix(".partial"), _piece(1, 1, 0).schema
        options = pyarrow.csv.WriteOptions(quoting_style="none")
        csv = path.suffix == ".csv"
        with (
            pyarrow.csv.CSVWriter(partial, schema, write_options=options)
            if csv
            else pyarrow.parquet.ParquetWriter(partial, schema) as writer
        ):
            for start in range(0, rows, _PIECE):
                writer.write_table(_piece(min(_PIECE, rows - start), rows // 25, start))
        partial.rename(path)
    return path
