"""The size and power of the tests of proportional hazards and parallel slopes."""

import numpy as np

from scenarios import group
from statsmodels_gof import diagnose, parallel_slopes, proportional_hazards

from ..registry import study
from ..simulation import pvalue, rate_table


def _tested(scenario, n_resamples, replicate):
    fit, options, _ = scenario.draw(replicate)
    test = proportional_hazards if scenario.name.startswith("cox") else parallel_slopes
    options |= {"n_resamples": n_resamples, "rng": replicate}
    return test(fit, progress=False, **options), fit, options


def on_right_model(scenario, n_resamples, replicate):
    return [_tested(scenario, n_resamples, replicate)[0].pvalue <= 0.05]


def on_wrong_model(scenario, n_resamples, replicate):
    """Return whether the test rejects, whom it names, and whether the mean gets the blame."""
    result, fit, options = _tested(scenario, n_resamples, replicate)
    named = list(result.causes["variables"])
    names = [named[0] == ("b",), named == [("b",)]] if named else [np.nan] * 2
    is_blamed = is_rejected = pvalue(fit, **options) <= 0.05
    if is_rejected:
        checks = diagnose(fit, checks=False, progress=False, **options).checks
        is_blamed = checks["verdict"]["mean"] != "ok"
    return [bool(named), *names, is_rejected, is_blamed]


@study(replicates=600, n_resamples=199)
def constant_effects(options):
    return rate_table(on_right_model, group("constant_effects"), ["size"], options)


@study(replicates=200, n_resamples=199)
def changing_effects(options):
    columns = ["power", "b first", "b alone", "mean rejected", "mean at fault"]
    return rate_table(on_wrong_model, group("changing_effects"), columns, options)
