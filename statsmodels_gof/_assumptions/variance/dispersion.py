"""The test of a variance's overall level, for a model that states it: Pearson's dispersion."""

import numpy as np
from scipy import stats

from statsmodels_gof._models.fit import Fit
from statsmodels_gof._utils.options import SMALLEST_PVALUE


def dispersion_test(fit: Fit) -> tuple[float, float] | None:
    """Return the variance over the stated one, and a two-sided p-value. None, if none is stated.

    Pearson's statistic is referred to a scaled chi-square, whose degrees of freedom are lowered to
    match the kurtosis of the residuals: that of counts is far above a normal's.
    """
    spec = fit.spec
    if spec.stated_scale is None or not spec.is_independent or spec.has_sampling_weights:
        return None
    ratio, squares = fit.rss / fit.df_resid / spec.stated_scale, fit.residuals**2
    df = fit.df_resid * min(2 * squares.mean() ** 2 / (squares.var() or np.inf), 1) or fit.df_resid
    smaller = min(stats.chi2.sf(ratio * df, df), stats.chi2.cdf(ratio * df, df))
    return ratio, float(np.clip(2 * smaller, SMALLEST_PVALUE, 1))
