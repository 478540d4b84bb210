"""Size of the distribution tests when parameters are estimated."""

from functools import partial

import numpy as np

from statsmodels_gof import goodness_of_fit, power_study

from . import models
from .size_power import arguments
from .tables import percent, publish

METHODS = ["inglot_ledwina", "zhang_cheng", "adaptive_neyman"]


def regression(rng):
    """Ten skewed variables on sixty rows, so that residuals are quite unlike errors."""
    x = rng.lognormal(size=(60, 10))
    return models.fit("gaussian", x.sum(axis=1) + rng.standard_normal(60), x), "norm"


NULLS = {
    "normal, n = 100": lambda rng: (rng.normal(3, 2, 100), "norm"),
    "exponential, n = 100": lambda rng: (rng.exponential(2, 100), "expon"),
    "regression errors, n = 60": regression,
    "uniform, n = 30": lambda rng: (rng.uniform(-1, 4, 30), "uniform"),
    "lognormal, n = 20,000": lambda rng: (np.exp(rng.standard_normal(20_000)), "lognorm"),
}
QUICK = list(NULLS)[:3]


def pvalue(method, n_resamples, replicate):
    (data, dist), rng = replicate
    return goodness_of_fit(data, dist, method, n_resamples=n_resamples, rng=rng).pvalue


def rates(generators, n_resamples, n_replications, n_jobs):
    study = power_study(
        {name: lambda rng, make=make: (make(rng), rng) for name, make in generators.items()},
        {method: partial(pvalue, method, n_resamples) for method in METHODS},
        n_replications=n_replications,
        n_jobs=n_jobs,
    )
    return study.pivot_table("rejection_rate", "setting", "test", sort=False)


def main():
    options = arguments(__doc__, replicates=1000)
    table = rates(NULLS, 199, options.replicates, options.jobs).map(percent)
    publish("distribution_size", table.reset_index(names="null"), options.write)


if __name__ == "__main__":
    main()
