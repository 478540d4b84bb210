"""The bias of scores along the fitted values, where even a right model leaves a pattern."""

from collections.abc import Sequence

import numpy as np

from statsmodels_gof._models.dependence import is_nested
from statsmodels_gof._models.factors import Factor
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._utils.types import Floats

from .cells import Cells

# The bias is corrected only with at least this many parameters, and that many times sqrt(n). With
# fewer it is small, and its estimate mostly noise.
_FEWEST_PARAMETERS, _PER_ROOT_OF_ROWS = 10, 0.4
# The levels, over sqrt(n), from which the correction fails in a linear model with skewed errors of
# unequal spread. In a logistic model it fails from the reciprocal of this.
_MOST_LEVELS = 2.0
_MOST_LEVERAGE = 1 / 3  # the cap on the typical leverage, which bounds the correction for it
_NEGLIGIBLE = 0.25  # a bias of fewer standard errors is ignored


def incidental_factor(fit: Fit, factors: Sequence[Factor]) -> str | None:
    """Name a factor whose effects put too much of the errors into the fitted values, if any does.

    These are incidental parameters (Neyman and Scott 1948). The bias along the fitted values grows
    with their number over sqrt(n), and at any number if each is estimated within one cluster.
    """
    blocks = fit.spec.dependence.blocks
    most = np.sqrt(fit.nobs) * (
        _MOST_LEVELS if fit.estimator.has_raw_residuals else 1 / _MOST_LEVELS
    )
    for factor in factors:
        has_effects = any(v.own_columns or v.levels for v in factor.variables)
        is_clustered = blocks is not None and is_nested(factor.codes, blocks)
        if has_effects and (is_clustered or factor.n_levels >= max(_FEWEST_PARAMETERS, most)):
            return factor.name
    return None


def self_made_scores(fit: Fit, cells: Cells) -> Floats:
    """Return the null means of the scores along the linear predictor, as far as a cubic shows them.

    Under unequal variances a residual is correlated with the error in its fitted value. That adds
    up over the parameters, and with a dummy for each of many small groups it looks like a curve.
    By Stein's identity, a function's score has as its mean the sum of slope times covariance.
    """
    mean, sd = cells.spread
    is_plain = not fit.spec.is_correlated and fit.spec.repeats is None and not fit.has_few_rows
    fewest = max(_FEWEST_PARAMETERS, _PER_ROOT_OF_ROWS * np.sqrt(fit.nobs))
    if not is_plain or not sd or fit.hat.rank < fewest:
        return np.zeros(cells.size)
    variances, leverage = fit.residuals**2 / fit.variance_left(), fit.hat.leverage()
    shared = fit.hat.variances_of_fitted(variances)
    # A squared residual shows only this share of how its own error differs from the others.
    typical = min(leverage @ leverage / leverage.sum(), _MOST_LEVERAGE)
    shown = (1 - 2 * typical) / (1 - typical)
    covariances = np.bincount(cells.codes, leverage * variances - shared) / shown

    z, degrees = (cells.values[:, None] - mean) / sd, np.array([2, 3])
    powers = cells.weighted(z**degrees)
    means = fit.estimator.direction * covariances @ (degrees * z ** (degrees - 1)) / sd
    weights = np.linalg.lstsq(cells.residual_gram(powers), means, rcond=1e-6)[0]
    if weights @ means < _NEGLIGIBLE**2 * fit.rss / fit.df_resid:
        return np.zeros(cells.size)
    scores = powers @ weights
    return scores - cells.design @ (scores @ cells.design)
