"""A score matrix whose weights are products of a few functions of the rows."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from statsmodels_gof._models.fit import Fit
from statsmodels_gof._utils.options import SINGLE_PRECISION_ABOVE
from statsmodels_gof._utils.types import Floats, Ints, Rows

from .directions import Directions, sorted_in_stretches

_ROWS_AT_A_TIME = 2**14  # whose functions stay in the processor's cache


class Products(Directions):
    """A score matrix along products of functions of the rows, such as interactions.

    Given some of the fit's rows, `functions` returns an array of functions by rows. Each row of
    `members` holds the indices of the functions in one product.
    """

    def __init__(self, fit: Fit, functions: Callable[[Rows], Floats], members: Ints) -> None:
        is_large = fit.n_rows > SINGLE_PRECISION_ABOVE and not fit.spec.is_correlated
        self._dtype: Any = np.float32 if is_large else np.float64
        self._functions, self._members = functions, members
        self._scale = np.sqrt(fit.root_weights @ fit.root_weights / fit.n_rows)
        # In a run, only the last member changes, and it counts up.
        continues = (np.diff(members, axis=0) == np.eye(members.shape[1])[-1]).all(axis=1)
        ends = [0, *(np.flatnonzero(~continues) + 1), len(members)]
        self._runs = [(a, b, members[a].tolist()) for a, b in itertools.pairwise(ends)]
        super().__init__(fit, len(members), self._products)

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        """Sum each product times the residuals within groups, without building the products.

        A sum of f * g * residual is an inner product of f * residual with g, so one matrix product
        gives all of a group's sums. Here g is a product's last member, and f is all the others.
        """
        if self._stored is not None:
            return super().by_group(residuals, groups, n_groups)
        leading, places = np.unique(self._members[:, :-1], axis=0, return_inverse=True)
        weights = (residuals * self._fit.root_weights / (self._scale * self._unit)).astype(
            self._dtype
        )
        sums = np.zeros((n_groups, self.size))
        for some, rows, is_real in _side_by_side(groups, n_groups):
            functions = self._functions(rows.ravel()).astype(self._dtype, copy=False)
            left = functions[leading[:, 0]]
            for indices in leading.T[1:]:
                left *= functions[indices]
            left *= (weights.take(rows) * is_real).ravel()
            right: Floats = functions.reshape(-1, *rows.shape).transpose(1, 2, 0)
            grams = left.reshape(-1, *rows.shape).transpose(1, 0, 2) @ right
            sums[some] += grams[:, places.ravel(), self._members[:, -1]]
        return sums.T * self._unit

    def _products(self, rows: Rows) -> Floats:
        functions = self._functions(rows).astype(self._dtype, copy=False)
        weighted = functions * (self._fit.root_weights[rows] / self._scale).astype(self._dtype)
        products = np.empty((self.size, functions.shape[1]), self._dtype)
        for start, stop, (first, *middle, last) in self._runs:
            shared = weighted[first]
            for index in middle:
                shared = shared * functions[index]
            np.multiply(shared, functions[last : last + stop - start], out=products[start:stop])
        return products.T


def _side_by_side(groups: Ints, n_groups: int) -> Iterator[tuple[slice, Ints, np.ndarray]]:
    """Yield some groups, each one's rows padded to one length, and which are no padding."""
    for order in sorted_in_stretches(groups, n_groups):
        counts = np.bincount(groups[order.min() : order.max() + 1], minlength=n_groups)
        starts, step = np.cumsum(counts) - counts, max(_ROWS_AT_A_TIME // counts.max(), 1)
        for some in (slice(first, first + step) for first in range(0, n_groups, step)):
            places = np.arange(counts[some].max())
            if len(places):
                rows = order.take(starts[some, None] + places, mode="clip")
                yield some, rows, places < counts[some, None]
