"""Equivalent ways of writing one model give one result."""

import warnings
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st

from statsmodels_gof import constant_variance, diagnose
from tests.helpers import assert_same, quick

LEVELS = ["a", "b", "c", "d"]
NAMES = ["lipid", "paid", "year", "t", "unit", "größe", "weight (kg)", "a~b", "fitted", "row id"]
CODINGS = ["{}", "C({})", "C({}, Sum)", "C({}, Helmert)", "C({}, Poly)", "C({}, Diff)"]
FITS = {
    "OLS": lambda f, d: smf.ols(f, d).fit(),
    "Poisson": lambda f, d: smf.glm(f, d, family=sm.families.Poisson()).fit(tol=1e-12),
    "Logit": lambda f, d: smf.logit(f, d).fit(disp=0),
    "RLM": lambda f, d: smf.rlm(f, d).fit(conv="coefs", tol=1e-11, maxiter=500),
    "GEE": lambda f, d: smf.gee(
        f, np.array(d.index) // 4, d, cov_struct=sm.cov_struct.Exchangeable()
    ).fit(),
}


def sample(seed, model, n_levels, strength):
    """The first level has a slope of its own, and a spread of its own if the model allows it."""
    rng, n = np.random.default_rng(seed), 160
    x, z, g = rng.uniform(1, 4, n), rng.normal(size=n), rng.choice(LEVELS[:n_levels], n)
    mean = 0.3 * z + 0.2 * (g == "b") + (x - 2.5) * (0.3 + strength * (g == "a"))
    y = mean + rng.normal(size=n) * (1 + 0.7 * (g == "a"))
    if model in ("Poisson", "Logit"):
        y = rng.poisson(np.exp(1 + mean / 2)) if model == "Poisson" else 1 * (y > 0)
    return pd.DataFrame({"y": y, "x": x, "z": z, "g": g, "other": rng.integers(20, 45, n)})


@dataclass(frozen=True)
class Writing:
    """One way to write y ~ x + z + g."""

    levels: tuple = tuple(LEVELS)
    names: tuple = ("y", "x", "z", "g", "other")
    coding: str = "{}"
    order: tuple = (0, 1, 2)
    unit: float = 1.0
    by_hand: bool = False

    def fitted(self, model, d):
        d = d.assign(g=d.g.map(dict(zip(LEVELS, self.levels, strict=True))), z=self.unit * d.z)
        d = d.set_axis(self.names, axis=1)
        y, x, z, g = (n if n.isidentifier() else f"Q({n!r})" for n in self.names[:4])
        g = self.coding.format(g)
        if self.by_hand:
            dummies = pd.get_dummies(d.pop(self.names[3]), drop_first=True, dtype=float)
            dummies = dummies.set_axis([f"d{j}" for j in range(dummies.shape[1])], axis=1)
            d, g = d.join(dummies), " + ".join(dummies)
        with warnings.catch_warnings(action="ignore"):
            return FITS[model](f"{y} ~ {' + '.join([x, z, g][j] for j in self.order)}", d)


writings = st.builds(
    Writing,
    levels=st.permutations(["Control", "é", "10", "zz"]).map(tuple),
    names=st.permutations(NAMES).map(lambda names: tuple(names[:5])),
    coding=st.sampled_from(CODINGS),
    order=st.permutations([0, 1, 2]).map(tuple),
    unit=st.sampled_from([1e-3, 1.0, 40.0]),
    by_hand=st.booleans(),
)
seeds, n_levels = st.integers(0, 1000), st.integers(2, 4)


def seeded(n_examples):
    return settings(max_examples=n_examples, derandomize=True, database=None, deadline=None)


@pytest.mark.slow
@pytest.mark.parametrize("model", FITS)
@seeded(8)
@given(seed=seeds, n_levels=n_levels, strength=st.sampled_from([0, 0.6]), writing=writings)
def test_the_default_test(model, seed, n_levels, strength, writing):
    d = sample(seed, model, n_levels, strength)
    assert_same(*(quick(w.fitted(model, d), "omnibus") for w in (Writing(), writing)), rel=1e-4)


@seeded(4)
@given(seed=seeds, n_levels=n_levels, writing=writings)
def test_the_test_of_the_variance(seed, n_levels, writing):
    d, writing = sample(seed, "OLS", n_levels, 0), replace(writing, by_hand=False)
    fits = (w.fitted("OLS", d) for w in (Writing(), writing))
    assert_same(*(constant_variance(fit, n_resamples=99) for fit in fits), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["OLS", "Poisson"])
