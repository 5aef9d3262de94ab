"""The design matrix and its few products. All heavy arithmetic passes through here, a block of rows at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decomp_cli._engine.blocks import PRODUCT, blocks

Array = NDArray[Any]
Fold = Callable[[Array], Array]  # a linear map along the last axis, such as rows to cluster totals


@dataclass(frozen=True, eq=False)
class Coded:
    """Many indicator columns held as one code a row, so that their products are counts."""

    codes: Array  # the code `width` is a row with no column, such as the base level
    width: int
    values: Array | None = None  # what the indicator is multiplied by

    def take(self, rows: slice | Array) -> "Coded":
        return Coded(self.codes[rows], self.width, None if self.values is None else self.values[rows])

    def _scaled(self, by: Array) -> Array:
        return by if self.values is None else by * self.values

    def times(self, coefficients: Array) -> Array:
        padded = np.concatenate([coefficients, np.zeros((*coefficients.shape[:-1], 1))], axis=-1)
        return self._scaled(padded.take(self.codes, axis=-1))

    def sum(self, weights: Array) -> Array:
        return np.bincount(self.codes, self._scaled(weights), self.width + 1)[:-1]

    def cross(self, other: "Coded", weights: Array) -> Array:
        if other is self:
            return np.diag(self.sum(self._scaled(weights)))
        shape = (self.width + 1, other.width + 1)
        cells = self.codes * shape[1] + other.codes
        return np.bincount(cells, other._scaled(self._scaled(weights)), shape[0] * shape[1]).reshape(shape)[:-1, :-1]


@dataclass(frozen=True, eq=False)
class Design:
    """X, stored by column: the dense columns, the intercept first, and then the coded ones."""

    dense: Array  # columns × rows
    coded: tuple[Coded, ...] = ()

    def __len__(self) -> int:
        return self.dense.shape[1]

    @property
    def width(self) -> int:
        return len(self.dense) + sum(piece.width for piece in self.coded)

    @property
    def intercept(self) -> "Design":
        return Design(self.dense[:1])

    def take(self, rows: slice | Array) -> "Design":
        return Design(self.dense[:, rows], tuple(piece.take(rows) for piece in self.coded))

    def _placed(self) -> Iterator[tuple[slice, Coded]]:
        start = len(self.dense)
        for piece in self.coded:
            yield slice(start, start + piece.width), piece
            start += piece.width

    def times(self, coefficients: Array) -> Array:
        """Xβ, for one β or for one in each row of a matrix."""
        product = coefficients[..., : len(self.dense)] @ self.dense
        for place, piece in self._placed():
            product += piece.times(coefficients[..., place])
        return product

    def sum(self, weights: Array) -> Array:
        """Σ w x."""
        return np.concatenate([self.dense @ weights, *(piece.sum(weights) for piece in self.coded)])

    def sums(self, weights: Array) -> Array:
        """Σ w x, for each row w of a matrix."""
        coded = [np.array([piece.sum(row) for row in weights]) for piece in self.coded]
        return np.hstack([weights @ self.dense.T, *coded]) if coded else weights @ self.dense.T

    def cross(self, other: "Design", weights: Array) -> Array:
        """Σ w x zᵀ."""
        product = np.zeros((self.width, other.width))
        own, others = len(self.dense), len(other.dense)
        for block in blocks(len(self), PRODUCT):
            product[:own, :others] += (self.dense[:, block] * weights[block]) @ other.dense[:, block].T
        for other_place, other_piece in other._placed():
            product[:own, other_place] = [other_piece.sum(column * weights) for column in self.dense]
        for place, piece in self._placed():
            if other is self:
                product[place, :others] = product[:own, place].T
            else:
                product[place, :others] = np.array([piece.sum(column * weights) for column in other.dense]).T
            for other_place, other_piece in other._placed():
                product[place, other_place] = piece.cross(other_piece, weights)
        return product

    def project(self, matrix: Array, scale: Array, fold: Fold) -> Array:
        """fold(matrix · scale · x). Dense columns are folded first, which leaves less to multiply."""
        product = matrix[:, : len(self.dense)] @ fold(self.dense * scale)
        for place, piece in self._placed():
            product += fold(piece.times(matrix[:, place]) * scale)
        return product
