import numpy as np  # noqa: F401 (formulas use it)
import pytest
from statsmodels.formula.api import ols, wls

from statsmodels_gof import InfeasibleTestError, lack_of_fit


@pytest.mark.parametrize(
    ("formula", "order_by", "cells"),
    [
        ("y ~ x", "each", "C(x)"),
        ("y ~ np.log(x) + g", "each", "C(x.astype(str) + g)"),
        ("y ~ x + z", "x", "C(x) + z"),
        ("y ~ x", "other", "x + C(other)"),
    ],
)
def test_equals_the_f_test_against_cell_means(frame, rng, formula, order_by, cells):
    weights = rng.uniform(0.5, 2, 90)
    small, large = (wls(f, frame, weights=weights).fit() for f in (formula, f"y ~ {cells}"))
    statistic, pvalue, df = large.compare_f_test(small)
    result = lack_of_fit(small, "pure_error", order_by=order_by)
    assert tuple(result) == pytest.approx((statistic, pvalue))
    assert result.details["df"] == (df, large.df_resid)
    assert result.details["ss_pure_error"] == pytest.approx(large.ssr)
    assert "Pure error" in str(result)


def test_parametric_draws_reproduce_the_f_distribution(frame):
    exact = lack_of_fit("y ~ x + z", "pure_error", data=frame)
    drawn = lack_of_fit("y ~ x + z", "pure_error", data=frame, calibration="parametric")
    assert drawn.pvalue == pytest.approx(exact.pvalue, abs=3 * (0.25 / 1999) ** 0.5)


def test_robust_covariance_is_not_ignored(frame):
    assert lack_of_fit(ols("y ~ x", frame).fit(cov_type="HC3"), "pure_error").calibration == "wild"


def test_refusals(untied, frame):
    with pytest.raises(InfeasibleTestError, match="No replicates"):
        lack_of_fit("y ~ x", "pure_error", data=untied())
    with pytest.raises(InfeasibleTestError, match="separate mean"):
        lack_of_fit("y ~ C(x)", "pure_error", data=frame)
    with pytest.raises(InfeasibleTestError, match="identical responses"):
        lack_of_fit("y ~ x", "pure_error", data=untied(20).iloc[[*range(20), 0, 1]])
