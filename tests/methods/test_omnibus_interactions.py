"""The omnibus test's scores in several variables, against slow transcriptions."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import linalg, stats
from statsmodels.formula.api import ols

from statsmodels_gof import OmnibusTest, lack_of_fit
from tests.helpers import quick


@pytest.fixture
def data(rng):
    data = pd.DataFrame(rng.uniform(-2, 2, (240, 3)), columns=list("xzw"))
    noise = (1 + data.x.abs()) * rng.standard_normal(240)
    return data.assign(g=rng.choice(list("abcde"), 240), y=data.sum(axis=1) + noise)


def observed_by_kind(fit):
    plan = OmnibusTest(fit, calibration="wild")._plan()
    evaluate = plan.subtests[-1].evaluate
    statistics = evaluate(plan.draws.sampler().observed()).statistic[:, 0]
    return dict(zip(evaluate.__self__.kinds, statistics, strict=True))


def squared_score(fit, function):
    direction = sm.OLS(np.asarray(function), fit.model.exog).fit().resid
    robust = direction**2 @ (fit.resid**2 / (1 - fit.get_influence().hat_matrix_diag))
    return (direction @ fit.resid) ** 2 / ((robust + direction @ direction * fit.scale) / 2)


def test_products_and_surfaces(data):
    fit = ols("y ~ x + z + w", data).fit()
    standardised = {name: stats.zscore(data[name]) for name in "xzw"}
    pairs = list(itertools.combinations("xzw", 2))

    def cosine(name, order):
        return np.cos(np.pi * order * (stats.rankdata(data[name]) - 0.5) / 240)

    def tensor(pair, *orders):
        return sum(squared_score(fit, cosine(pair[0], a) * cosine(pair[1], b)) for a, b in orders)

    def surface(pair):
        joint = tensor(pair, (1, 1), (1, 2), (2, 1), (2, 2))
        return joint + min(joint, tensor(pair, (2, 0), (0, 2)))

    products = [squared_score(fit, standardised[a] * standardised[b]) for a, b in pairs]
    every_order = list(itertools.product([1, 2, 3], repeat=2))
    expected = {
        "interaction": max(products),
        "many interactions": sum(products),
        "varying slope": max(tensor(pair, each) for pair in pairs for each in ((1, 2), (2, 1))),
        "surface": max(map(surface, pairs)),
        "wavy surface": max(tensor(pair, *every_order) for pair in pairs),
        "three-way": squared_score(fit, np.prod(list(standardised.values()), axis=0)),
    }
    assert observed_by_kind(fit) == pytest.approx(expected)


def test_slopes_by_level_agree_with_the_f_test(data, rng):
    data = data.assign(y=data.z * data.g.map(dict(zip("abcde", np.arange(5) / 6, strict=True))))
    data["y"] += rng.standard_normal(240)
    fit, richer = (ols(formula, data).fit() for formula in ("y ~ g + z", "y ~ g * z"))
    ratio = (fit.ssr - richer.ssr) / fit.scale / 4
    expected = 5 * (ratio - 1 - np.log(ratio))  # five slopes, each with a fifth of it fitted
    assert ratio > 3
    assert observed_by_kind(fit)["slopes by level"] == pytest.approx(expected, rel=0.2)


def test_single_precision_changes_no_score(rng, monkeypatch):
    x = rng.lognormal(size=(40_000, 4)) * [1e-20, 1, 1e20, 3]
    weights = 1e30 * rng.uniform(1, 2, 40_000)
    fit = sm.WLS(1e-25 * rng.standard_normal(40_000), sm.add_constant(x / x.std(0)), weights).fit()
    single = observed_by_kind(fit)
    monkeypatch.setattr("statsmodels_gof._engine.orderings.products.SINGLE_PRECISION_ABOVE", np.inf)
    assert single == pytest.approx(observed_by_kind(fit), rel=1e-3)


@pytest.mark.parametrize(
    ("departure", "kind", "named"),
    [
        (lambda d: 0.5 * d.x * np.cos(np.pi * d.w / 2), "varying slope", "x:w"),
        (lambda d: 2.0 * ((d.z > 0.8) & (d.w < -0.5)), "surface", "z:w"),
        (lambda d: np.sin(2.4 * d.x) * np.sin(2.4 * d.z), "wavy surface", "x:z"),
        (lambda d: 0.25 * d.x * d.z * d.w, "three-way", "x:z:w"),
        (lambda d: 0.6 * d.z * np.cos(d.site * 2.0), "slopes by level", "site:z"),
    ],
)
def test_each_kind_is_found_named_and_drawn(rng, departure, kind, named):
    data = pd.DataFrame(rng.uniform(-2, 2, (700, 3)), columns=list("xzw"))
    data["site"] = rng.integers(30, size=700)
    data["y"] = data.x + departure(data) + rng.standard_normal(700)
    result = quick("y ~ site + x + z + w", "omnibus", data=data.astype({"site": str}))
    assert (result.pvalue, result.details["pvalues_by_kind"].get(kind, 0.01)) == (0.01, 0.01)
    assert f"interactions ({named})" in " ".join(str(result).split())
    assert result.table.pvalue["interactions"] == 0.01
    (ax,) = result.plot(ordering="interactions").axes
    labels = " ".join([ax.get_xlabel(), *(text.get_text() for text in ax.get_legend().texts)])
    assert set(named.split(":")) <= set(labels.replace(",", "").split())


def test_correlated_variables_are_made_uncorrelated_for_a_blend(rng):
    x = rng.uniform(-1, 1, (300, 1)) + rng.uniform(-0.6, 0.6, (300, 3))
    fit = sm.OLS((x[:, 0] - x[:, 1]) ** 2 + rng.normal(0, 0.5, 300), sm.add_constant(x)).fit()
    z = stats.zscore(x) @ linalg.fractional_matrix_power(np.corrcoef(x.T), -0.5)
    expected = sum(squared_score(fit, a * b) for a, b in itertools.combinations(z.T, 2))
    observed = observed_by_kind(fit)
    assert observed["blend"] == pytest.approx(expected)
    assert observed["blend"] > 2 * observed["many interactions"]


def test_a_curve_alone_is_no_interaction(data, rng):
    curved = data.assign(y=data.x**2 + rng.standard_normal(240))
    table = quick("y ~ x + z + w", "omnibus", data=curved, n_resamples=199).table
    assert table.pvalue_adjusted["x"] == 0.005
    assert table.pvalue_adjusted["interactions"] > 0.05


def test_small_curves_add_up_and_the_summary_says_so(rng):
    x = rng.uniform(-2, 2, (400, 12))
    design, noise = sm.add_constant(x), rng.standard_normal(400)
    # Each square is given a z-score of exactly 2.2, which is nothing among twelve.
    squares = np.linalg.qr(np.hstack([design, x**2]))[0][:, 13:]
    y = x.sum(axis=1) + noise + squares @ (2.2 * rng.choice([-1, 1], 12) - noise @ squares)
    result = lack_of_fit(sm.OLS(y, design).fit())
    assert result.pvalue < 0.02 < 0.1 < 12 * result.details["pvalues_by_kind"]["curvature"]
    assert "a little curvature in several variables" in " ".join(result.notes)


def test_the_limits_of_the_search_are_noted(data, rng):
    x = rng.standard_normal((200, 11))
    (note,) = quick(sm.OLS(x.sum(1) + data.y[:200], sm.add_constant(x)).fit(), "omnibus").notes
    assert "among the 10 of 11 terms" in note
    many = data.assign(site=[f"s{row % 20}" for row in range(240)], firm=np.arange(240) // 8)
    assert "Too many levels" not in str(quick("y ~ site + x", "omnibus", data=many))
    assert "Too many levels" not in str(quick("y ~ site * x", "omnibus", data=many))
    assert "Too many levels" in quick("y ~ site + x", "omnibus", data=many, groups="firm").notes[0]
