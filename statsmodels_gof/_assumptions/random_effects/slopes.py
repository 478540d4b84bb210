"""The score test for a missing random slope, calibrated by the wild bootstrap.

A variable is centred on the random effects that the model has, within each group. The statistic is
the sum over groups of its squared product with the residuals, less each row's own share of that,
over the residual sum of squares about the groups' slopes. The usual F or likelihood ratio test
would take an unequal spread or heavy tails for such a slope.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse, stats

from statsmodels_gof._engine.calibration.multiple_testing import max_t_pvalues
from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.random_design import GroupsHatMatrix, RandomDesign
from statsmodels_gof._models.row_order import numbered
from statsmodels_gof._models.whiteners import principal_axes
from statsmodels_gof._reporting.plots import builders
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._reporting.wording.random_effects import MissingSlope
from statsmodels_gof._terms.regressors import quoted
from statsmodels_gof._utils.linalg import squared_lengths
from statsmodels_gof._utils.types import Floats, Ints

_FEWEST_GROUPS = 5  # in which a variable must vary
_MOST_CONTRASTS = 4  # of a factor: MixedLM can seldom estimate the covariance of more
_MOST_SIGNS, _FEWEST_DRAWS = 20_000_000, 199  # over all draws, which are fewer if rows are many
_MOST_SDS_FROM_ZERO, _LARGEST_SD = 3, 20  # of a variable whose slope MixedLM can fit as it is


@dataclass(frozen=True, eq=False)
class Slope:
    """A candidate for a random slope: its `columns`, `name`, and `term` in a formula.

    `within` has a sparse column for each of them in each group, centred on the model's effects.
    """

    name: str
    term: str
    columns: Floats
    within: Any


@dataclass(frozen=True, eq=False)
class SlopeTest:
    """The test of one `slope`, whose p-value is adjusted for the others."""

    slope: Slope
    pvalue: float
    found: MissingSlope


def slope_tests(within: Fit, design: RandomDesign, settings: Settings) -> list[SlopeTest]:
    """Test each variable that varies within groups, and return the tests, strongest first."""
    terms = [[("", np.ones((within.n_rows, 1)))]]  # which `vc_formula` alone leaves out
    terms += [list(_terms(within, variable)) for variable in within.spec.variables]
    slopes = [slope for each in terms if (slope := next(_candidates(within, design, each), None))]
    ranks = numbered(within, None)
    n_draws = max(_MOST_SIGNS // within.n_rows // max(len(slopes), 1), _FEWEST_DRAWS)
    settings = replace(settings, n_resamples=min(settings.n_resamples, n_draws))
    found = [(slope, _evidence(slope, within, ranks, settings)) for slope in slopes]
    kept = [(slope, evidence) for slope, evidence in found if evidence is not None]
    if not kept:
        return []
    kept.sort(key=lambda each: -each[1][0])
    pvalues = max_t_pvalues(np.array([evidence for _, evidence in kept])).adjusted
    return [
        SlopeTest(slope, float(pvalue), _sized(slope, within))
        for (slope, _), pvalue in zip(kept, pvalues, strict=True)
    ]


def re_formula(design: RandomDesign, slopes: list[MissingSlope]) -> str:
    """Write the formula of the model's random effects, with more slopes."""
    own = [
        re.sub(r"\[[^][]*\](?=:|$)", "", name)  # a factor's levels
        for name, is_intercept in zip(design.names, design.is_intercept, strict=True)
        if not is_intercept
    ]
    has_intercept = any(design.is_intercept) or any(not slope.name for slope in slopes)
    terms = [*([] if has_intercept else ["0"]), *own, *(s.term for s in slopes if s.name)]
    return "~" + (" + ".join(dict.fromkeys(terms)) or "1")


def slopes_plot(slope: Slope, within: Fit) -> Plot:
    """Plot each group's own slope, less the model's, with its standard error."""
    scores, lengths, variance = _by_group(slope, within)
    return builders.group_slopes(slope.name, scores / lengths, np.sqrt(variance / lengths))