@seeded(4)
@given(seed=seeds, n_levels=n_levels, writing=writings)
def test_a_diagnosis(model, seed, n_levels, writing):
    d, writing = sample(seed, model, n_levels, 1.5), replace(writing, by_hand=False)
    first, second = (diagnose(w.fitted(model, d), n_resamples=39) for w in (Writing(), writing))
    names = dict(zip(Writing().names, writing.names, strict=True))
    renamed = [{names[name] for name in each} for each in first.findings.variables]
    assert renamed == list(map(set, second.findings.variables))
    assert np.allclose(first.results.fittedvalues, second.results.fittedvalues, atol=1e-5)
    assert first.checks.verdict.equals(second.checks.verdict)
    assert np.allclose(first.checks.pvalue, second.checks.pvalue, rtol=1e-3, equal_nan=True)


def test_the_papers_tests_along_a_balanced_factor(rng, method):
    """The levels' fitted values and sizes tie, and their names must not break the tie."""
    d = pd.DataFrame({"x": np.tile(np.arange(6.0), 12), "g": np.repeat(list("abcdefghijkl"), 6)})
    d["y"] = d.x + rng.normal(size=72)
    renamed = d.assign(g=d.g.map(dict(zip("abcdefghijkl", "kcfaljbhdgei", strict=True))))
    assert_same(*(quick("y ~ x", method, data=each, order_by="g") for each in (d, renamed)))


def test_a_factor_that_is_only_in_an_interaction():
    d = sample(0, "OLS", 4, 0)
    renamed = d.assign(g=d.g.replace("a", "zz"))
    assert_same(*(quick("y ~ z + x:g", "omnibus", data=each) for each in (d, renamed)))


@pytest.mark.parametrize("name", ["lipid", "year", "community"])
def test_an_omitted_number_is_no_cluster_whatever_its_name(name):
    d = sample(0, "OLS", 2, 0)
    d["y"] += 0.15 * d.other
    checks = diagnose(
        "y ~ x + z + g", data=d.rename(columns={"other": name}), n_resamples=39
    ).checks
    assert checks.verdict["dependence"] == "ok"


@pytest.mark.parametrize("typo", ["A", "rare"])
def test_one_row_with_a_level_of_its_own_hides_no_interaction(typo):
    d = sample(1, "OLS", 3, 2)
    d.loc[(d.g == "a").idxmax(), "g"] = typo
    diagnosis = diagnose("y ~ x + z + g", data=d, n_resamples=99, checks=False)
    assert diagnosis.formula == "y ~ x + z + g + g:x"
    assert diagnosis.final.pvalue > 0.05


def test_an_empty_cell_hides_no_interaction(rng):
    d = pd.DataFrame({"g": rng.choice(list("abc"), 300), "h": rng.choice(list("uvw"), 300)})
    d = d[(d.g != "c") | (d.h != "w")]
    d = d.assign(x=rng.normal(size=len(d)), y=rng.normal(2.0 * ((d.g == "a") & (d.h == "u"))))
    assert diagnose("y ~ x + g + h", data=d, n_resamples=99, checks=False).formula.endswith("g:h")


def test_a_ratio_is_mended_as_a_ready_made_column_is(rng):
    d = pd.DataFrame({"h": rng.normal(1.7, 0.12, 300), "bmi": rng.normal(26, 4, 300)})
    d = d.assign(w=d.bmi * d.h**2, y=0.1 * d.bmi + 0.04 * (d.bmi - 26) ** 2 + rng.normal(size=300))
    ratio, column = (
        diagnose(f"y ~ {term}", data=d, n_resamples=99, checks=False)
        for term in ("I(w / h**2)", "bmi")
    )
    assert ratio.findings.variables.tolist() == [("w / h ** 2",)]
    assert ratio.results.ssr == pytest.approx(column.results.ssr)
    assert {"w", "h"} < set(ratio.initial.table.index)


def test_a_product_is_an_interaction_however_it_is_written():
    d = sample(0, "OLS", 2, 0)
    assert_same(*(quick(f, "omnibus", data=d) for f in ("y ~ x * z", "y ~ x + z + I(x * z)")))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("label", ["a", "z"])
@pytest.mark.parametrize("model", [smf.logit, partial(smf.glm, family=sm.families.Binomial())])
def test_nor_does_one_such_row_in_a_logistic_model(label, model):
    rng = np.random.default_rng(0)
    d = pd.DataFrame({"x": rng.normal(size=400), "g": rng.choice(list("bcd"), 400)})
    d["y"] = 1 * (1.5 * d.x * (d.g == "c") + rng.logistic(size=400) > 0)
    d.loc[0, "g"] = label
    diagnosis = diagnose(model("y ~ x + g", d).fit(disp=0), n_resamples=99, checks=False)
    assert diagnosis.formula == "y ~ x + g + g:x"
