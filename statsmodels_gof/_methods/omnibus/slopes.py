"""Scores for a slope and a bend within each level of a factor, however many levels it has."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from statsmodels_gof._models.factors import Factor
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._utils.linalg import orthonormal_within, summing_matrix
from statsmodels_gof._utils.types import Floats, Ints

from .features import Location, Regressor

MAX_LEVELS = 256  # only this many of a factor's largest levels are scored

_FEWEST_ROWS = 6  # in smaller levels the draws cannot imitate what fitting does to the residuals
_MOST_SCORES = 8192  # the most scores over all factors and features together


class LevelSlopes:
    """A score matrix with each level's slope, and then its bend, orthonormal within levels."""

    def __init__(self, fit: Fit, codes: Ints, weights: Floats, values: Floats) -> None:
        count = int(codes.max()) + 1
        functions: list[Floats] = []
        for raw in (weights, weights * values, weights * values**2):
            functions.append(orthonormal_within(codes, raw, functions)[0])
        self._matrix = sparse.vstack(
            [summing_matrix(codes, count, f) for f in functions[1:]], "csc"
        )
        self._squared, self.size = self._matrix.power(2), 2 * count
        self.observed: Floats = self.apply(fit.residuals)
        self.coordinates = fit.hat.mapped(self)
        self.lengths: Floats = self._squared @ np.ones(fit.n_rows)
        self.residual_lengths: Floats = self.lengths - self.coordinates.squared_lengths()

    def apply(self, residuals: Floats) -> Floats:
        scores: Floats = self._matrix @ residuals
        return scores

    def as_sparse(self) -> Any:
        return self._matrix

    def propagate(self, variances: Floats) -> Floats:
        noise: Floats = self._squared @ variances
        return noise * self.residual_lengths[:, None]

    def by_group(self, residuals: Floats, groups: Ints, n_groups: int) -> Floats:
        loadings: Floats = (self._matrix @ summing_matrix(groups, n_groups, residuals).T).toarray()
        return loadings


def slopes_by_level(
    fit: Fit, features: Sequence[Regressor], factors: Sequence[Factor]
) -> Iterator[tuple[Location, LevelSlopes]]:
    """Yield the location and score matrix of each feature's slopes within a factor's levels.

    Dependent rows get none: clusters that share one sign in a draw could not move a sum over them.
    """
    if fit.spec.is_correlated or not fit.spec.is_independent:
        return
    room = _MOST_SCORES
    for factor in sorted(factors, key=lambda factor: factor.n_levels):
        name, codes = factor.name, factor.codes
        counts = np.bincount(codes, fit.spec.repeats)
        if len(counts) < 3:
            continue
        # Ties in size go by the fitted values, and not by the levels' names.
        largest = np.lexsort([np.bincount(codes, fit.predictor), -counts])[:MAX_LEVELS]
        kept = np.sort(largest[counts[largest] >= _FEWEST_ROWS])
        if len(kept) < 3:
            continue
        numbers = np.full(len(counts), -1, dtype=np.int32)
        numbers[kept] = np.arange(len(kept))
        numbered = numbers[codes]
        weights = fit.root_weights * (numbered >= 0)
        for feature in (feature for feature in features if feature.owner != name):
            if (room := room - 2 * len(kept)) >= 0:
                matrix = LevelSlopes(fit, np.maximum(numbered, 0), weights, feature.standardised)
                yield Location((feature,), name), matrix