def _candidates(
    within: Fit, design: RandomDesign, terms: list[tuple[str, Floats]]
) -> Iterator[Slope]:
    """Yield those of some terms that vary within groups, beyond the model's random effects."""
    assert isinstance(within.hat, GroupsHatMatrix)
    axes, has_intercept = within.hat.axes, any(design.is_intercept)
    for name, columns in terms:
        centred = columns - columns.mean(axis=0) * (has_intercept and bool(name))
        left = centred - axes @ (axes.T @ centred)
        split = sparse.hstack([design.by_group(column) for column in left.T], format="csc")
        varies = split.power(2).sum(axis=0) > 1e-12 * np.sum(centred**2)
        if np.count_nonzero(varies) >= _FEWEST_GROUPS * columns.shape[1]:
            term = f"scale({name})" if has_intercept and _is_ill_scaled(columns) else name or "1"
            yield Slope(name, term, columns, split[:, np.flatnonzero(varies)])


def _is_ill_scaled(columns: Floats) -> bool:
    """Tell whether MixedLM's optimiser needs a variable to be standardised."""
    mean, sd = columns.mean(), columns.std()
    is_usual = abs(mean) < _MOST_SDS_FROM_ZERO * sd and 1 / _LARGEST_SD < sd < _LARGEST_SD
    return not (is_usual or np.isin(columns, (-1, 0, 1)).all() or columns.shape[1] > 1)


def _terms(fit: Fit, variable: Variable) -> Iterator[tuple[str, Floats]]:
    """Yield a factor's contrasts, or else each plain term of a variable, or the variable itself."""
    spec, own = fit.spec, list(variable.own_columns)
    if variable.categorical:
        if variable.main_effect and len(own) <= _MOST_CONTRASTS:
            yield variable.main_effect, spec.design[:, own]
        return
    plain = [j for j in own if not spec.column_names[j].endswith("]")]  # not a spline's basis
    yield from ((spec.column_names[j], spec.design[:, [j]]) for j in plain)
    if not plain and variable.column and not variable.column.is_date:
        yield quoted(variable.name), variable.column.values[:, None]


def _evidence(slope: Slope, within: Fit, ranks: Ints, settings: Settings) -> Floats | None:
    """Return the statistic and its null draws, on a scale that all slopes share.

    That is minus the log of a tail probability, from a gamma distribution fitted to the draws. The
    draws give random signs to the residuals about each group's own slope. None means that there are
    no such residuals, as in groups of two.
    """
    axes, n = principal_axes(slope.within / abs(slope.within).max())[0], within.n_rows
    left = within.variance_left()
    about = within.residuals - axes @ (axes.T @ within.residuals)
    if about @ about < 1e-8 * within.rss or within.df_resid <= axes.shape[1]:
        return None
    left_about = left - axes.power(2).sum(axis=1)
    errors = about / np.sqrt(np.where(left_about > 1e-6, left_about, np.inf))
    own_shares = slope.within.power(2).sum(axis=1) / left

    def statistics(residuals: Floats) -> Floats:
        excess = squared_lengths(slope.within.T @ residuals) - own_shares @ residuals**2
        return excess / (squared_lengths(residuals) - squared_lengths(axes.T @ residuals))

    values, rng = [statistics(within.residuals[:, None])], np.random.default_rng([settings.seed, 5])
    for start in range(0, settings.n_resamples, step := max(2**20 // n, 1)):
        size = n, min(step, settings.n_resamples - start)
        signs = 2 * rng.integers(2, size=size, dtype=np.int8) - 1
        values.append(statistics(within.hat.residualise(signs[ranks] * errors[:, None])))
    every = np.concatenate(values)
    draws = every[1:]
    tails = stats.pearson3.sf(every, max(stats.skew(draws), 0), draws.mean(), draws.std())
    return -np.log(np.maximum(tails, 1e-300))


def _by_group(slope: Slope, within: Fit) -> tuple[Floats, Floats, float]:
    """Return each group's score and squared length, and the errors' variance about its slope."""
    scores, lengths = slope.within.T @ within.residuals, slope.within.power(2).sum(axis=0)
    df = within.df_resid - len(scores) + slope.columns.shape[1]
    left = within.rss - np.sum(scores**2 / lengths)
    return scores, lengths, left / df if df > 0 and left > 0 else within.rss / within.df_resid


def _sized(slope: Slope, within: Fit) -> MissingSlope:
    """Estimate the slopes' spread by moments, and the ratio of a cluster-robust variance."""
    scores, lengths, variance = _by_group(slope, within)
    total = scores @ scores / (1 - lengths @ lengths / lengths.sum() ** 2)
    sd = np.sqrt(max(total - variance * lengths.sum(), 0) / (lengths @ lengths))
    inflation = float(total / lengths.sum() / (within.rss / within.df_resid))
    is_slope = slope.columns.shape[1] == 1
    return MissingSlope(slope.name, slope.term, float(sd) if is_slope else None, inflation)
