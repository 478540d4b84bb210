"""A score matrix whose weights are any functions of the rows."""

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
_STRETCH = 2**17  # the rows that are sorted by group at a time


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
        stretches = sorted_in_stretches(groups, n_groups)
        for rows in (each[c] for each in stretches for c in row_chunks(len(each), self.size)):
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


def sorted_in_stretches(groups: Ints, n_groups: int) -> Iterator[Ints]:
    """Yield each stretch of rows, sorted by group. One sort would scatter them over memory."""
    labels = groups.astype(np.min_scalar_type(n_groups))
    for start in range(0, len(groups), _STRETCH):
        yield start + np.argsort(labels[start : start + _STRETCH], kind="stable")


def _times(block: Floats, columns: Floats, unit: Any = 1.0) -> Floats:
    """Return `block.T @ columns`, dividing by `unit` meanwhile if the block is single precision."""
    if block.dtype != np.float32 or columns.dtype == np.float32:
        return block.T @ columns
    product: Floats = (block.T @ (columns / unit).astype(block.dtype)).astype(float)
    product *= unit
    return product


def _total(summands: Iterator[Floats]) -> Floats:
    total = next(summands)
    for addition in summands:
        total += addition
    return total
