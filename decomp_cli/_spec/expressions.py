"""The grammar of expressions and terms. Parsing gives a tree of data; nothing is ever run as Python."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from decomp_cli import _limits
from decomp_cli._errors import suggestion

FUNCTIONS = ("log", "exp", "sqrt", "abs", "asinh")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_POWER = {"or": 1, "and": 2, "in": 4, "not": 4, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_HINTS = {"=": "==", "**": "^", "&": "and", "&&": "and", "|": "or", "||": "or", "!": "not", "<>": "!=", "~=": "!="}
_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?![\w.])|(?P<word>[\w.]+)|`(?P<name>[^`]+)`
    |(?P<text>"[^"]*"|'[^']*'|[“„”][^“”]*[”“]|[‘’][^‘’]*[’‘])|(?P<sign>[=!<>~]=|<>|\*\*|&&|\|\||\S))""",
    re.VERBOSE,
)


class GrammarError(ValueError):
    def __init__(self, cause: str, advice: str) -> None:
        self.cause, self.advice = cause, advice


@dataclass(frozen=True)
class Node:
    """`kind` is `column`, `number` or `text`, with its `text`; or else an operator or function, with its operands."""

    kind: str
    text: str = ""
    operands: tuple["Node", ...] = ()
    depth: int = 0

    def columns(self) -> Iterator[str]:
        if self.kind == "column":
            yield self.text
        for operand in self.operands:
            yield from operand.columns()

    def renamed(self, rename: Callable[["Node"], "Node"]) -> "Node":
        if self.kind == "column":
            return rename(self)
        return Node(self.kind, self.text, tuple(operand.renamed(rename) for operand in self.operands), self.depth)

    def __str__(self) -> str:
        shown = [
            f"({each})" if each.kind in _POWER and self.kind not in FUNCTIONS else str(each) for each in self.operands
        ]
        if self.kind in FUNCTIONS:
            return f"{self.kind}({shown[0]})"
        if self.kind == "in":
            return f"{shown[0]} in [{', '.join(shown[1:])}]"
        if len(shown) == 1:
            return f"not {shown[0]}" if self.kind == "not" else f"-{shown[0]}"
        return f" {self.kind} ".join(shown) or (f'"{self.text}"' if self.kind == "text" else self.text)


@dataclass(frozen=True)
class Atom:
    """One of a term's interacted pieces."""

    node: Node
    label: str
    categorical: bool = False
    base: str | None = None


def _branch(kind: str, *operands: Node) -> Node:
    depth = 1 + max(operand.depth for operand in operands)
    _require_shallow(depth)
    return Node(kind, "", operands, depth)


def _require_shallow(depth: int) -> None:
    if depth > _limits.EXPRESSION_DEPTH:
        raise GrammarError(
            f"it is nested more than {_limits.EXPRESSION_DEPTH} deep", "Compute part of it in the data file."
        )


class _Parser:
    def __init__(self, source: str) -> None:
        self.source = unicodedata.normalize("NFC", source).replace("−", "-").rstrip()
        self.tokens = [(str(m.lastgroup), m[str(m.lastgroup)], m.start()) for m in _TOKEN.finditer(self.source)]
        self.tokens.append(("end", "", len(self.source)))
        self.place = 0

    def peek(self, ahead: int = 0) -> str:
        """The next operator or bare word."""
        kind, text, _ = self.tokens[min(self.place + ahead, len(self.tokens) - 1)]
        return text if kind in ("sign", "word") else ""

    def accept(self, text: str) -> bool:
        found = self.peek() == text
        self.place += found
        return found

    def unexpected(self, wanted: str) -> GrammarError:
        kind, text, _ = self.tokens[self.place]
        advice = "Put backticks around a column name with spaces or signs, and quotes around text."
        if kind == "sign" and text in _HINTS:
            advice = f"Write `{_HINTS[text]}` for `{text}`."
        return GrammarError(f"expected {wanted}, but found {'the end' if kind == 'end' else repr(text)}", advice)

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(repr(text))

    def finish(self) -> None:
        if self.tokens[self.place][0] != "end":
            raise self.unexpected("an operator or the end")

    def expression(self, floor: int = 0, depth: int = 0) -> Node:
        _require_shallow(depth)
        left = self.operand(depth + 1)
        while (power := _POWER.get(sign := self.peek(), 0)) > floor:
            self.place += 1
            if sign == "not":
                self.expect("in")
                left = _branch("not", _branch("in", left, *self.values()))
            elif sign == "in":
                left = _branch("in", left, *self.values())
            else:
                right = self.expression(power - (sign == "^"), depth + 1)
                left = _branch(sign, left, right)
                while sign in COMPARISONS and (further := self.peek()) in COMPARISONS:  # 18 <= age < 65
                    self.place += 1
                    middle, right = right, self.expression(power, depth + 1)
                    left = _branch("and", left, _branch(further, middle, right))
        return left

    def operand(self, depth: int) -> Node:
        if self.accept("not"):
            return _branch("not", self.expression(3, depth))
        if self.accept("-"):
            negated = self.expression(7, depth)
            plain = negated.kind == "number" and not negated.text.startswith("-")
            return Node("number", f"-{negated.text}") if plain else _branch("-", negated)
        if self.accept("("):
            inner = self.expression(0, depth)
            self.expect(")")
            return inner
        kind, text, _ = self.tokens[self.place]
        if kind in ("sign", "end") or (kind == "word" and text in _POWER):
            raise self.unexpected("a column, a number or quoted text")
        self.place += 1
        if kind == "word" and self.peek() == "(":
            if text not in FUNCTIONS:
                hint = (
                    "C() must be a whole covariate. "
                    if text == "C"
                    else suggestion(text.replace("ln", "log"), FUNCTIONS)
                )
                raise GrammarError(f"there is no function {text}() here", f"{hint}Use {', '.join(FUNCTIONS)}.")
            return _branch(text, self.operand(depth))
        return Node("text", text[1:-1]) if kind == "text" else Node("number" if kind == "number" else "column", text)

    def value(self) -> Node:
        """A level: a number, quoted text or a bare word."""
        sign = "-" * self.accept("-")
        kind, text, _ = self.tokens[self.place]
        if kind in ("sign", "end"):
            raise self.unexpected("a value")
        self.place += 1
        return Node("number" if kind == "number" else "text", sign + (text[1:-1] if kind == "text" else text))

    def values(self) -> list[Node]:
        closing = "]" if self.accept("[") else ")" if self.accept("(") else None
        if closing is None:
            raise self.unexpected("a list such as [1, 2]")
        values = [self.value()]
        while self.accept(","):
            values.append(self.value())
        self.expect(closing)
        return values

    def atom(self) -> Atom:
        categorical = self.peek() == "C" and self.peek(1) == "("
        self.place += 2 * categorical
        start, node, base = self.tokens[self.place][2], self.expression(), None
        label = node.text if node.kind == "column" else self.source[start : self.tokens[self.place][2]].strip()
        if categorical:
            if self.accept(","):
                self.expect("base")
                self.expect("=")
                base = self.value().text
            self.expect(")")
        return Atom(node, label, categorical, base)


def parse_expression(source: str) -> Node:
    parser = _Parser(source)
    node = parser.expression()
    parser.finish()
    return node


def parse_term(source: str) -> tuple[Atom, ...]:
    parser = _Parser(source)
    atoms = [parser.atom()]
    while parser.accept(":"):
        atoms.append(parser.atom())
    parser.finish()
    return tuple(atoms)
