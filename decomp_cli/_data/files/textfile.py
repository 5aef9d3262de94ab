"""A text file's characters: its first lines, all of its lines, and a quick survey of the whole."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from decomp_cli._data.files.content import BLOCK_BYTES, Content
from decomp_cli._data.files.encoding import UTF8, declared_encoding, guess_encoding
from decomp_cli._data.files.layout import FOOTER_ROWS, SAMPLE_ROWS
from decomp_cli._errors import DataError
from decomp_cli._limits import require_memory

_SAMPLE_CHARACTERS = 1 << 22
_LINE_CHARACTERS = 1 << 24


@dataclass(frozen=True)
class Survey:
    lines: int  # without the empty ones at the end
    last: list[str]  # the last few of them
    quoted: bool
    spaced_quotes: bool  # whether a space comes between a delimiter and a quote
    utf8: bytearray | None  # the text, unless it lies on disk in this form


class TextFile:
    def __init__(self, content: Content, encoding: str | None) -> None:
        self.content, self.name = content, content.name
        declared = declared_encoding(content.head, encoding, self.name)
        self.declared = declared is not None
        self.encoding = declared or guess_encoding(content.head, self.name)

    def open(self, newline: str = "", errors: str = "strict") -> io.TextIOWrapper:
        return io.TextIOWrapper(self.content.open(), self.encoding, errors, newline)

    def first_lines(self, start: int) -> list[str]:
        """Bytes that do not decode are left for the survey to refuse."""
        lines, size = [], 0
        with self.open(errors="replace") as text:
            for line in islice(iter(lambda: text.readline(_LINE_CHARACTERS), ""), start - 1, start + 2 * SAMPLE_ROWS):
                if len(line) == _LINE_CHARACTERS:
                    raise DataError(f"{self.name} has a line too long to be a row.", "Export it again, as CSV.")
                lines.append(line)
                size += len(line)
                if size > _SAMPLE_CHARACTERS and len(lines) > 2:
                    break
        return lines

    def blocks(self) -> Iterator[str]:
        """The whole text, cut after line ends."""
        with self.open(newline="\n") as text:  # this setting skips the search for other line ends
            while block := text.read(BLOCK_BYTES):
                yield block + text.readline(_LINE_CHARACTERS)

    def survey(self, delimiter: str) -> Survey:
        try:
            return self._survey(delimiter)
        except UnicodeError:
            if not self._guess_again():
                raise self._undecodable() from None
        return self.survey(delimiter)

    def _survey(self, delimiter: str) -> Survey:
        utf8 = None if self.content.path and self.encoding == UTF8 else bytearray()
        ends, quoted, spaced, before, last = 0, False, False, "", ""
        for block in self.blocks():
            ends += block.count("\n") or block.count("\r")
            if '"' in block:
                quoted, spaced = True, spaced or bool(re.search(re.escape(delimiter) + ' +"', block))
            before, last = last, block
            if utf8 is not None:
                utf8 += block.encode()
                require_memory(2 * len(utf8), f"Unpacking {self.name}", "Save it as plain UTF-8 text, or as Parquet.")
        tail = (before if len(last) < BLOCK_BYTES else "") + last
        body = tail.rstrip("\r\n")
        ending = tail[len(body) :]
        lines = io.StringIO(body[-BLOCK_BYTES // 4 :], newline="").readlines()[-FOOTER_ROWS:]
        return Survey(ends - (ending.count("\n") or ending.count("\r")) + 1, lines, quoted, spaced, utf8)

    def _guess_again(self) -> bool:
        """The first accent may come long after the first lines."""
        if self.declared or self.encoding != UTF8 or not self.content.head.isascii():
            return False
        with io.TextIOWrapper(self.content.open(), "latin-1") as text:
            lines = islice((line for line in text if not line.isascii()), 2_000)
            self.encoding = guess_encoding("".join(lines).encode("latin-1"), self.name)
        return self.encoding != UTF8

    def _undecodable(self) -> DataError:
        with self.open(errors="replace") as text:
            line = next((number for number, line in enumerate(text, 1) if "\ufffd" in line), 1)
        return DataError(
            f"Line {line} of {self.name} is not valid {self.encoding.removesuffix('-sig')}: "
            "the file may be in another encoding, mix two, or be cut short.",
            "Correct that line, or set `data.encoding`, such as to windows-1252.",
        )
