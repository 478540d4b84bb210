"""A score matrix whose weights are any functions of the rows."""

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.linalg import row_chunks, squared_lengths
from statsmodels_gof._utils.types import Floats, Ints, Rows

MAX_WHITENED_ELEMENTS = 2**27  # correlated rows are whitened together, not a slice at a time

_MAX_STORED_ELEMENTS = 2**23 + 2**20  # a larger matrix is rebuilt in chunks of rows at each use
_SINGLE_PRECISION_ABOVE = 2**20  # the elements above which products use single precision
_STRETCH = 64  # the rows for each group that `_by_group_in_stretches` sorts at a time


class Directions:
    """A score matrix along functions of the rows, which `columns` builds for some rows at a time.

    The columns come multiplied by the root weights. If they are in single precision, so are the
    products with them, which doubles the speed.
    """

    def __init__(self, fit: Fit, size: int, columns: Callable[[Rows], Floats]) -> None:
        self.size, self._fit, self._columns = size, fit, columns
        # Dividing by this keeps residuals within single precision's range.
        self._unit = np.sqrt(fit.rss / fit.nobs)
        self._stored = None
        if fit.spec.is_correlated:
            self._stored = self._whitened()
        elif fit.n_rows * size <= _MAX_STORED_ELEMENTS:
            blocks = [block for _, block in self._blocks()]
            self._stored = blocks[0] if len(blocks) == 1 else np.vstack(blocks)
        self.observed: Floats = np.zeros(size)
        self.lengths: Floats = np.zeros(size)

        def measured() -> Iterator[tuple[slice, Floats]]:  # so that each block is built once
            for rows, block in self._blocks():
                self.observed += _times(block, fit.residuals[rows], self._unit)
                self.lengths += squared_lengths(block)
                yield rows, block

        self.coordinates = fit.hat.of_blocks(measured(), size)

    @classmethod
    def of_products(cls, fit: Fit, sides: Callable[[Rows], Floats], factors: Ints) -> "Directions":
        """Return the directions that are products of the functions which `sides` gives as rows.

        Each row of `factors` holds the indices of the functions in one product.
        """
        is_large = len(factors) * fit.n_rows > _SINGLE_PRECISION_ABOVE
        dtype = np.float32 if is_large and not fit.spec.is_correlated else np.float64
        unit = np.sqrt(np.mean(fit.root_weights**2))
        # In a run, only the last factor changes, and it counts up.
        continues = (np.diff(factors, axis=0) == np.eye(factors.shape[1])[-1]).all(axis=1)
        ends = [0, *(np.flatnonzero(~continues) + 1), len(factors)]
        runs = [(start, stop, factors[start].tolist()) for start, stop in itertools.pairwise(ends)]

        def columns(rows: Rows) -> Floats:
            functions = sides(rows).astype(dtype, copy=False)
            weighted = functions * (fit.root_weights[rows] / unit).astype(dtype)
            products = np.empty((len(factors), functions.shape[1]), dtype)
            for start, stop, (first, *middle, last) in runs:
                shared = weighted[first]
                for index in middle:
                    shared = shared * functions[index]
                np.multiply(shared, functions[last : last + stop - start], out=products[start:stop])
            return products.T

        return cls(fit, len(factors), columns)

    @cached_property
    def residual_lengths(self) -> Floats:
        """Squared lengths, once the design is projected out."""
        return self.lengths - self.coordinates.squared_lengths()

    def residual_gram(self) -> Floats:
        """Return the inner products of the directions, once the design is projected out."""
        gram: Floats = -self.coordinates.inner(self.coordinates)
        for _, block in self._blocks():
            gram += block.T @ block
        return gram

    def apply(self, residuals: Floats) -> Floats:
        return _total(_times(block, residuals[rows], self._unit) for rows, block in self._blocks())

    def propagate(self, variances: Floats) -> Floats:
        squares = self._squared_blocks() if self._stored is None else self._stored_squares
        return _total(_times(block, variances[rows], self._unit**2) for rows, block in squares)

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        sums = np.zeros((self.size, n_groups))
        for rows in _by_group_in_stretches(groups, n_groups, self.size):
            block = self._columns(rows).T if self._stored is None else self._stored.T[:, rows]
            terms = block * (residuals[rows] / self._unit).astype(block.dtype)
            present, starts = np.unique(groups[rows], return_index=True)
            sums[:, present] += np.add.reduceat(terms, starts, axis=1)
        return sums * self._unit

    @cached_property
    def _stored_squares(self) -> list[tuple[slice, Floats]]:
        return list(self._squared_blocks())

    def _squared_blocks(self) -> Iterator[tuple[slice, Floats]]:
        """Yield chunks of rows with their squared weights, once the design is projected out."""
        for rows, block in self._blocks():
            fitted = self._fit.hat.combination(self.coordinates.whole.T, rows)
            projected = block - fitted.astype(block.dtype)
            yield rows, np.square(projected, out=projected)

    def _whitened(self) -> Floats:
        fit = self._fit
        if fit.n_rows * self.size > MAX_WHITENED_ELEMENTS:
            raise InfeasibleTestError(reasons.too_many_correlated_scores(self.size, fit.n_rows))
        return fit.spec.whitener.apply(self._columns(slice(None)))

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        if self._stored is not None:
            return iter([(slice(None), self._stored)])
        return ((rows, self._columns(rows)) for rows in row_chunks(self._fit.n_rows, self.size))


def _by_group_in_stretches(groups: Ints, n_groups: int, width: int) -> Iterator[Ints]:
    """Yield chunks of rows sorted by group. Sorting all at once would scatter them over memory."""
    labels, step = groups.astype(np.min_scalar_type(n_groups)), _STRETCH * n_groups
    for start in range(0, len(groups), step):
        order = start + np.argsort(labels[start : start + step], kind="stable")
        yield from (order[chunk] for chunk in row_chunks(len(order), width))


def _times(block: Floats, columns: Floats, unit: Any = 1.0) -> Floats:
    """Return `block.T @ columns`, dividing by `unit` meanwhile if the block is single precision."""
    if block.dtype != np.float32:
        return block.T @ columns
    product: Floats = (block.T @ (columns / unit).astype(block.dtype)).astype(float)
    product *= unit
    return product


def _total(summands: Iterator[Floats]) -> Floats:
    total = next(summands)
    for addition in summands:
        total += addition
    return total
