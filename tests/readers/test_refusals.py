"""Fits that cannot be tested."""

import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.sandbox.regression.gmm import IV2SLS

from statsmodels_gof import lack_of_fit

UNSUPPORTED = {
    "not been fitted": lambda d: smf.ols("y ~ x", d),
    "not a fitted": lambda d: d,
    "IV2SLS": lambda d: IV2SLS(d.y, d[["x"]], d[["z"]]).fit(),
    "not covered": lambda d: smf.ordinal_gee("z ~ 0 + x", "other", d).fit(),
    "regularized": lambda d: smf.ols("y ~ x", d).fit_regularized(alpha=0.1),
    "shrinkage": lambda d: smf.ols("y ~ x", d).fit_regularized(alpha=0.1, refit=True),
    "constrained": lambda d: smf.glm("y ~ x + z", d).fit_constrained("x = 1"),
    "several response": lambda d: sm.OLS(d[["y", "z"]], d[["x"]]).fit(),
}


@pytest.mark.parametrize("reason", UNSUPPORTED)
def test_unsupported_fit(frame, reason):
    with pytest.raises(TypeError, match=f"{reason}.*Supported are"):
        lack_of_fit(UNSUPPORTED[reason](frame))
