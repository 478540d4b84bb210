"""Size, power and truth of the diagnosis, on a module of scenarios."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from statsmodels_gof import InfeasibleTestError, lack_of_fit

from .pvalues import pvalue
from .size_power import PAPER_METHODS, SHORT_NAMES
from .tables import percent

N_RESAMPLES = 399


def tested(draw, name, wrong, replicate):
    """Return whether the model is rejected, and whether just curvature in x is then named."""
    try:
        fit, options = draw(name, replicate, wrong)
    except OverflowError:  # scipy's negative binomial, when statsmodels' search strays
        return None
    if not wrong:
        return pvalue(fit, n_resamples=N_RESAMPLES, rng=replicate, **options) <= 0.05, np.nan
    result = lack_of_fit(fit, n_resamples=N_RESAMPLES, rng=replicate, **options)
    named = [cause[:2] for cause in result._description.causes if cause[2] <= 0.05]
    is_right = named in [[(variable, "curvature")] for variable in ("x", "x.L0", "y.L1")]
    is_right &= result.details.get("part") in (
        None,
        "y = 1",
        "zeros" if "zeros" in name else "counts",
    )
    return result.pvalue <= 0.05, is_right if result.pvalue <= 0.05 else np.nan


def rates(trial, replicates, n_jobs=1):
    """Average over the replicates, leaving out those that statsmodels fails to fit."""

    def attempt(replicate):
        with warnings.catch_warnings(action="ignore"):
            try:
                return trial(replicate)
            except (InfeasibleTestError, np.linalg.LinAlgError):
                return None

    outcomes = Parallel(n_jobs)(map(delayed(attempt), replicates))
    return pd.DataFrame([each for each in outcomes if each], dtype=float).mean().tolist()


def size_and_power(scenarios, options):
    """Power takes a fifth of the replicates."""
    rows = []
    for name in scenarios.SCENARIOS:
        size, power = (
            rates(partial(tested, scenarios.draw, name, wrong), range(count), options.jobs)
            for wrong, count in ((False, options.replicates), (True, options.replicates // 5))
        )
        rows.append([name, size[0], *power])
        print(*rows[-1], flush=True)
    return pd.DataFrame(rows, columns=["scenario", "size", "power", "named rightly"])


def in_percent(table):
    return table.set_index(table.columns[0]).map(percent, na_action="ignore").reset_index()


def _by_every_method(draw, name, replicate):
    fit, options = draw(name, replicate)
    options = options | {"n_resamples": 99, "rng": replicate}
    return [pvalue(fit, method, **options) <= 0.05 for method in PAPER_METHODS]


def size_of_methods(scenarios, names, options):
    """The papers' tests, on models of one part."""
    trials = (partial(_by_every_method, scenarios.draw, name) for name in names)
    sizes = [rates(trial, range(options.replicates), options.jobs) for trial in trials]
    columns = [SHORT_NAMES[method] for method in PAPER_METHODS]
    return pd.DataFrame(sizes, pd.Index(names, name="scenario"), columns).reset_index()
