"""Fixed effects that are absorbed: projected out by sparse sums, with no dense dummies.

This is the Frisch-Waugh-Lovell theorem. The indicators of the factor with the most levels are
orthogonal already. Those of any others are made so through the Schur complement, which is exact,
unlike alternating projections, and so gives leverages too.
"""

import copy
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import external
from statsmodels_gof._utils.linalg import row_chunks, whitening
from statsmodels_gof._utils.types import Floats, Ints, Rows

MOST_ELEMENTS = 10**8  # of `transform`, which is then 800 MB


def indicators_of(codes: Ints, weights: Floats) -> Any:
    """Return the sparse weighted indicators of some factors, given as columns of codes from 0."""
    counts = codes.max(axis=0) + 1
    columns = (codes + (np.cumsum(counts) - counts)).ravel()
    starts = np.arange(0, codes.size + 1, codes.shape[1])
    entries = np.repeat(weights, codes.shape[1]), columns, starts
    return sparse.csr_array(entries, (len(codes), int(counts.sum())))


class AbsorbedEffects:
    """An orthonormal basis for the weighted indicators of some factors, each a column of `codes`.

    The sparse `indicators` have unit length. The first `n_levels` of them are the largest factor's,
    and are in the basis as they are: row i has the entry `loadings[i]` in that of `levels[i]`. The
    rest of the basis is `indicators @ transform`.
    """

    def __init__(self, codes: Ints, root_weights: Floats) -> None:
        self.codes, self.root_weights = _largest_first(codes), root_weights
        indicators = indicators_of(self.codes, root_weights)
        indicators.data /= np.sqrt(np.bincount(indicators.indices, indicators.data**2))[
            indicators.indices
        ]
        self.indicators, self.n_levels = indicators, int(self.codes[:, 0].max()) + 1
        n_others = indicators.shape[1] - self.n_levels
        if n_others * indicators.shape[1] > MOST_ELEMENTS:
            raise InfeasibleTestError(
                external.too_many_effects(self.n_levels, n_others, MOST_ELEMENTS)
            )
        products = indicators.T @ indicators[:, self.n_levels :]
        overlap, own = np.vsplit(products.toarray(), [self.n_levels])
        rotation = whitening(own - overlap.T @ overlap, np.ones(n_others)).T
        self.transform: Floats = np.vstack([-overlap @ rotation, rotation])

    @property
    def rank(self) -> int:
        return self.n_levels + int(self.transform.shape[1])

    @property
    def levels(self) -> Ints:
        return self.codes[:, 0]

    @property
    def loadings(self) -> Floats:
        loadings: Floats = self.indicators.data[:: self.codes.shape[1]]
        return loadings

    def at(self, rows: Rows) -> Any:
        """Return some rows of the indicators, with no copy if those are all."""
        is_whole = isinstance(rows, slice) and rows == slice(None)
        return self.indicators if is_whole else self.indicators[rows]

    def others(self, rows: Rows) -> Floats:
        """Return some rows of the basis of the smaller factors."""
        return np.asarray(self.at(rows) @ self.transform)

    def entries(self, first: Ints, second: Ints) -> Floats:
        """Return the entries of the projection for some pairs of rows."""
        entries = self.loadings[first] * self.loadings[second]
        entries *= self.levels[first] == self.levels[second]
        for some in row_chunks(len(first), self.transform.shape[1]):
            left = self.others(first[some])
            right = left if first is second else self.others(second[some])
            entries[some] += np.einsum("ij,ij->i", left, right)
        return entries

    @cached_property
    def leverage(self) -> Floats:
        rows = np.arange(len(self.codes))
        return self.entries(rows, rows)

    def residualise(self, columns: Floats) -> Floats:
        """Return what the effects leave of some weighted columns."""
        sums = self.indicators.T @ columns
        coefficients = self.transform @ (self.transform.T @ sums)
        coefficients[: self.n_levels] += sums[: self.n_levels]
        return np.asarray(columns - self.indicators @ coefficients)

    def of_rows(self, rows: Ints) -> "AbsorbedEffects":
        """Keep some rows of the basis as they are."""
        other = copy.copy(self)
        vars(other).pop("leverage", None)
        other.codes, other.root_weights = self.codes[rows], self.root_weights[rows]
        other.indicators = self.indicators[rows]
        return other


def _largest_first(codes: Ints) -> Ints:
    """Number each factor's levels without gaps, and put the one with the most levels first."""
    numbered = [(np.cumsum(np.bincount(each) > 0) - 1)[each] for each in codes.T]
    return np.column_stack(sorted(numbered, key=lambda each: -each.max()))
