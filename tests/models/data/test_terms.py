"""Which variable a formula's term is examined along."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import glm, ols
from statsmodels.genmod.families import Binomial

from statsmodels_gof import lack_of_fit
from tests.helpers import assert_same, quick


def previous(values):
    return values.shift(1)


def ratio(top, bottom):
    return top / bottom


@pytest.fixture
def series(rng):
    data = pd.DataFrame(rng.uniform(1, 3, (120, 3)), columns=["y", "x", "z"])
    data = data.assign(g=rng.integers(0, 15, 120), label=rng.choice(list("abcdefgh"), 120))
    return data.assign(gappy=data.x.mask(data.index % 17 == 5), walk=(data.z - 2).cumsum())


def rows(formula, data):
    return list(quick(ols(formula, data).fit(), "omnibus").table.index)


@pytest.mark.slow
@pytest.mark.parametrize(
    "term",
    [
        "y.shift(1)",
        "x.shift(1)",
        "x.diff()",
        "walk.shift(1)",
        "np.log(x).diff()",
        "x.rolling(4).mean()",
        "x.cumsum()",
        "np.roll(x, 1)",
        "x.groupby(g).shift(1)",
        "x.groupby(g).transform('mean')",
        "y.groupby(label).transform('mean')",
        "I(x - x.groupby(g).transform('mean'))",
        "I(x - x.shift(1))",
        "previous(x)",
        "previous(y)",
        "gappy.ffill()",
        "gappy.fillna(2)",
    ],
)
@pytest.mark.parametrize("model", ["y ~ {} + z", "y ~ {0} + I({0} ** 2)", "y ~ z + z:{}"])
def test_a_term_from_other_rows_equals_a_ready_made_column(series, term, model):
    ready = series.assign(made=eval(term, {"I": np.asarray, **globals(), **series}))
    expected = quick(model.format("made"), "omnibus", data=ready)
    formula = model.format(f"I({term})" if ")." in term else term)  # as formulaic needs
    for result in (
        quick(ols(formula, series).fit(), "omnibus"),
        lack_of_fit(formula, data=series, n_resamples=99),
    ):
        assert_same(result, expected)
        assert len(result.table) == len(expected.table)


@pytest.mark.parametrize(
    ("terms", "variables"),
    [
        ("np.log(x)", ["x"]),
        ("I((x - x.mean()) ** 2)", ["x"]),
        ("x.rank()", ["x"]),
        ("bs(x, df=4)", ["x"]),
        ("C(pd.qcut(x, 3))", ["x"]),
        ("ratio(x, z)", ["x", "z", "ratio(x, z)"]),
        ("np.log(x / (z + 9)) + I(x / (z + 9))", ["x", "z", "x / (z + 9)"]),
        ("x + z + I((x - x.mean()) * (z - z.median()))", ["x", "z"]),
        ("x + x.shift(1)", ["x", "x.shift(1)"]),
        ("np.log(x.shift(1))", ["x.shift(1)"]),
        ("bs(x.shift(1).bfill(), df=4)", ["x.shift(1).bfill()"]),
        ("z + C(label.shift(1))", ["z"]),
    ],
)
def test_variables_behind_a_term(series, terms, variables):
    found = rows(f"y ~ {terms}", series)
    assert [name for name in found if name not in ("fitted", "interactions")] == variables


@pytest.mark.parametrize("term", ["helper(y)", "helper(walk)", "helper(x):z + z"])
def test_a_helper_that_is_gone_is_judged_by_its_values(series, term):
    def fit(formula, helper):
        return ols(formula, series).fit()

    lagged = quick(fit(f"y ~ {term}", previous), "omnibus")
    assert not {"x", "y", "walk"} & set(lagged.table.index)
    assert list(quick(fit("y ~ helper(x)", np.sin), "omnibus").table.index) == ["x"]


def test_a_term_that_reads_the_index(series):
    if not hasattr(ols("y ~ x", series).data.orig_exog, "design_info"):
        pytest.skip("formulaic fits do not see the index")
    panel = series.set_index(["g", series.index])
    term = "x.groupby(level=0).transform('mean')"
    ready = panel.assign(made=panel.x.groupby(level=0).transform("mean"))
    for order_by in ("each", "walk"):
        fits = ols(f"y ~ np.log({term})", panel).fit(), ols("y ~ np.log(made)", ready).fit()
        assert_same(*(quick(fit, order_by=order_by) for fit in fits))
        assert_same(
            quick(f"y ~ np.log({term})", data=panel, order_by=order_by),
            quick(fits[1], order_by=order_by),
        )


def test_a_random_term_is_not_taken_for_a_changed_frame(series, rng):
    def jitter(values):
        return values + rng.standard_normal(len(values))

    fit = ols("y ~ jitter(x) + np.log(z)", series).fit()
    assert list(quick(fit).table.index) == ["jitter(x)", "z"]
    assert quick(fit, order_by="jitter(x)").statistic == pytest.approx(
        quick(fit, order_by=fit.model.exog[:, 1]).statistic
    )


def test_the_response_is_never_a_variable(series, rng):
    with pytest.raises(ValueError, match="is the response"):
        quick("y ~ y.shift(1)", data=series, order_by="y")
    assert rows("I(y - x) ~ I(y + x)", series) == ["y + x"]
    assert rows("I(y / x) ~ np.log(x)", series) == ["x"]
    trials = rng.integers(5, 60, 120)
    counts = pd.DataFrame({"s": rng.binomial(trials, 0.4)}).assign(f=lambda d: trials - d.s)
    fit = glm("s + f ~ np.log(s + f)", counts, family=Binomial()).fit()
    assert list(quick(fit).table.index) == ["s + f"]


def test_a_column_named_like_a_module_is_not_a_variable(series):
    fit = ols("y ~ np.abs(x)", series).fit()
    series["np"] = series.z
    assert list(quick(fit).table.index) == ["x"]
