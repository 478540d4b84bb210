"""How often each of `diagnose`'s checks is right, and whether its remedy then works."""

import zlib
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

from statsmodels_gof import diagnose

from .dependence_scenarios import ar
from .rates import in_percent, rates
from .size_power import arguments
from .tables import publish

FORMULA, N_ROWS = "y ~ x + z", 300
LOG = sm.families.links.Log()
CHECKS = ["mean", "variance", "distribution", "dependence", "outliers"]
BAD_ROWS = [17, 140]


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

# name: (responses, fitter)
RIGHT = {
    "OLS": (_normal, _ols),
    "RLM": (_normal, lambda data: smf.rlm(FORMULA, data).fit()),
    "Poisson": (lambda d, rng: rng.poisson(2.5 * d.factor), poisson),
    "negative binomial": (_frail, negative_binomial),
    "gamma": (lambda d, rng: rng.gamma(2, d.factor), gamma),
}
# name: (responses, fitter, the check at fault, words of the right remedy, a fitter that obeys it)
WRONG = {
    "OLS, spread along x": (
        lambda d, rng: d.line + np.exp(0.25 * d.x) * _noise(rng),
        _ols,
        "variance",
        "weights",
        lambda data: smf.wls(FORMULA, data, weights=_inverse_variances(data)).fit(),
    ),
    "OLS, errors in proportion to the mean": (
        lambda d, rng: (6 + d.x - d.z) * np.exp(0.2 * _noise(rng)),
        _ols,
        "variance",
        "the log of y",
        lambda data: _ols(data.assign(y=np.log(data.y))),
    ),
    "OLS, effects of 30 units": (
        lambda d, rng: _normal(d, rng) + rng.normal(0, 0.5, 30)[d.unit],
        _ols,
        "dependence",
        "groups='unit'",
        None,
    ),
    "OLS, AR(1) errors of 0.4": (
        lambda d, rng: d.line + ar(rng, N_ROWS, 0.4),
        _ols,
        "dependence",
        "time=",
        None,
    ),
    "OLS, two rows off by 6": (
        lambda d, rng: _normal(d, rng) + 6 * d.index.isin(BAD_ROWS),
        _ols,
        "outliers",
        "Check those rows",
        lambda data: _ols(data.drop(BAD_ROWS)),
    ),
    "Poisson, frailty 1/3": (
        _frail,
        poisson,
        "distribution",
        "NegativeBinomial",
        negative_binomial,
    ),
    "Poisson, 15% extra zeros": (
        lambda d, rng: rng.poisson(2.5 * d.factor) * (rng.random(N_ROWS) > 0.15),
        poisson,
        "distribution",
        "ZeroInflatedPoisson",
        partial(_count_model, sm.ZeroInflatedPoisson),
    ),
    "Poisson, binomial counts": (
        lambda d, rng: rng.binomial(8, np.minimum(2.5 * d.factor / 8, 1)),
        poisson,
        "distribution",
        "GeneralizedPoisson",
        partial(_count_model, sm.GeneralizedPoisson),
    ),
    "gamma, lognormal errors": (
        lambda d, rng: d.factor * np.exp(0.7 * _noise(rng)),
        gamma,
        "distribution",
        "the log of the response",
        lambda data: _ols(data.assign(y=np.log(data.y))),
    ),
}


def _inverse_variances(data):
    """Estimate them as a user would, by a log-linear model of the squared residuals."""
    return 1 / gamma(data.assign(y=_ols(data).resid ** 2)).mu


def _data(name, responses, replicate):
    rng = np.random.default_rng([zlib.crc32(name.encode()), replicate])
    d = pd.DataFrame(rng.uniform(-2, 2, (N_ROWS, 2)), columns=["x", "z"])
    d = d.assign(unit=rng.permutation(N_ROWS) % 30)
    means = d.assign(line=d.x + d.z, factor=np.exp(0.3 * d.x - 0.2 * d.z))
    return d.assign(y=responses(means, rng))


_diagnose = partial(diagnose, n_resamples=199, progress=False)


def _alarms(checks):
    return checks["verdict"].isin(["fault", "mended"]).mask(checks["verdict"] == "not tested")


def on_right_model(name, replicate):
    """Return which checks see a fault, and whether the Q-Q band holds all its points."""
    responses, fitter = RIGHT[name]
    diagnosis = _diagnose(fitter(_data(name, responses, replicate)), rng=replicate)
    alarms = _alarms(diagnosis.checks).tolist()
    if diagnosis.distribution is None:
        return [*alarms, np.nan]
    qq = diagnosis.distribution._panels[0].quantiles
    return [*alarms, ((qq.lower <= qq.observed) & (qq.observed <= qq.upper)).all()]


def on_wrong_model(name, replicate):
    responses, fitter, check, words, mend = WRONG[name]
    data = _data(name, responses, replicate)
    checks = _diagnose(fitter(data), rng=replicate).checks
    alarms, is_offered, passes = _alarms(checks), np.nan, np.nan
    if alarms[check] and (is_offered := words in checks["remedy"][check]) and mend:
        passes = _diagnose(mend(data), rng=replicate).checks["verdict"][check] == "ok"
    return [*alarms, is_offered, passes]


# name: (trial, scenarios, further columns, replicates for each one run)
TABLES = {
    "checks_right": (on_right_model, RIGHT, ["Q-Q band holds"], 1),
    "checks_wrong": (on_wrong_model, WRONG, ["right remedy", "passes after it"], 5),
}


def main():
    options = arguments(__doc__, replicates=200, tables=TABLES)
    for table in options.tables:
        trial, scenarios, columns, fewer = TABLES[table]
        seeds = range(options.replicates // fewer)
        rows = [[name, *rates(partial(trial, name), seeds, options.jobs)] for name in scenarios]
        publish(
            table,
            in_percent(pd.DataFrame(rows, columns=["model", *CHECKS, *columns])),
            options.write,
        )


if __name__ == "__main__":
    main()
