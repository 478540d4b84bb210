"""The generalised variance inflation factors, and their check."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.stats.outliers_influence import variance_inflation_factor

from statsmodels_gof import diagnose
from statsmodels_gof._assumptions.collinearity import variance_inflations
from statsmodels_gof._models.readers.registry import read_model


@pytest.fixture
def data(rng):
    x, z, noise, errors = rng.standard_normal((4, 300))
    data = pd.DataFrame({"x": x + 20, "z": z + 9, "near": x + 0.2 * noise, "y": x + z + errors})
    return data.assign(g=np.array(list("abcd"))[np.digitize(z + noise, [-1, 0, 1])])


def inflations(fit):
    return variance_inflations(read_model(fit).fit)[0]


def check(formula, data):
    return diagnose(formula, data=data, n_resamples=39, alpha=0.001).checks.loc["collinearity"]


def test_one_column_has_statsmodels_vif(data):
    fit = smf.ols("y ~ x + z + near", data).fit()
    expected = [variance_inflation_factor(fit.model.exog, j) for j in (1, 2, 3)]
    assert list(inflations(fit).values()) == pytest.approx(expected)


@pytest.mark.parametrize("factor", ["g", "C(g, Sum)", "0 + g"])
def test_a_factor_has_fox_and_monettes_ratio_of_determinants(data, factor):
    correlations = np.corrcoef(smf.ols("y ~ g + x + z", data).exog[:, 1:].T)
    own, others, whole = map(
        np.linalg.det, (correlations[:3, :3], correlations[3:, 3:], correlations)
    )
    found = inflations(smf.ols(f"y ~ {factor} + x + z", data).fit())
    assert found["g"] == pytest.approx((own * others / whole) ** (1 / 3))


def test_powers_and_products_do_not_count_against_a_variable(data):
    written = inflations(smf.ols("y ~ x * z + I(x**2) + g", data).fit())
    assert max(written.values()) < 2
    columns = pd.get_dummies(data[["x", "z", "g"]], drop_first=True, dtype=float)
    design = sm.add_constant(columns.assign(square=data.x**2, product=data.x * data.z))
    assert sorted(inflations(sm.OLS(data.y, design).fit()).values()) == pytest.approx(
        sorted(written.values())
    )


def test_a_fault_names_both_variables_and_its_remedy_works(data):
    found = check("y ~ x + z + near", data)
    assert found.verdict == "fault"
    assert "for x (most like near)" in found.finding
    assert "for z" not in found.finding
    assert check("y ~ x + z", data).verdict == "ok"
    assert check("y ~ x", data).verdict == "not tested"


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_variables_that_determine_one_another_are_named(data):
    found = check("y ~ x + z + total + g", data.assign(total=data.x + data.z))
    assert "The effects of x, z and total cannot be told apart." in found.finding
