"""Size, power and diagnosis on dependent rows, and the warning when nobody declared them."""

import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from joblib import Parallel, delayed

from statsmodels_gof import InfeasibleTestError, lack_of_fit

from . import dependence_scenarios as scenarios
from .size_power import arguments
from .tables import percent, publish

N_RESAMPLES = 399


def declared(name, wrong, replicate):
    """Return whether the model is rejected, and whether just curvature in x is then named."""
    fit, options = scenarios.draw(name, replicate, wrong)
    result = lack_of_fit(fit, n_resamples=N_RESAMPLES, rng=replicate, **options)
    named = [cause[:2] for cause in result._description.causes if cause[2] <= 0.05]
    is_right = named in [[(variable, "curvature")] for variable in ("x", "x.L0", "y.L1")]
    return result.pvalue <= 0.05, is_right if result.pvalue <= 0.05 else np.nan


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


def main():
    options = arguments(__doc__, replicates=1000)
    many, few = range(options.replicates), range(options.replicates // 5)
    run = partial(rates, n_jobs=options.jobs)
    rows = [
        [
            name,
            run(partial(declared, name, False), many)[0],
            *run(partial(declared, name, True), few),
        ]
        for name in scenarios.SCENARIOS
    ]
    rows.append(
        ["OLS with clusters, on MixedLM's data", np.nan, *run(clustered_least_squares, few)]
    )
    table = pd.DataFrame(rows, columns=["scenario", "size", "power", "named rightly"])
    publish("dependence", _in_percent(table), options.write)

    rows = [
        [name, *run(partial(undeclared, make), few)]
        for name, make in (scenarios.UNDECLARED | scenarios.CURVES).items()
    ]
    table = pd.DataFrame(rows, columns=["data", "rejected", "rejected with no warning", "warned"])
    publish("dependence_warning", _in_percent(table), options.write)
    publish("time_dependence", timings(), options.write)


def _in_percent(table):
    return table.set_index(table.columns[0]).map(percent, na_action="ignore").reset_index()


if __name__ == "__main__":
    main()
