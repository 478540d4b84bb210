"""Models that break one of the assumptions that `diagnose` checks."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

from .dependence import ar
from .registry import Scenario, register

FORMULA, N_ROWS = "y ~ x + z", 300
LOG = sm.families.links.Log()
BAD_ROWS = [17, 140]


class Fault(NamedTuple):
    """A broken assumption, and its remedy."""

    check: str
    remedy: str  # words that the right advice has
    refit: Callable | None  # fits the data as that advice says


def _ols(data, **options):
    return smf.ols(FORMULA, data).fit(**options)


def _glm(family, data):
    return smf.glm(FORMULA, data, family=family).fit()


def _count_model(model, data):
    return model.from_formula(FORMULA, data).fit(disp=0, maxiter=500)


def _noise(rng):
    return rng.standard_normal(N_ROWS)


def _normal(d, rng):
    return d.line + _noise(rng)


def _frail(d, rng):
    return rng.poisson(2.5 * d.factor * rng.gamma(3, 1 / 3, N_ROWS))


poisson, gamma = partial(_glm, sm.families.Poisson()), partial(_glm, sm.families.Gamma(LOG))
negative_binomial = partial(_count_model, sm.NegativeBinomial)


def _inverse_variances(data):
    """Estimate them as a user would, by a log-linear model of the squared residuals."""
    return 1 / gamma(data.assign(y=_ols(data).resid ** 2)).mu


def _scenario(name, respond, fit, fault=None):
    def generate(rng):
        d = pd.DataFrame(rng.uniform(-2, 2, (N_ROWS, 2)), columns=["x", "z"])
        d = d.assign(unit=rng.permutation(N_ROWS) % 30)
        means = d.assign(line=d.x + d.z, factor=np.exp(0.3 * d.x - 0.2 * d.z))
        return fit(d.assign(y=respond(means, rng)))

    return Scenario(name, generate, fault=fault)


register(
    "checks_wrong",
    _scenario(
        "OLS, spread along x",
        lambda d, rng: d.line + np.exp(0.25 * d.x) * _noise(rng),
        _ols,
        Fault(
            "variance",
            "weights",
            lambda data: smf.wls(FORMULA, data, weights=_inverse_variances(data)).fit(),
        ),
    ),
    _scenario(
        "OLS, errors in proportion to the mean",
        lambda d, rng: (6 + d.x - d.z) * np.exp(0.2 * _noise(rng)),
        _ols,
        Fault("variance", "the log of y", lambda data: _ols(data.assign(y=np.log(data.y)))),
    ),
    _scenario(
        "OLS, effects of 30 units",
        lambda d, rng: _normal(d, rng) + rng.normal(0, 0.5, 30)[d.unit],
        _ols,
        Fault("dependence", "groups='unit'", None),
    ),
    _scenario(
        "OLS, AR(1) errors of 0.4",
        lambda d, rng: d.line + ar(rng, N_ROWS, 0.4),
        _ols,
        Fault("dependence", "time=", None),
    ),
    _scenario(
        "OLS, two rows off by 6",
        lambda d, rng: _normal(d, rng) + 6 * d.index.isin(BAD_ROWS),
        _ols,
        Fault("outliers", "Check the data", lambda data: _ols(data.drop(BAD_ROWS))),
    ),
    _scenario(
        "Poisson, frailty 1/3",
        _frail,
        poisson,
        Fault("distribution", "NegativeBinomial", negative_binomial),
    ),
    _scenario(
        "Poisson, 15% extra zeros",
        lambda d, rng: rng.poisson(2.5 * d.factor) * (rng.random(N_ROWS) > 0.15),
        poisson,
        Fault("distribution", "ZeroInflatedPoisson", partial(_count_model, sm.ZeroInflatedPoisson)),
    ),
    _scenario(
        "Poisson, binomial counts",
        lambda d, rng: rng.binomial(8, np.minimum(2.5 * d.factor / 8, 1)),
        poisson,
        Fault("distribution", "GeneralizedPoisson", partial(_count_model, sm.GeneralizedPoisson)),
    ),
    _scenario(
        "gamma, lognormal errors",
        lambda d, rng: d.factor * np.exp(0.7 * _noise(rng)),
        gamma,
        Fault(
            "distribution",
            "the log of the response",
            lambda data: _ols(data.assign(y=np.log(data.y))),
        ),
    ),
)
