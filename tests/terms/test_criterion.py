"""The working model and its leave-one-out criterion, against literal refits."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from statsmodels_gof._models.data.expressions import with_factor_replaced
from statsmodels_gof._models.readers.registry import read_model
from statsmodels_gof._terms.criterion import Criterion
from statsmodels_gof._terms.regressors import Regressors
from statsmodels_gof._terms.terms import Term
from statsmodels_gof._terms.working import WorkingModel
from statsmodels_gof._terms.writing import Writer


@pytest.fixture
def data(rng):
    data = pd.DataFrame({"x": rng.lognormal(size=40), "z": rng.normal(size=40)})
    data = data.assign(g=np.tile(["a", "b"], 20), w=rng.uniform(1, 3, 40))
    return data.assign(y=np.log(data.x) + data.z + rng.standard_t(4, 40))


def left_out_losses(formula, data):
    fit = smf.wls(formula, data, weights=data.w).fit()
    design, response = fit.model.wexog, fit.model.wendog
    others = (np.arange(len(data)) != row for row in range(len(data)))
    slopes = np.array([np.linalg.lstsq(design[rows], response[rows])[0] for rows in others])
    return (response - np.sum(design * slopes, axis=1)) ** 2, fit


@pytest.mark.parametrize("formula", ["y ~ x + z", "y ~ x * g + z", "y ~ (x + z)**2"])
@pytest.mark.parametrize("kind", ["power", "spline"])
def test_a_replacement_is_scored_as_its_formula_predicts_left_out_rows(data, formula, kind):
    first, original = left_out_losses(formula, data)
    fit = read_model(original).fit
    before = WorkingModel.of(fit, Regressors.of(fit, {}))
    axis = before.regressors.axes["x"]
    basis = axis.log if kind == "power" else axis.spline(axis.log, 3)
    after = before.with_term(Term(("x",), kind, (), basis, axis.log))

    second, refit = left_out_losses(Writer(after).formula(), data)
    assert (after.rss, after.df_resid) == pytest.approx((refit.ssr, refit.df_resid))
    found = Criterion([]).improvement(before, after)
    gain = refit.df_resid * np.log(first.sum() / second.sum())
    spread = refit.df_resid * np.linalg.norm(first / first.sum() - second / second.sum())
    assert found.gain == pytest.approx(gain)
    assert found.standard_error == pytest.approx(max(spread, 2 * np.sqrt(abs(gain))))


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("u*lot", "np.log(u)*lot"),
        ("(a + u)**2 - a:u", "(a + np.log(u))**2 - a:np.log(u)"),
        ("u + u2 + I(u * a) + Q('a + u')", "np.log(u) + u2 + I(u * a) + Q('a + u')"),
    ],
)
def test_a_factor_is_replaced_only_where_the_formula_has_it(terms, expected):
    assert with_factor_replaced(terms, "u", "np.log(u)") == expected
