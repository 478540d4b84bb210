"""Size, power and diagnosis on dependent rows, and the warning when nobody declared them."""

import time
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

from statsmodels_gof import lack_of_fit

from . import dependence_scenarios as scenarios
from .rates import N_RESAMPLES, in_percent, rates, size_and_power
from .size_power import publish_chosen


def clustered_least_squares(replicate):
    data = scenarios.draw("MixedLM", replicate, wrong=True)[0].model.data.frame
    result = lack_of_fit(scenarios.FORMULA, data=data, groups="unit", n_resamples=N_RESAMPLES)
    return (result.pvalue <= 0.05,)


def undeclared(make, replicate):
    """Return whether the model is rejected, and whether it is rejected with no warning."""
    result = lack_of_fit(make(np.random.default_rng([7, replicate])), n_resamples=N_RESAMPLES)
    is_rejected = result.pvalue <= 0.05
    is_warned = any("look dependent" in note for note in result.notes)
    return is_rejected, is_rejected and not is_warned, is_warned


def large_fits(n=1_000_000):
    rng = np.random.default_rng(0)
    d = pd.DataFrame(rng.standard_normal((n, 5)), columns=list("abcde"))
    d = d.assign(unit=np.arange(n) // 10, period=np.arange(n) % 10 + 10 * (np.arange(n) // 100_000))
    line, formula = d[list("abcde")].sum(axis=1), "y ~ a + b + c + d + e"
    d["y"] = line + scenarios.ar(rng, n, 0.6)
    yield "HAC", lambda: smf.ols(formula, d).fit(cov_type="HAC", cov_kwds={"maxlags": 8})
    yield "GLSAR", lambda: smf.glsar(formula, d, rho=1).iterative_fit()
    d["y"] = line + scenarios.effects(rng, d.unit) + rng.standard_normal(n)
    groups = {"groups": d[["unit", "period"]].to_numpy()}
    yield "Two-way clusters", lambda: smf.ols(formula, d).fit(cov_type="cluster", cov_kwds=groups)
    exchangeable = sm.cov_struct.Exchangeable()
    yield "GEE, 100,000 groups", lambda: smf.gee(formula, "unit", d, cov_struct=exchangeable).fit()
    yield "MixedLM, 100,000 groups", lambda: smf.mixedlm(formula, d, groups="unit").fit()


def timings():
    rows = []
    for name, fit in large_fits():
        start = time.perf_counter()
        result = fit()
        fitted = time.perf_counter()
        lack_of_fit(result)
        seconds = fitted - start, time.perf_counter() - fitted
        rows.append([name, *(f"{s:.1f}" for s in seconds), f"{seconds[1] / seconds[0]:.2g}"])
    return pd.DataFrame(rows, columns=["fit", "fit (s)", "test (s)", "ratio"])


def declared_table(options):
    table = size_and_power(scenarios, options)
    (power,) = rates(clustered_least_squares, range(options.replicates // 5), options.jobs)
    table.loc[len(table)] = ["OLS with clusters, on MixedLM's data", np.nan, power, np.nan]
    return in_percent(table)


def warning_table(options):
    rows = [
        [name, *rates(partial(undeclared, make), range(options.replicates // 5), options.jobs)]
        for name, make in (scenarios.UNDECLARED | scenarios.CURVES).items()
    ]
    columns = ["data", "rejected", "rejected with no warning", "warned"]
    return in_percent(pd.DataFrame(rows, columns=columns))


def main():
    tables = {
        "dependence": declared_table,
        "dependence_warning": warning_table,
        "time_dependence": lambda _: timings(),
    }
    publish_chosen(__doc__, replicates=500, tables=tables)


if __name__ == "__main__":
    main()
