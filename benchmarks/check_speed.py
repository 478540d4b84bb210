"""Time the tests of the variance and of the distribution, beside the fit that they test."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm

from statsmodels_gof import constant_variance, goodness_of_fit

from .speed import seconds
from .tables import publish

families = sm.families


def fitters(n):
    """Return a maker of each fit, with five variables. Every model is right."""
    rng = np.random.default_rng(n)
    x = sm.add_constant(rng.standard_normal((n, 5)))
    predictor = x @ [0.9, 0.3, -0.2, 0.1, 0.1, -0.1]
    mean, trials = np.exp(predictor), rng.integers(2, 20, n)
    successes = rng.binomial(trials, mean / (1 + mean))
    models = {
        "OLS": (sm.OLS, predictor + rng.standard_normal(n), {}),
        "Poisson GLM": (sm.GLM, rng.poisson(mean), {"family": families.Poisson()}),
        "binomial GLM": (
            sm.GLM,
            np.column_stack([successes, trials - successes]),
            {"family": families.Binomial()},
        ),
        "gamma GLM": (
            sm.GLM,
            rng.gamma(2, mean / 2),
            {"family": families.Gamma(families.links.Log())},
        ),
        "NegativeBinomial": (sm.NegativeBinomial, rng.negative_binomial(2, 2 / (2 + mean)), {}),
    }

    def fit(model, response, options):
        return model(response, x, **options).fit(disp=0)

    return {name: partial(fit, *each) for name, each in models.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="update the tables in the manual")
    options = parser.parse_args()
    columns = {}
    for n in (1000, 10**6):
        for name, fit in fitters(n).items():
            base, result = seconds(fit), fit()
            for test in (goodness_of_fit, constant_variance):
                spent = seconds(partial(test, result, progress=False), patience=2)
                cell = f"{1000 * spent:,.0f}" + f" ({spent / base:.1f}x)" * (n > 1000)
                columns.setdefault(f"{test.__name__}, n = {n:,}", {})[name] = cell
    publish("time_checks", pd.DataFrame(columns).reset_index(names="milliseconds"), options.write)


if __name__ == "__main__":
    main()
