"""Terms to a design matrix: factors, interactions, base levels, and their restatement under `normalize`."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from decomp_cli import _limits
from decomp_cli._data.columns import Numbers, Text
from decomp_cli._data.files import require_categories
from decomp_cli._data.formulas import Term
from decomp_cli._data.values import Values
from decomp_cli._engine.blocks import BLOCK, blocks
from decomp_cli._engine.covariates import Covariates, Name, Restatement, conditioned
from decomp_cli._engine.design import Array, Coded, Design
from decomp_cli._engine.rows import Rows
from decomp_cli._engine.terms import INTERCEPT, Key
from decomp_cli._errors import DataError
from decomp_cli._spec.expressions import Atom, Node

_DENSE_LEVELS = 20  # beyond this, counting codes beats multiplying dummies


@dataclass(frozen=True)
class Factor:
    label: str
    codes: Array  # into `levels`, for each row of the sample
    levels: list[str]
    shared: Array  # whether both groups have each level
    base: int


@dataclass
class _Coding:
    """A term's columns: one for each cell of its factors, except at the base of those in `contrasts`."""

    term: Term
    factors: dict[Node, Factor]
    numeric: list[Node]
    contrasts: dict[Node, "_Coding"] = field(default_factory=dict)  # each with the term that lacks that factor
    places: dict[int, int] = field(default_factory=dict)  # cell: column of the design

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(factor.levels) for factor in self.factors.values())

    @property
    def width(self) -> int:
        return math.prod(len(factor.levels) - (node in self.contrasts) for node, factor in self.factors.items())

    def cells(self) -> list[int]:
        kept = np.ones(self.shape, dtype=bool)
        for axis, (node, factor) in enumerate(self.factors.items()):
            if node in self.contrasts:
                np.moveaxis(kept, axis, 0)[factor.base] = False
        return np.flatnonzero(kept).tolist()

    def lacks_a_cell(self, pinned: set[int]) -> bool:
        """Whether a coefficient was set to zero for a cell whose levels both groups have."""
        cells = (np.unravel_index(cell, self.shape) for cell, column in self.places.items() if column in pinned)
        return any(all(f.shared[code] for f, code in zip(self.factors.values(), cell, strict=True)) for cell in cells)

    def name(self, cell: int) -> Name:
        term = self.term
        if not term.atoms:
            return Name(*INTERCEPT, "the intercept")
        codes = dict(zip(self.factors, np.unravel_index(cell, self.shape), strict=True))
        level = ":".join(self.factors[atom.node].levels[codes[atom.node]] for atom in term.atoms if atom.node in codes)
        text = f"{term.label} = {level}" if codes else term.label
        return Name(term.name, text if term.block else level, text, bool(codes))


