"""The score test for a missing random slope, calibrated by the wild bootstrap.

A variable is centred on the random effects that the model has, within each group. The statistic is
the sum over groups of its squared product with the residuals, over the residual sum of squares. The
usual F or likelihood ratio test would take an unequal spread or heavy tails for such a slope.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from statsmodels_gof._engine.calibration.multiple_testing import max_t_pvalues
from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.data.variables import Variable
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.random_design import GroupsHatMatrix, RandomDesign
from statsmodels_gof._models.row_order import numbered
from statsmodels_gof._reporting.plots import builders
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._reporting.wording.random_effects import MissingSlope
from statsmodels_gof._terms.regressors import quoted
from statsmodels_gof._utils.linalg import squared_lengths
from statsmodels_gof._utils.types import Floats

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
    if not slopes:
        return []
    values = np.hstack([_statistics(slopes, each) for each in _residuals(within, settings)])
    centres, spreads = values[:, 1:].mean(axis=1), values[:, 1:].std(axis=1)
    # With two rows in a group, a slope is all that the residuals hold, in the draws too.
    if not len(kept := np.flatnonzero(spreads > 1e-8 * centres)):
        return []
    scores = (values[kept] - centres[kept, None]) / spreads[kept, None]
    pvalues = max_t_pvalues(scores).adjusted
    return [
        SlopeTest(slopes[kept[i]], float(pvalues[i]), _sized(slopes[kept[i]], within))
        for i in np.argsort(-scores[:, 0])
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


def _residuals(within: Fit, settings: Settings) -> Iterator[Floats]:
    """Yield the observed residuals as a column, and then batches of null draws."""
    yield within.residuals[:, None]
    n, rng = within.n_rows, np.random.default_rng([settings.seed, 5])
    errors, ranks = within.residuals / np.sqrt(within.variance_left()), numbered(within, None)
    n_draws = min(settings.n_resamples, max(_MOST_SIGNS // n, _FEWEST_DRAWS))
    for start in range(0, n_draws, step := max(2**20 // n, 1)):
        signs = 2 * rng.integers(2, size=(n, min(step, n_draws - start)), dtype=np.int8) - 1
        yield within.hat.residualise(signs[ranks] * errors[:, None])


def _statistics(slopes: list[Slope], residuals: Floats) -> Floats:
    scores = [squared_lengths(slope.within.T @ residuals) for slope in slopes]
    return np.array(scores) / squared_lengths(residuals)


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
