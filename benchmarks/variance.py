"""Size, power and truth of the verdict for `constant_variance`, beside Breusch and Pagan's."""

import zlib
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from statsmodels.stats.diagnostic import het_breuschpagan

from statsmodels_gof import constant_variance

from . import models, response_scenarios, scenarios
from .rates import in_percent, rates
from .size_power import arguments
from .tables import publish

ERRORS = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "t3": lambda rng, n: rng.standard_t(3, n),
}


def linear(
    rng, n=200, p=3, errors="normal", spread=None, departure=None, design=scenarios._uniform
):
    """Return the fit, and its true standard deviations up to a factor."""
    x = design(rng, n, p)
    sds = spread(x) if spread else np.ones(n)
    mean = x @ np.cos(np.arange(p)) + (departure(x) if departure else 0)
    return sm.OLS(mean + sds * ERRORS[errors](rng, n), sm.add_constant(x)).fit(), sds


def _alone(generate, rng):
    return generate(rng), None


_MODELS = response_scenarios.MODELS
NULLS = {
    "normal, 25 rows": partial(linear, n=25, p=1),
    "normal": linear,
    "lognormal errors": partial(linear, errors="lognormal"),
    "t(3) errors, skewed variables": partial(linear, errors="t3", design=scenarios._lognormal),
    "lognormal errors, 5,000 rows": partial(linear, n=5000, errors="lognormal"),
    "curved mean": partial(linear, departure=lambda x: x[:, 0] ** 2),
    "slightly curved mean": partial(linear, departure=lambda x: 0.2 * x[:, 0] ** 2),
    "omitted product": partial(linear, departure=lambda x: x[:, 0] * x[:, 1]),
    "60 groups of 5": partial(_alone, partial(models.grouped, n=300, n_levels=60)),
    "30 clusters": partial(_alone, models.clustered),
    "overdispersed Poisson, variance 3 times the mean": partial(
        _alone, lambda rng: _clumped(*response_scenarios.design(rng, 300, 2.5), rng)
    ),
} | {
    name: partial(_alone, _MODELS[name])
    for name in (
        "Poisson",
        "Poisson, mean 0.15",
        "Poisson, mean 0.02, 20,000 rows",
        "negative binomial",
        "binomial",
        "gamma",
    )
}
# name: (generator, the shape along x1)
SPREADS = {
    "log-linear, one variable": (
        partial(linear, n=100, p=1, spread=lambda x: np.exp(0.17 * x[:, 0])),
        "rising",
    ),
    "log-linear": (partial(linear, spread=lambda x: np.exp(0.14 * x[:, 0])), "rising"),
    "log-linear, correlated normal variables": (
        partial(linear, spread=lambda x: np.exp(-0.17 * x[:, 0]), design=scenarios._normal),
        "falling",
    ),
    "log-linear in all three": (partial(linear, spread=lambda x: np.exp(0.08 * x.sum(1))), None),
    "log-linear, t(3) errors": (
        partial(linear, errors="t3", spread=lambda x: np.exp(0.25 * x[:, 0])),
        "rising",
    ),
    "large in the middle": (
        partial(linear, spread=lambda x: 1 + np.exp(-(x[:, 0] ** 2))),
        "in the middle",
    ),
    "large at both ends": (
        partial(linear, spread=lambda x: 1 + 0.25 * x[:, 0] ** 2),
        "at both ends",
    ),
    "log-linear, curved mean": (
        partial(linear, spread=lambda x: np.exp(0.3 * x[:, 0]), departure=lambda x: x[:, 1] ** 2),
        "rising",
    ),
}


def _clumped(x, means, rng):
    return sm.GLM(rng.negative_binomial(means / 2, 1 / 3), x, sm.families.Poisson()).fit()


def trial(name, generate, shape, replicate):
    """Return both tests' rejections and, after ours, the truth of its verdict and its ratio."""
    rng = np.random.default_rng([zlib.crc32(name.encode()), replicate])
    fit, sds = generate(rng)
    result = constant_variance(fit, n_resamples=399 if name in SPREADS else 199, rng=rng)
    is_linear = isinstance(fit.model, sm.OLS)
    theirs = het_breuschpagan(fit.resid, fit.model.exog)[1] <= 0.05 if is_linear else np.nan
    found = [result.pvalue <= 0.05, theirs]
    if shape and result.pvalue <= 0.05:
        details, order = result.details, np.argsort(fit.model.exog[:, 1])
        central = sds[order][len(sds) // 40 : -(len(sds) // 40)]
        error = abs(np.log(details["ratio"] * central.min() / central.max()))
        found += [(details["ordering"], details["departure"]) == ("x1", shape), error < np.log(1.5)]
    return found + [np.nan] * (4 - len(found))


def table_of(named, options):
    rows = []
    for name, (generate, shape) in named.items():
        each = partial(trial, name, generate, shape)
        rows.append([name, *rates(each, range(options.replicates), options.jobs)])
        print(*rows[-1], flush=True)
    columns = ["constant_variance", "het_breuschpagan", "named rightly", "ratio within 1.5-fold"]
    return in_percent(pd.DataFrame(rows, columns=["scenario", *columns]).dropna(axis=1, how="all"))


def main():
    studies = {"variance_size": {k: (v, None) for k, v in NULLS.items()}, "variance_power": SPREADS}
    options = arguments(__doc__, replicates=1000, tables=studies)
    for name in options.tables:
        publish(name, table_of(studies[name], options), options.write)


if __name__ == "__main__":
    main()
