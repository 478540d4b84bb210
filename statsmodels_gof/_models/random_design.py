"""The random effects of a linear mixed model, and its residuals within their groups."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.wording import random_effects as wording
from statsmodels_gof._utils.linalg import column_space, whitening
from statsmodels_gof._utils.types import Floats, Ints, Rows

from .dependence import Independent
from .fit import MIN_RESIDUAL_DF, Fit
from .hat_matrix import HatMatrix
from .whiteners import UNCORRELATED, RandomEffects, principal_axes, roots


@dataclass(frozen=True, eq=False)
class RandomTerm:
    """Random effects of one `variance`, relative to the errors'. Each has one of the `labels`.

    Each has a column of the sparse `design` too: how far it moves each row's expected response.
    """

    name: str
    design: Any
    variance: float
    labels: list[str]


@dataclass(frozen=True, eq=False)
class RandomDesign:
    """The design of a mixed model's random effects.

    Each of the `groups`, numbered as their `labels` are, has a coefficient for each of the dense
    `columns`. Their `covariance` is relative to the errors' variance. The variance `components` are
    independent of those, and of one another.
    """

    groups: Ints
    labels: list[str]
    columns: Floats
    names: tuple[str, ...]
    covariance: Floats
    components: tuple[RandomTerm, ...]

    def of_rows(self, rows: Ints) -> "RandomDesign":
        components = tuple(replace(c, design=c.design[rows]) for c in self.components)
        groups, columns = self.groups[rows], self.columns[rows]
        return replace(self, groups=groups, columns=columns, components=components)

    @property
    def is_intercept(self) -> list[bool]:
        return [np.ptp(column) == 0 for column in self.columns.T]

    def by_group(self, column: Floats) -> Any:
        """Split a column into a sparse one for each group."""
        places = np.arange(len(column)), self.groups
        return sparse.csr_array((column, places), (len(column), len(self.labels)))

    def scaled(self) -> Any:
        """Return the sparse design, of uncorrelated effects that have the errors' variance."""
        root = roots(self.covariance)[1] if self.covariance.any() else self.covariance
        blocks = [self.by_group(column) for column in (self.columns @ root).T]
        blocks += [np.sqrt(each.variance) * each.design for each in self.components]
        return sparse.hstack(blocks, format="csr")

    def span(self, slopes: Floats | None = None) -> Any:
        """Return sparse columns that span all effects, whatever their variances, and `slopes`."""
        columns = self.columns if slopes is None else np.hstack([self.columns, slopes])
        blocks = [self.by_group(column) for column in column_space(columns).T]
        blocks += [each.design for each in self.components]
        return sparse.hstack(blocks, format="csr")

    def terms(self) -> list[RandomTerm]:
        """List the random intercepts, slopes and variance components."""
        names = map(wording.term_name, self.names, self.is_intercept)
        variances = np.diag(self.covariance)
        moves = self.columns @ self.covariance / np.where(variances, variances, 1)
        parts = zip(names, map(self.by_group, moves.T), variances, strict=True)
        return [*(RandomTerm(*part, self.labels) for part in parts), *self.components]


class MixedWhitener(RandomEffects):
    """The whitener of a linear mixed model, which keeps the `design` of its random effects."""

    def __init__(self, design: RandomDesign, note: Message) -> None:
        super().__init__(design.scaled(), note)
        self.design = design


def random_design(fit: Fit) -> RandomDesign | None:
    """Return the design of a fit's random effects, if it is a mixed model."""
    whitener = fit.spec.whitener
    return whitener.design if isinstance(whitener, MixedWhitener) else None


class GroupsHatMatrix(HatMatrix):
    """The hat matrix of a `dense` design, with sparse `effects` beside it.

    Its basis is sparse. It serves for residuals and leverages, and not for a test of the mean.
    """

    def __init__(self, dense: Floats, effects: Any) -> None:
        lengths = np.sqrt(effects.power(2).sum(axis=0))
        axes = principal_axes(effects @ sparse.diags_array(1 / np.where(lengths, lengths, 1)))[0]
        within = column_space(dense)
        within = within - axes @ (axes.T @ within)
        within = within @ whitening(within.T @ within, np.ones(within.shape[1])).T
        super().__init__(sparse.hstack([sparse.csr_array(within), axes], format="csr"))
        self.axes, self._columns, self._effects = axes, dense, effects

    def leverage(self, rows: Rows = slice(None)) -> Floats:
        return self.entries(rows, rows)

    def entries(self, first: Rows, second: Rows) -> Floats:
        return (self._basis[first] * self._basis[second]).sum(axis=1)

    def of_rows(self, rows: Ints) -> "GroupsHatMatrix":
        """Return the hat matrix that those rows would have by themselves."""
        effects = self._effects[rows]
        return GroupsHatMatrix(self._columns[rows], effects[:, np.unique(effects.indices)])


def within_groups(fit: Fit, design: RandomDesign, slopes: Floats | None = None) -> Fit:
    """Refit a mixed model with its random effects, and any more `slopes`, taken as fixed.

    The residuals hold nothing of the effects, and do not depend on any estimate of a variance.
    """
    weights = fit.root_weights
    effects = sparse.csr_array(sparse.diags_array(weights) @ design.span(slopes))
    hat = GroupsHatMatrix(fit.spec.design * weights[:, None], effects)
    residuals = hat.residualise(weights * (fit.spec.response - fit.predictor))
    if fit.n_rows - hat.rank < MIN_RESIDUAL_DF or residuals @ residuals < 1e-16 * fit.rss:
        raise InfeasibleTestError(wording.nothing_within_groups())
    spec = replace(fit.spec, whitener=UNCORRELATED, dependence=Independent())
    return Fit(spec, fit.estimator, residuals, weights, hat)
