"""Linear summaries of a residual vector. Every statistic sees residuals through these."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from .._fit.fit import Fit
from .._linalg import VANISHED, orthonormalise_in_order, row_chunks, squared_lengths
from .._types import Floats, Ints

_MAX_STORED_ELEMENTS = 2**23 + 2**20


class Probe(Protocol):
    """A matrix A with one row per score and one column per observation."""

    size: int
    observed: Floats  # A times the residuals
    design: Floats  # A times the orthonormal basis of the design

    def __hash__(self) -> int: ...

    def apply(self, residuals: Floats) -> Floats:
        """Return the scores of each column."""

    def propagate(self, variances: Floats) -> Floats:
        """Return the scores' variances, given those of the observations."""

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        """Split the scores of one residual vector into a column for each group of rows."""


class Cells:
    """Residuals summed within cells, and scaled to keep the variance of one residual.

    The rows of this probe are orthonormal, and a cell of one observation returns it unchanged.
    """

    def __init__(self, fit: Fit, codes: Ints, values: Floats, pooled: bool = False) -> None:
        self.codes, self.pooled = codes, pooled
        self.size = int(codes.max()) + 1
        self._root_weights = fit.root_weights
        sums = _summing_matrix(codes, self.size, fit.root_weights)
        self.information: Floats = sums @ fit.root_weights
        self.root_information: Floats = np.sqrt(self.information)
        index = codes.astype(np.intp)
        repeats = fit.spec.repeats
        self.counts = np.bincount(index, repeats)
        totals = np.bincount(index, values if repeats is None else values * repeats)
        self.values: Floats = totals / self.counts
        self.observed = sums @ fit.residuals / self.root_information
        self.design = sums @ fit.basis / self.root_information[:, None]

    @property
    def positions(self) -> Floats:
        """Mid-ranks, scaled to lie between 0 and 1."""
        return (np.cumsum(self.counts) - self.counts / 2) / self.counts.sum()

    def quantiles(self, levels: Floats) -> Floats:
        """The values of the cells that hold the given quantiles."""
        through = np.cumsum(self.counts)
        return self.values[np.searchsorted(through, levels * through[-1] - 1e-6)]

    @property
    def spread(self) -> tuple[float, float]:
        """The mean and the standard deviation of the ordering."""
        mean = np.average(self.values, weights=self.counts)
        return float(mean), float(np.average((self.values - mean) ** 2, weights=self.counts) ** 0.5)

    @property
    def can_show_departure(self) -> bool:
        """False when the model already gives every cell a mean of its own."""
        return bool(self.size - squared_lengths(self.design).sum() > 1e-6)

    def weighted(self, functions: Floats) -> Floats:
        """Turn functions of the ordering, one a column, into directions among the scores."""
        return functions * self.root_information[:, None]

    def residual_gram(self, directions: Floats) -> Floats:
        """Inner products of directions, once the design is projected out of them."""
        explained = self.design.T @ directions
        return directions.T @ directions - explained.T @ explained

    def units(self, functions: Floats) -> tuple[Floats, np.ndarray]:
        """Return a row of weights for each function, giving it a score of unit variance.

        A function that the model fits gets zeros, and is marked False in the second array.
        """
        directions = self.weighted(functions)
        lengths = squared_lengths(directions)
        left = lengths - squared_lengths(self.design.T @ directions)
        alive = left > 1e-3 * lengths + 1e-12 * self.information.sum()
        return (directions * alive / np.sqrt(np.where(alive, left, 1))).T, alive

    def efficient(self, directions: Floats, vanished: float = VANISHED) -> tuple[Floats, Ints]:
        """Remove what the fit explains, orthonormalise in order, and drop what vanishes.

        Returns one row of weights on the scores for each direction kept, and which those are.
        """
        floors = vanished * squared_lengths(directions)
        transform, kept = orthonormalise_in_order(self.residual_gram(directions), floors)
        return transform @ directions.T, kept

    def apply(self, residuals: Floats) -> Floats:
        sums = sum_by(self.codes, self.size, self._root_weights, residuals)
        sums /= self.root_information[:, None]
        return sums

    def propagate(self, variances: Floats) -> Floats:
        sums = sum_by(self.codes, self.size, self._root_weights**2, variances)
        sums /= self.information[:, None]
        return sums

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        slots = self.codes * np.int32(n_groups)
        slots += groups
        sums = sum_by(slots, self.size * n_groups, self._root_weights, residuals)
        return sums.reshape(self.size, n_groups) / self.root_information[:, None]


class Directions:
    """Scores along functions of the rows, which `columns` builds a slice of rows at a time."""

    def __init__(self, fit: Fit, size: int, columns: Callable[[slice], Floats]) -> None:
        self.size, self._fit, self._columns = size, fit, columns
        self._stored = None
        if fit.n_rows * size <= _MAX_STORED_ELEMENTS:
            self._stored = list(self._blocks())
        self.observed: Floats = np.zeros(size)
        self.design: Floats = np.zeros((size, fit.basis.shape[1]))
        self.lengths: Floats = np.zeros(size)
        for rows, block in self._blocks():
            self.observed += fit.residuals[rows] @ block
            self.design += block.T @ fit.basis[rows]
            self.lengths += squared_lengths(block)

    @cached_property
    def residual_lengths(self) -> Floats:
        """Squared lengths, once the design is projected out."""
        return self.lengths - squared_lengths(self.design.T)

    def residual_gram(self) -> Floats:
        gram: Floats = -self.design @ self.design.T
        for _, block in self._blocks():
            gram += block.T @ block
        return gram

    def apply(self, residuals: Floats) -> Floats:
        return self._total(lambda rows, block: block.T @ residuals[rows])

    def propagate(self, variances: Floats) -> Floats:
        def part(rows: slice, block: Floats) -> Floats:
            projected = block - self._fit.basis[rows] @ self.design.T
            return np.square(projected, out=projected).T @ variances[rows]

        return self._total(part)

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        return self._total(
            lambda rows, block: sum_by(groups[rows], n_groups, residuals[rows], block)
        ).T

    def _total(self, part: Callable[[slice, Floats], Floats]) -> Floats:
        parts = (part(rows, block) for rows, block in self._blocks())
        total = next(parts)
        for addition in parts:
            total += addition
        return total

    def _blocks(self) -> Iterator[tuple[slice, Floats]]:
        if self._stored is not None:
            return iter(self._stored)
        return ((rows, self._columns(rows)) for rows in row_chunks(self._fit.n_rows, self.size))


def sum_by(codes: Ints, n_codes: int, weights: Floats, columns: Floats) -> Floats:
    """Add up the weighted rows of `columns` that share a code."""
    return _summing_matrix(codes, n_codes, weights) @ columns


def _summing_matrix(codes: Ints, n_codes: int, weights: Floats) -> Any:
    starts = np.arange(len(codes) + 1, dtype=codes.dtype)
    return sparse.csc_array((weights, codes, starts), shape=(n_codes, len(codes)))
