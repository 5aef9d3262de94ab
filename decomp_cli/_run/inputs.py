"""A spec's data: its files, and the tables read from them."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from decomp_cli._data.columns import ReadOptions, naturally
from decomp_cli._data.files import Source, file_names, find_files, open_files, open_frame
from decomp_cli._data.formulas import Formulas, Header
from decomp_cli._data.values import Values
from decomp_cli._errors import DataError, DecompError
from decomp_cli._spec.load import Spec
from decomp_cli._spec.settings import Analysis, Data


@dataclass
class Reading:
    """One table, and every analysis matched to it."""

    values: Values
    formulas: dict[str, Formulas]
    identifiers: list[str]
    notes: list[str]
    file: str = ""  # its name, when files are read one at a time


class Inputs:
    def __init__(self, spec: Spec, replacement: Any = None) -> None:
        """`replacement` stands in for the spec's data: a DataFrame, or a list of paths from the working directory."""
        self.spec, self.data = spec, spec.run.data or Data()
        self.frame = None if replacement is None or isinstance(replacement, list) else replacement
        given = isinstance(replacement, list)
        self.patterns: list[str] = replacement if given else self.data.path or []
        self.base = Path() if given else spec.folder
        if self.frame is None and not self.patterns:
            raise spec.places.error(("data",), "this key is required.", "Add `data: FILE`, or pass `--data FILE`.")
        self.paths = find_files(self.patterns, self.base) if self.frame is None else []

    @property
    def files(self) -> list[Path]:
        """With Parquet folders opened."""
        return [
            file
            for path in self.paths
            for file in (sorted(f for f in path.rglob("*") if f.is_file()) if path.is_dir() else [path])
        ]

    def hashes(self) -> dict[str, str]:
        found = {}
        for name, path in zip(file_names(self.files), self.files, strict=True):
            try:
                with path.open("rb") as file:
                    found[name] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise DataError(f"Cannot read {path}: {error.strerror}.", "Check its permissions.") from None
        return found

    @property
    def _options(self) -> ReadOptions:
        data, missing = self.data, self.data.missing or []
        by_column = {name: tuple(marks) for name, marks in missing.items()} if isinstance(missing, dict) else {}
        everywhere = () if isinstance(missing, dict) else tuple(missing)
        return ReadOptions(data.sheet, data.encoding, data.delimiter, data.decimal, data.header, everywhere, by_column)

    def readings(self) -> Iterator[Reading]:
        """One table; or one for each file, when no analysis needs them together, so that only one is in memory."""
        if self.frame is not None:
            yield self._read(open_frame(self.frame, self._options))
        elif len(self.paths) > 1 and all(_file_by_file(analysis) for analysis, _ in self.spec.analyses.values()):
            for name, path in sorted(
                zip(file_names(self.paths), self.paths, strict=True), key=lambda pair: naturally(pair[0])
            ):
                try:
                    yield self._read(open_files([path], self._options, [name]), name)
                except DecompError as error:
                    raise error.within("" if name in error.cause else name) from None
        else:
            yield self._read(open_files(self.paths, self._options))

    def _read(self, source: Source, file: str = "") -> Reading:
        header, saved = Header(source.names), self.spec.run.save_weights
        formulas = {name: Formulas(analysis, places, header) for name, (analysis, places) in self.spec.analyses.items()}
        identifiers = [header.find(name, "save_weights.id") for name in (saved and saved.id) or ()]
        table = source.read(list(header.used))
        return Reading(Values(table), formulas, identifiers, [*table.notes, *header.notes], file)


def _file_by_file(analysis: Analysis) -> bool:
    inference = analysis.inference
    shares_units = (
        inference.by
        or inference.cluster
        or inference.type in ("survey", "jackknife")
        or inference.strata
        or inference.psu
    )
    return analysis.by == "file" and "file" not in (analysis.where or "") and not (analysis.change and shares_units)
