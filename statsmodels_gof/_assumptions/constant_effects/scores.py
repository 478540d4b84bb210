"""The efficient scores for a change in each variable's effect, observed and under the null."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from statsmodels_gof._engine.draws.base import N_GROUPS
from statsmodels_gof._engine.draws.kinds.signs import random_signs
from statsmodels_gof._models.factors import factor_of
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.row_order import numbered, random_labels
from statsmodels_gof._models.split_scores import HasConstantEffects
from statsmodels_gof._utils.linalg import coefficients_of, whitening
from statsmodels_gof._utils.options import POOL_ABOVE
from statsmodels_gof._utils.types import Floats

_MOST_COLUMNS = 30  # of a factor that is tested. More are usually fixed effects.


@dataclass(frozen=True, eq=False)
class Effect:
    """What one line of the test is about: a variable, or an interaction of `variables`.

    The design times `combinations` gives its columns, which have `labels` and fitted
    `coefficients`. A curve of several columns counts as one, its fitted value. The design times
    `by_level` gives an indicator for each level of a factor.
    """

    variables: tuple[str, ...]
    combinations: Floats
    labels: tuple[str, ...]
    coefficients: Floats
    by_level: Floats
    is_curve: bool = False

    @property
    def name(self) -> str:
        return ":".join(self.variables)


@dataclass(frozen=True, eq=False)
class EffectScores:
    """One effect's `scores`, as an array of segments by columns by draws, the observed one first.

    `covariance` allows for the estimation of all the coefficients, and `information` does not. Both
    are arrays of segments by columns, twice over.
    """

    scores: Floats
    covariance: Floats
    information: Floats

    def chi_squares(self, functions: Floats) -> Floats:
        """Return each draw's score statistic, for a change along some functions of the segments."""
        size = functions.shape[1] * self.scores.shape[1]
        scores = np.einsum("km,kqb->mqb", functions, self.scores, optimize=True).reshape(size, -1)
        covariance, information = (
            _along(functions, each).reshape(size, size)
            for each in (self.covariance, self.information)
        )
        return np.asarray(
            np.sum((whitening(covariance, np.diag(information)) @ scores) ** 2, axis=0)
        )

    def changes(self, indicators: Floats) -> tuple[Floats, Floats]:
        """Estimate the change of each coefficient in some sets of segments, with standard errors.

        The estimate is one Newton step from the fit. It is NaN where there is no information.
        """
        shape = indicators.shape[1], self.scores.shape[1]
        information = _along(indicators, self.information).reshape(shape[0] * shape[1], -1)
        root = whitening(information, np.diag(information))
        change = root.T @ (root @ (indicators.T @ self.scores[:, :, 0]).ravel())
        errors = np.linalg.norm(root, axis=0)
        return np.where(errors > 0, change, np.nan).reshape(shape), errors.reshape(shape)


