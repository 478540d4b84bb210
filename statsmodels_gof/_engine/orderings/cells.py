"""Score matrices, through which every statistic sees the residuals, and those of sums in cells."""

import copy
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from statsmodels_gof._models.coordinates import Coordinates
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.whiteners import roots
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import reasons
from statsmodels_gof._utils.linalg import (
    VANISHED,
    orthonormalise_in_order,
    running_sums,
    squared_lengths,
    sum_by,
    summing_matrix,
)
from statsmodels_gof._utils.options import POOL_ABOVE
from statsmodels_gof._utils.types import Floats, Ints

_MAX_CORRELATED_CELLS = 5000  # correlated cells need the root of a dense matrix of this order


class ScoreMatrix(Protocol):
    """A matrix A that turns whitened residuals into scores, with a row for each score."""

    size: int
    observed: Floats  # A times the residuals
    coordinates: Coordinates  # A times the orthonormal basis of the design

    def __hash__(self) -> int: ...

    def apply(self, residuals: Floats) -> Floats:
        """Return the scores of each column."""

    def propagate(self, variances: Floats) -> Floats:
        """Return the scores' variances, given those of the observations."""

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        """Split the scores of one residual vector into a column for each group of rows."""


class Cells:
    """The score matrix that sums residuals within cells, scaled to the variance of one residual.

    Its rows are orthonormal, and a cell of one observation returns it unchanged. `codes` gives each
    row's cell. For each cell, `information` is the sum of the working weights, `counts` the number
    of observations, and `values` the mean of the ordering. `pooled` tells whether distinct values
    were merged. The projection on the model's design, among the scores, is `design @ design.T`.
    """

    def __init__(self, fit: Fit, codes: Ints, values: Floats, pooled: bool = False) -> None:
        self.codes, self.pooled = codes, pooled
        self.size = int(codes.max()) + 1
        self._root_weights = fit.root_weights
        self._powers: dict[tuple[int, type], Any] = {}
        self.information: Floats = sum_by(codes, self.size, fit.root_weights, fit.root_weights)
        self.root_information: Floats = np.sqrt(self.information)
        self.counts, self.values = _counts_and_means(codes, values, fit.spec.repeats)
        self.coordinates = fit.hat.mapped(self)
        self.design = self.coordinates.root
        self.observed = self.apply(fit.residuals[:, None])[:, 0]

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

    def unweighted(self, directions: Floats) -> Floats:
        """Turn directions among the scores back into functions of the ordering."""
        return directions / self.root_information[:, None]

    def residual_gram(self, directions: Floats) -> Floats:
        """Inner products of directions, once the design is projected out of them."""
        explained = self.design.T @ directions
        return directions.T @ directions - explained.T @ explained

    def units(self, functions: Floats) -> tuple[Floats, np.ndarray]:
        """Return a row of weights for each function, giving it a score of unit variance.

        A function that the model fits gets zeros, and is marked False in the second array.
        """
        directions = self.weighted(functions)
        factors = self._to_unit_variance(squared_lengths(directions), directions.T @ self.design)
        directions *= factors
        return directions.T, factors > 0

    def sparse_units(self, functions: Any) -> tuple[Any, np.ndarray]:
        """Do as `units` for the rows of a sparse matrix, whose weights stay sparse if they can."""
        units = functions.copy()
        units.data *= self.root_information[units.indices]
        factors = self._to_unit_variance(units.power(2) @ np.ones(self.size), units @ self.design)
        units.data *= np.repeat(factors, np.diff(units.indptr))
        return units, factors > 0

    def step_scores(self, scores: Floats) -> Floats:
        """Return the standardised score of a step at each cell, by running sums.

        The result equals `units(np.tri(size))[0] @ scores`.
        """
        lengths, explained, sums = (
            running_sums(self.weighted(each)[::-1])[::-1]
            for each in (self.root_information[:, None], self.design, scores)
        )
        return sums * self._to_unit_variance(lengths[:, 0], explained)[:, None]

    def _to_unit_variance(self, lengths: Floats, explained: Floats) -> Floats:
        """Return 1 / length of each direction after the design is projected out, or 0 if fitted."""
        left = lengths - squared_lengths(explained.T)
        alive = left > 1e-3 * lengths + 1e-12 * self.information.sum()
        return alive / np.sqrt(np.where(alive, left, 1))

    def efficient(self, directions: Floats, vanished: float = VANISHED) -> tuple[Floats, Ints]:
        """Return the weights of the efficient scores along some directions, and which were kept.

        The design is projected out, the directions are orthonormalised in order, and those that
        vanish are dropped. There is one row of weights on the scores for each that is kept.
        """
        gram, lengths = self.residual_gram(directions), squared_lengths(directions)
        transform, kept = orthonormalise_in_order(gram, lengths, vanished)
        return transform @ directions.T, kept

    def apply(self, residuals: Floats) -> Floats:
        if len(residuals) <= POOL_ABOVE:
            return np.asarray(self._raised(1, residuals.dtype) @ residuals)
        sums = sum_by(self.codes, self.size, self._root_weights, residuals)
        sums /= self.root_information[:, None]
        return sums

    def propagate(self, variances: Floats) -> Floats:
        return np.asarray(self._raised(2, variances.dtype) @ variances)

    def as_sparse(self) -> Any:
        weights = self._root_weights / self.root_information[self.codes]
        return summing_matrix(self.codes, self.size, weights)

    @cached_property
    def _matrix(self) -> Any:
        return self.as_sparse().tocsr()

    def _raised(self, power: int, dtype: Any) -> Any:
        """Return the score matrix with each entry raised to a power, in the precision of `dtype`.

        It is kept for row-by-row draws, which apply it many times.
        """
        precision = np.float32 if dtype == np.float32 else np.float64
        if (power, precision) not in self._powers:
            self._powers[power, precision] = matrix = copy.copy(self._matrix)
            matrix.data = (matrix.data**power).astype(precision)
        return self._powers[power, precision]

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        slots = self.codes * np.int32(n_groups)
        slots += groups
        sums = sum_by(slots, self.size * n_groups, self._root_weights, residuals)
        return sums.reshape(self.size, n_groups) / self.root_information[:, None]


