"""Generators of fitted models: the peer scenarios, and harder ones."""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats
from statsmodels.formula.api import ols

from . import scenarios

FAMILIES = {"binomial": sm.families.Binomial, "poisson": sm.families.Poisson}


def fit(family, response, variables, **options):
    design = sm.add_constant(np.asarray(variables))
    if family == "gaussian":
        return sm.OLS(np.asarray(response), design).fit(**options)
    return sm.GLM(np.asarray(response), design, FAMILIES[family]()).fit(**options)


def from_scenario(scenario, rng):
    family, generate = scenario
    frame = generate(rng)
    return fit(family, frame["y"], frame.drop(columns="y"))


def linear_predictor(rng, n, p):
    x = scenarios._normal(rng, n, p)
    return x, x @ (0.5 * np.cos(np.arange(p)))


def rare_logit(rng, n=300, intercept=-2.9):
    """About 6% of the responses are events."""
    x, eta = linear_predictor(rng, n, 3)
    return fit("binomial", rng.random(n) < 1 / (1 + np.exp(-intercept - eta)), x)


def rare_poisson(rng, frailty_variance=0):
    """The counts have mean 0.2."""
    x, eta = linear_predictor(rng, 200, 3)
    frailty = rng.gamma(1 / frailty_variance, frailty_variance, 200) if frailty_variance else 1
    return fit("poisson", rng.poisson(np.exp(eta - 1.77) * frailty), x)


def clustered(rng, rows_each=10):
    """Thirty clusters, which hold half the variance of the errors and of each variable."""
    groups = np.repeat(np.arange(30), rows_each)
    shared = rng.standard_normal((30, 3))[groups] + rng.standard_normal((len(groups), 3))
    x, errors = shared[:, :2], shared[:, 2]
    return fit(
        "gaussian", x.sum(axis=1) + errors, x, cov_type="cluster", cov_kwds={"groups": groups}
    )


def gamma(rng):
    x, eta = linear_predictor(rng, 150, 2)
    family = sm.families.Gamma(sm.families.links.Log())
    return sm.GLM(rng.gamma(2, np.exp(eta) / 2), sm.add_constant(x), family).fit()


def overdispersed_binomial(rng):
    x, eta = linear_predictor(rng, 150, 2)
    chance = 1 / (1 + np.exp(-eta))
    successes = rng.binomial(20, rng.beta(5 * chance, 5 * (1 - chance)))
    return fit("binomial", np.column_stack([successes, 20 - successes]), x)


def linear_probability(rng):
    """Least squares on a binary response with 6% events, whose errors are very skewed."""
    x = rng.uniform(size=(300, 2))
    return fit("gaussian", 1.0 * (rng.random(300) < 0.02 + 0.08 * x[:, 0]), x)


def sparse_tweedie(rng):
    """Three responses in four are zero."""
    x = rng.standard_normal((300, 2))
    root = np.exp(0.25 * x[:, 0])
    response = rng.gamma(rng.poisson(0.25 * root), root)
    return sm.GLM(response, sm.add_constant(x), sm.families.Tweedie(var_power=1.5)).fit()


def extreme_leverage(rng):
    """One row has most of the leverage, and skewed errors grow 150-fold along the variable."""
    x = rng.lognormal(0, 3, 60)
    errors = np.exp(5 * stats.rankdata(x) / 60) * (rng.lognormal(size=60) - np.exp(0.5))
    return fit("gaussian", x + errors, x)


def gross_outliers(rng):
    """Three errors in a hundred are fifteen times too large."""
    x, mean = linear_predictor(rng, 100, 2)
    return fit("gaussian", mean + rng.normal(0, np.where(rng.random(100) < 0.03, 15, 1)), x)


def grouped(rng, n, n_levels, departure=None, spread=None):
    """A dummy for each level. A `departure` may use x, z and a normal effect b of the level."""
    levels = rng.integers(n_levels, size=n)
    x, z, (a, b) = rng.standard_normal(n), rng.uniform(-2, 2, n), rng.normal(size=(2, n_levels))
    mean = 0.5 * a[levels] + 0.5 * x + 0.3 * z + (departure(b[levels], x, z) if departure else 0)
    data = {
        "g": levels.astype(str),
        "x": x,
        "z": z,
        "y": rng.normal(mean, spread(x) if spread else 1),
    }
    return ols("y ~ g + x + z", pd.DataFrame(data)).fit()


def generators(named):
    return {name: partial(from_scenario, scenario) for name, scenario in named.items()}


NULLS = generators(scenarios.NULLS)
ALTERNATIVES = generators(scenarios.ALTERNATIVES)
HARDER_NULLS = {
    "rare_logit": rare_logit,
    "rare_poisson": rare_poisson,
    "rare_overdispersed": partial(rare_poisson, frailty_variance=1),
    "n30_p3": partial(from_scenario, scenarios.scenario(30, 3, scenarios._normal)),
    "clusters_30": clustered,
    "linear_probability": linear_probability,
    "gamma": gamma,
    "sparse_tweedie": sparse_tweedie,
    "beta_binomial": overdispersed_binomial,
    "six_rows": partial(from_scenario, scenarios.scenario(6, 1, scenarios._uniform)),
    "gross_outliers": gross_outliers,
    "extreme_leverage": extreme_leverage,
    "dummies_fan": partial(grouped, n=600, n_levels=60, spread=lambda x: np.exp(0.3 * x)),
}
HARD = generators(scenarios.HARD)
OTHERS = {
    "slopes_of_5_levels": partial(
        grouped, n=200, n_levels=5, departure=lambda b, x, z: 0.4 * b * x
    ),
    "slopes_of_40_levels": partial(
        grouped, n=400, n_levels=40, departure=lambda b, x, z: 0.35 * b * x
    ),
    "curves_of_6_levels": partial(
        grouped, n=300, n_levels=6, departure=lambda b, x, z: 0.3 * b * (z**2 - 4 / 3)
    ),
} | generators(scenarios.OTHERS)