class Scores:
    """The split scores of a fit, with `n_draws` null draws of them.

    They are drawn from the model if it allows that and its rows are independent and few. Otherwise
    each row or cluster gets a random sign, as in Lin, Wei and Ying (1993).
    """

    def __init__(self, fit: Fit, n_draws: int, seed: int) -> None:
        assert isinstance(fit.estimator, HasConstantEffects)
        self.fit, rng, blocks = fit, np.random.default_rng(seed), fit.spec.dependence.blocks
        count = fit.n_rows if blocks is None else int(blocks.max()) + 1
        self.n_random_groups = N_GROUPS if count > N_GROUPS else None
        if self.n_random_groups:
            groups = random_labels(fit, blocks, N_GROUPS, rng)
        else:
            groups = numbered(fit, blocks)
        self.split = split = fit.estimator.split_scores(fit, groups)
        if split.simulate and blocks is None and fit.n_rows <= POOL_ABOVE:
            self.calibration, self.n_random_groups = "parametric", None
            draws = split.simulate(n_draws, rng)
        else:
            self.calibration = "wild"
            draws = split.by_group @ random_signs(split.by_group.shape[2], n_draws, rng).astype(
                float
            )
        self._scores = np.concatenate([split.by_group.sum(axis=2, keepdims=True), draws], axis=2)

    @property
    def n_segments(self) -> int:
        return len(self.split.places)

    def of(self, combinations: Floats, beside: Floats | None = None) -> EffectScores:
        """Return the scores of some combinations of the design's columns.

        They are adjusted for the estimation of the coefficients and, if any other combinations are
        given, for whatever those do `beside` them in each segment.
        """
        if beside is not None:
            gram = beside.T @ self._whole_information @ beside
            root = whitening(gram, np.diag(gram)) @ beside.T
            combinations = combinations - root.T @ root @ self._whole_information @ combinations
        each = sparse.kron(sparse.eye_array(self.n_segments), combinations, format="csr")
        information = (each.T @ self.split.information @ each).toarray()
        explained = each.T @ self._on_coefficients
        shape = self.n_segments, combinations.shape[1]
        scores = combinations.T @ self._scores - (explained @ self._of_coefficients).reshape(
            *shape, -1
        )
        covariance = information - explained @ explained.T
        return EffectScores(scores, covariance.reshape(2 * shape), information.reshape(2 * shape))

    def effects(self) -> Iterator[Effect]:
        """Yield each variable and each interaction, unless it has no effect to estimate."""
        spec, sets = self.fit.spec, dict[tuple[str, ...], list[int]]()
        for j in range(spec.design.shape[1]):
            owners = [v for v in spec.variables if j in v.all_columns]
            owners = [v for v in owners if v.is_combination and j in v.own_columns] or owners
            if owners and self._whole_information[j, j] > 1e-8 * self._lengths[j]:
                sets.setdefault(tuple(v.name for v in owners), []).append(j)
        centred = spec.design - spec.design.mean(axis=0)
        fitted = coefficients_of(centred, spec.without_offset(self.fit.predictor))
        for names, columns in sets.items():
            variables = [v for v in spec.variables if v.name in names]
            picked = np.eye(len(fitted))[:, columns]
            labels = tuple(spec.column_names[j] for j in columns)
            is_factor = any(v.categorical or v.column is None for v in variables)
            if len(columns) > 1 and not is_factor:
                curve = picked @ fitted[columns, None]
                yield Effect(names, curve, (":".join(names),), np.ones(1), curve, is_curve=True)
            elif len(columns) <= _MOST_COLUMNS:
                by_level = picked
                if len(columns) > 1 and len(variables) == 1:
                    rows = np.unique(factor_of(spec, variables[0]).codes, return_index=True)[1]
                    coding = np.c_[np.ones(len(rows)), spec.design[rows][:, columns]]
                    by_level = picked @ np.linalg.pinv(coding)[1:]
                yield Effect(names, picked, labels, fitted[columns], by_level)

    @cached_property
    def _sums(self) -> Any:
        """The matrix that adds each column's scores over the segments."""
        n_columns = self._scores.shape[1]
        return sparse.kron(np.ones((self.n_segments, 1)), sparse.eye_array(n_columns), format="csr")

    @cached_property
    def _whole_information(self) -> Floats:
        return np.asarray((self._sums.T @ self.split.information @ self._sums).toarray())

    @cached_property
    def _lengths(self) -> Floats:
        """What each column's information would be if nothing else accounted for it."""
        variances = self.fit.spec.design.var(axis=0)
        return np.where(variances > 0, variances, np.inf) * self.split.total_information

    @cached_property
    def _root(self) -> Floats:
        return whitening(self._whole_information, self._lengths)

    @cached_property
    def _on_coefficients(self) -> Floats:
        """The covariance of the split scores with the standardised scores of the coefficients."""
        return np.asarray(self.split.information @ (self._sums @ self._root.T))

    @cached_property
    def _of_coefficients(self) -> Floats:
        return np.asarray(self._root @ self._scores.sum(axis=0))


def _along(functions: Floats, covariance: Floats) -> Floats:
    """Return the covariance of the scores' sums, weighted by each function of the segments."""
    half = np.tensordot(functions, covariance, (0, 0))
    return np.tensordot(half, functions, (2, 0)).swapaxes(2, 3)