class Encoder:
    """Encodes lists of terms on the same rows, so that a factor has one base in all of them."""

    def __init__(self, values: Values, rows: Array, spans: Sequence[slice], bases: Mapping[str, str]) -> None:
        self.values, self.rows, self.spans, self.preferred = values, rows, spans, bases
        self.factors: dict[Node, Factor] = {}
        self.base_dependent: list[str] = []

    def is_factor(self, atom: Atom) -> bool:
        column = self.values.column(atom.node)
        if atom.categorical:
            return True
        if isinstance(column, Numbers):
            return bool(column.value_labels) and all(
                v in column.value_labels for v in self.values.categories(atom.node).values
            )
        require_categories(column, self.values.table)
        return True

    def _factor(self, atom: Atom, base: str | None) -> Factor:
        if atom.node in self.factors and base is None:
            return self.factors[atom.node]
        found = self.values.categories(atom.node)
        codes = found.codes.astype(np.min_scalar_type(len(found)))[
            self.rows
        ]  # narrow, so the gather stays in the cache
        seen = np.array([np.bincount(codes[span], minlength=len(found)) > 0 for span in self.spans])
        present = np.flatnonzero(seen.any(axis=0))
        if len(present) > _limits.FACTOR_LEVELS or len(present) > max(20, len(codes) / 2):
            like = "an identifier or free text" if isinstance(found.column, Text) else "an identifier or a measurement"
            raise DataError(
                f"{atom.label} has {len(present):,} levels in {len(codes):,} rows, so it looks like {like}, not a "
                "factor "
                f"(the limit is {_limits.FACTOR_LEVELS:,} levels, or one for two rows).",
                "Remove it or merge its levels; to allow for clusters, use `inference: {type: cluster, by: ...}`.",
            )
        levels, shared = found.names(present), seen[0, present] & seen[1, present]
        chosen = int(shared.argmax())
        if base is not None:
            wanted = [place for place in np.flatnonzero(shared) if present[place] in found.require(base)]
            if not wanted:
                raise DataError(
                    f"The base level {base} of {atom.label} is not in both groups.", "Choose one that both have."
                )
            chosen = int(wanted[0])
        elif self.preferred.get(atom.label) in levels:
            chosen = levels.index(self.preferred[atom.label])
        codes = codes if len(present) == len(found) else (np.cumsum(seen.any(axis=0)) - 1).astype(codes.dtype)[codes]
        self.factors[atom.node] = Factor(atom.label, codes, levels, shared, chosen)
        return self.factors[atom.node]

    def _codings(self, terms: Sequence[Term]) -> list[_Coding]:
        bases: dict[Node, str] = {}
        for atom in (atom for term in terms for atom in term.atoms if atom.base is not None):
            if bases.setdefault(atom.node, str(atom.base)) != atom.base:
                raise DataError(f"{atom.label} is given two base levels.", "Give `base=` once.")
        codings: dict[tuple[frozenset[Node], frozenset[Node]], _Coding] = {}
        for term in (Term(()), *terms):
            factors = sorted((atom for atom in term.atoms if self.is_factor(atom)), key=lambda atom: str(atom.node))
            numeric = [atom.node for atom in term.atoms if atom not in factors]
            coding = _Coding(term, {atom.node: self._factor(atom, bases.get(atom.node)) for atom in factors}, numeric)
            if codings.setdefault((frozenset(coding.factors), frozenset(numeric)), coding) is not coding:
                raise DataError(f"{term.label} is listed twice, since it is a factor with or without C().", "Keep one.")
        for (nodes, numbers), coding in codings.items():
            coding.contrasts = {
                n: codings[nodes - {n}, numbers] for n in coding.factors if (nodes - {n}, numbers) in codings
            }
        return list(codings.values())

    def encode(self, terms: Sequence[Term]) -> tuple[Covariates, list[_Coding]]:
        codings, count = self._codings(terms), len(self.rows)
        width = sum(coding.width for coding in codings)
        if width > _limits.DESIGN_COLUMNS:
            widest = max(codings, key=lambda coding: coding.width)
            raise DataError(
                f"The design would have {width:,} columns, {widest.width:,} of them for {widest.term.label}; the "
                "limit is "
                f"{_limits.DESIGN_COLUMNS:,}.",
                "Merge levels, or drop that term.",
            )
        narrow = [coding for coding in codings if coding.width <= _DENSE_LEVELS]
        wide = [coding for coding in codings if coding.width > _DENSE_LEVELS]
        dense_width = sum(coding.width for coding in narrow)
        _limits.require_memory(
            8.0 * count * (dense_width + 2 * len(wide) + 12) + 400.0 * width**2,
            "The design",
            "Use fewer covariates, or split the file with `by: file`.",
        )
        dense, names = np.empty((dense_width, count)), list[Name]()
        for coding in (*narrow, *wide):
            coding.places = {cell: len(names) + place for place, cell in enumerate(coding.cells())}
            names += map(coding.name, coding.places)
        for coding in narrow:
            self._fill(dense, coding)
        numeric = [column for coding in narrow if coding.numeric for column in coding.places.values()]
        order = [column for coding in codings for column in coding.places.values()]
        design = Design(dense, tuple(map(self._coded, wide)))
        return conditioned(design, numeric, names, order, self.spans), codings

    def _fill(self, dense: Array, coding: _Coding) -> None:
        for block in blocks(len(self.rows), 16 * BLOCK):
            cells, product = self._cells(coding, block), self._product(coding, block)
            for cell, column in coding.places.items():
                dense[column, block] = cells == cell if product is None else product * (cells == cell)

    def _coded(self, coding: _Coding) -> Coded:
        lookup = np.full(math.prod(coding.shape), coding.width)
        lookup[list(coding.places)] = np.arange(coding.width)
        return Coded(lookup[self._cells(coding, slice(None))], coding.width, self._product(coding, slice(None)))

    def _cells(self, coding: _Coding, block: slice) -> Array:
        codes = [factor.codes[block] for factor in coding.factors.values()]
        return np.zeros(1) if not codes else codes[0] if len(codes) == 1 else np.ravel_multi_index(codes, coding.shape)

    def _product(self, coding: _Coding, block: slice) -> Array | None:
        product = None
        for node in coding.numeric:
            values = self.values.numbers(node)[self.rows[block]]
            product = values if product is None else product * values
        return product

    def restate(
        self, covariates: Covariates, codings: list[_Coding], a: Rows, b: Rows, normalize: bool, levels: bool
    ) -> None:
        """Settle the table's rows: one for each term that is not redundant, and with `levels` one for each column."""
        kept = set(covariates.kept(a, b))
        width = covariates.design.width
        columns = [np.zeros((math.prod(coding.shape), width)) for coding in codings]
        for coding, matrix in zip(codings, columns, strict=True):
            matrix[list(coding.places), list(coding.places.values())] = 1.0
        coefficients = [matrix.copy() for matrix in columns]
        dependent = [coding for coding in codings if coding.factors and coding.width]
        if normalize:
            _normalize(codings, columns, coefficients)
            pinned = {*covariates.rank(a).redundant, *covariates.rank(b).redundant}
            dependent = dependent if any(coding.lacks_a_cell(pinned) for coding in dependent) else []
        linked = (
            each
            for coding in dependent
            if coding.contrasts or normalize
            for each in (coding, *coding.contrasts.values())
        )
        self.base_dependent += [coding.name(0).term for coding in linked]
        members: dict[Key, list[int]] = {}
        row = itertools.count()
        for coding in codings:
            for cell in range(math.prod(coding.shape)):
                place, (term, level, *_) = next(row), coding.name(cell)
                if coding.places.get(cell) in kept or (
                    normalize and coding.factors and kept & set(coding.places.values())
                ):
                    for key in [(term, ""), *([(term, level)] if levels and level else [])]:
                        members.setdefault(key, []).append(place)
        covariates.restatement = Restatement(np.vstack(columns), np.vstack(coefficients), members)


def _normalize(codings: list[_Coding], columns: list[Array], coefficients: list[Array]) -> None:
    """Give base levels their columns, and move each factor's mean coefficient to the term that lacks the factor."""
    places = {id(coding): place for place, coding in enumerate(codings)}

    def tensor(matrices: list[Array], coding: _Coding) -> Array:
        return matrices[places[id(coding)]].reshape(*coding.shape, -1)

    lowest_first = sorted(codings, key=lambda coding: len(coding.factors))
    for coding in lowest_first:
        for node, parent in coding.contrasts.items():
            levels, base = (
                np.moveaxis(tensor(columns, coding), list(coding.factors).index(node), 0),
                coding.factors[node].base,
            )
            levels[base] = tensor(columns, parent) - np.delete(levels, base, axis=0).sum(axis=0)
    for coding in reversed(lowest_first):
        for node, parent in coding.contrasts.items():
            levels = np.moveaxis(tensor(coefficients, coding), list(coding.factors).index(node), 0)
            # Only levels that both groups have: a group's coefficient for any other is a convention.
            mean = levels[coding.factors[node].shared].mean(axis=0)
            levels -= mean
            tensor(coefficients, parent)[...] += mean
