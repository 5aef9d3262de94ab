"""Characters: making them harmless, and measuring and wrapping them as a terminal shows them."""

import unicodedata

JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian and Indic scripts
NOT_CHARACTERS = "\ufffe\uffff"  # XML, and so SVG and xlsx, cannot hold them


def inert(text: str) -> str:
    r"""Spell out what would act instead of showing: `\n`, `\x1b`, `\u202e`."""
    if text.isprintable():
        return text
    return "".join(char.encode("unicode_escape").decode() if _acts(char) else char for char in text)


def _acts(char: str) -> bool:
    unseen = unicodedata.category(char) in ("Cc", "Cf", "Cs", "Zl", "Zp")
    return (unseen and char not in JOINERS) or char in NOT_CHARACTERS


def width(text: str) -> int:
    """Columns taken: two for a Chinese character, none for a combining accent."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


def padded(text: str, size: int, left: bool) -> str:
    fill = " " * (size - width(text))
    return text + fill if left else fill + text


def wrap(text: str, room: int) -> list[str]:
    """Break at spaces, and within a word only when it is longer than a line."""
    if width(text) <= room and "\n" not in text:
        return [text]
    lines = []
    for paragraph in text.split("\n"):
        line = ""
        for piece in (piece for word in paragraph.split(" ") for piece in _pieces(word, room)):
            if line and width(line) + 1 + width(piece) > room:
                lines.append(line)
                line = ""
            line = f"{line} {piece}" if line else piece
        lines.append(line)
    return lines


def _pieces(word: str, room: int) -> list[str]:
    pieces = [""]
    for char in word:
        if pieces[-1] and width(pieces[-1] + char) > room:
            # A name such as years_of_schooling reads best when it breaks at a joint.
            joint = max(map(pieces[-1].rfind, "_-/.:")) + 1
            cut = joint if joint > room // 3 else len(pieces[-1])
            pieces[-1:] = [pieces[-1][:cut], pieces[-1][cut:]]
        pieces[-1] += char
    return pieces
