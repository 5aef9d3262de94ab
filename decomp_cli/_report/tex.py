"""Any text as LaTeX that prints it and does nothing else, with no package and in any font encoding."""

import re
import unicodedata
from itertools import groupby

STAND_IN = r"\decomptext"  # takes the text as written, and what to print when LaTeX cannot

GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρσςτυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma varsigma tau "
            "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
        ),
        strict=True,
    )
)
MATH = {"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "±": "pm", "×": "times", "÷": "div", "·": "cdot"}
MATH |= {"→": "rightarrow", "∞": "infty", "µ": "mu", **GREEK}
LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "ı": "i"}
LETTERS |= {"£": "pounds", "€": "texteuro", "§": "S", "…": "dots", "–": "textendash", "—": "textemdash"}
LETTERS |= {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
LETTERS |= {"<": "textless", ">": "textgreater", "|": "textbar", "¿": "textquestiondown", "¡": "textexclamdown"}
SYMBOLS = {
    **{char: f"\\{char}" for char in "%&#$_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after a line's end, these would be read as its options
    **{char: f"$\\{name}$" for char, name in MATH.items()},
    **{char: f"\\{name}{{}}" for char, name in LETTERS.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{'"': r"\texttt{\char34}", "`": r"\`{}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "„": "{,,}"},
    **{"−": "$-$", "†": r"$^\dagger$", "°": r"$^\circ$", "²": "$^2$", "³": "$^3$", "\u00a0": "~"},
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c", "`'^~=u.\"rHv", strict=True))
# The default encoding has no ogonek, so a cedilla stands in.
UNDER = {"\u0323": "d", "\u0326": "textcommabelow", "\u0327": "c", "\u0328": "c", "\u0331": "b"}
ROMAN = dict(
    zip(
        "абвгдежзиклмнопрстуфхцчшщъыьэюяієґјљњћђџđðþə",
        re.findall(
            r"\S+",
            "a b v g d e zh z i k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya i ye g j lj nj c dj dz d d th e",
        ),
        strict=True,
    )
)
LIGATURE = re.compile(r"([-'])(?=\1)")


def escape(text: str) -> str:
    out = []
    for known, run in groupby(unicodedata.normalize("NFC", text), lambda char: _character(char) is not None):
        chars = "".join(run)
        if known:
            out.append(LIGATURE.sub(r"\1{}", "".join(_character(char) or "" for char in chars)))
        else:
            out.append(f"{STAND_IN}{{{chars}}}{{{''.join(map(_romanized, chars))}}}")
    return "".join(out)


def _character(char: str) -> str | None:
    if char in SYMBOLS or char.isascii():
        return SYMBOLS.get(char, char)
    base, *marks = list(unicodedata.normalize("NFD", char))
    if base in SYMBOLS and base.isalpha() and marks == ["\u0301"]:  # Greek with its stress mark
        return f"$\\acute{{{SYMBOLS[base].strip('$')}}}$" if base in GREEK else f"\\'{{{SYMBOLS[base]}}}"
    if not (base.isascii() and base.isalpha() and all(mark in ACCENTS or mark in UNDER for mark in marks)):
        return None
    for mark in sorted(marks, key=UNDER.__contains__):
        base = f"\\{ACCENTS.get(mark) or UNDER[mark]}{{{base}}}"
    return base


def _romanized(char: str) -> str:
    """The nearest Latin letters, or a boxed question mark."""
    base = "".join(part for part in unicodedata.normalize("NFKD", char) if not unicodedata.combining(part))
    if base.lower() in ROMAN:
        return ROMAN[base.lower()].capitalize() if base.isupper() else ROMAN[base]
    if all(_character(part) is not None for part in base):
        return escape(base)
    return r"\frame{\,?\,}"
