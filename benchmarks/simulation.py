"""Monte Carlo estimates of rates over the replicates of scenarios, which the studies share."""

import sys
import traceback
import warnings
from functools import partial
from operator import itemgetter

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from statsmodels_gof import InfeasibleTestError, lack_of_fit, lack_of_fit_report, power_study

# Each method, and the heading of its column.
SHORT_NAMES = {
    "omnibus": "omnibus",
    "adaptive_neyman": "AN",
    "kuchibhatla_hart": "KH",
    "wavelet_threshold": "wavelet",
    "inglot_ledwina": "IL",
    "lee": "Lee",
    "zhu_ng": "ZN",
    "zhang_cheng": "ZC",
}
PAPER_METHODS = list(SHORT_NAMES)[1:]


def pvalue(model, method="omnibus", **options):
    """Return the p-value of `lack_of_fit`, without its slower search for curves and causes."""
    return lack_of_fit(model, method, explain=False, progress=False, **options).pvalue


def rates(trial, replicates, n_jobs=1):
    """Average the outcomes that `trial` returns for each replicate's number.

    Left out are NaN, and replicates that statsmodels fails to fit or whose trial returns None.
    """

    def attempt(replicate):
        with warnings.catch_warnings(action="ignore"):
            try:
                return trial(replicate)
            except InfeasibleTestError:
                return None
            except np.linalg.LinAlgError:
                traceback.print_exc()  # which shows whether statsmodels or this package failed
                return None

    outcomes = Parallel(n_jobs)(map(delayed(attempt), replicates))
    return pd.DataFrame([each for each in outcomes if each], dtype=float).mean().tolist()


def rate_table(trial, scenarios, columns, options, label="scenario"):
    """Return the `rates` of ``trial(scenario, n_resamples, replicate)``, in per cent."""
    rows = []
    for scenario in scenarios:
        print(scenario.name, file=sys.stderr)
        each = partial(trial, scenario, options.n_resamples)
        found = rates(each, range(options.replicates), options.jobs)
        rows.append(found or [np.nan] * len(columns))
    return in_percent(pd.DataFrame(rows, [each.name for each in scenarios], columns), label)


def in_percent(table, label="scenario"):
    """Return proportions as percentages, with the index as a column named `label`."""
    return (100 * table).reset_index(names=label)


def rejection_rates(generate, scenarios, tests, replicates, n_jobs=1):
    """Run `power_study` on ``generate(scenario, rng)``, which seeds the replicates itself.

    The result has a row for each scenario and a column for each test.
    """
    generators = {scenario.name: partial(generate, scenario) for scenario in scenarios}
    study = power_study(generators, tests, n_replications=replicates, n_jobs=n_jobs)
    found = study["rejection_rate"].to_numpy().reshape(len(generators), len(tests))
    return pd.DataFrame(found, list(generators), list(tests))


def method_rates(scenarios, methods, n_resamples, replicates, n_jobs=1, **settings):
    """Return the `rejection_rates` of methods of `lack_of_fit` that share their null draws."""

    def report(scenario, rng):
        fit, options, _ = scenario.draw(rng, **settings)
        options = options | {"n_resamples": n_resamples, "rng": rng, "progress": False}
        return lack_of_fit_report(fit, methods=methods, explain=False, **options)

    tests = {SHORT_NAMES[method]: itemgetter(method) for method in methods}
    return rejection_rates(report, scenarios, tests, replicates, n_jobs)