class CorrelatedCells(Cells):
    """Cells for correlated rows: generalised least-squares sums, symmetrically orthonormalised.

    That mixes the sums as little as will make them uncorrelated. The rows of the score matrix are
    orthonormal again, so that statistics need not know the difference.
    """

    def __init__(self, fit: Fit, codes: Ints, values: Floats, pooled: bool = False) -> None:
        if (size := int(codes.max()) + 1) > _MAX_CORRELATED_CELLS:
            raise InfeasibleTestError(
                reasons.too_many_correlated_cells(_MAX_CORRELATED_CELLS, size)
            )
        self._whitener = fit.spec.whitener
        lengths = np.sqrt(np.bincount(codes, fit.root_weights**2))
        self._indicators = summing_matrix(codes, size, fit.root_weights / lengths[codes]).T
        self._inverse_root, self._root = roots(self._whitener.gram(self._indicators))
        super().__init__(fit, codes, values, pooled)

    def weighted(self, functions: Floats) -> Floats:
        return self._root @ super().weighted(functions)

    def sparse_units(self, functions: Any) -> tuple[Any, np.ndarray]:
        return self.units(functions.toarray().T)

    def step_scores(self, scores: Floats) -> Floats:
        return self.units(np.tri(self.size))[0] @ scores

    def unweighted(self, directions: Floats) -> Floats:
        return super().unweighted(self._inverse_root @ directions)

    def apply(self, residuals: Floats) -> Floats:
        return self._inverse_root @ (self._indicators.T @ self._whitener.transposed(residuals))

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        pieces = summing_matrix(groups, n_groups, residuals).T
        return self._inverse_root @ self._whitener.between(pieces, self._indicators).T


def _counts_and_means(codes: Ints, values: Floats, repeats: Floats | None) -> tuple[Any, Floats]:
    index = codes.astype(np.intp)  # which `bincount` would otherwise do twice
    counts = np.bincount(index, repeats)
    return counts, np.bincount(index, values if repeats is None else values * repeats) / counts


def cells_of(fit: Fit, codes: Ints, values: Floats, pooled: bool = False) -> Cells:
    return (CorrelatedCells if fit.spec.is_correlated else Cells)(fit, codes, values, pooled)
