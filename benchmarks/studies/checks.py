"""How often each of `diagnose`'s checks is right, and whether its remedy then works."""

from functools import partial

import numpy as np

from scenarios import group
from statsmodels_gof import diagnose

from ..private import qq_band_holds
from ..registry import study
from ..simulation import rate_table

CHECKS = ["mean", "variance", "distribution", "dependence", "outliers"]


def _alarms(checks):
    verdicts = checks["verdict"][CHECKS]
    return verdicts.isin(["fault", "mended"]).mask(verdicts == "not tested")


def on_right_model(scenario, n_resamples, replicate):
    """Return which checks see a fault, and whether the Q-Q band holds all its points."""
    fit = scenario.draw(replicate).subject
    diagnosis = diagnose(fit, n_resamples=n_resamples, rng=replicate, progress=False)
    alarms = _alarms(diagnosis.checks).tolist()
    if diagnosis.distribution is None:
        return [*alarms, np.nan]
    return [*alarms, qq_band_holds(diagnosis.distribution)]


def on_wrong_model(scenario, n_resamples, replicate):
    """Return which checks see a fault, whether the right remedy is offered, and if it works."""
    run = partial(diagnose, n_resamples=n_resamples, rng=replicate, progress=False)
    fit, (check, remedy, refit) = scenario.draw(replicate).subject, scenario.fault
    checks = run(fit).checks
    alarms, is_offered, passes = _alarms(checks), np.nan, np.nan
    if alarms[check] and (is_offered := remedy in checks["remedy"][check]) and refit:
        passes = run(refit(fit.model.data.frame)).checks["verdict"][check] == "ok"
    return [*alarms, is_offered, passes]


@study(replicates=200, n_resamples=199)
def checks_right(options):
    columns = [*CHECKS, "Q-Q band holds"]
    return rate_table(on_right_model, group("checks"), columns, options, "model")


@study(replicates=40, n_resamples=199)
def checks_wrong(options):
    columns = [*CHECKS, "right remedy", "passes after it"]
    return rate_table(on_wrong_model, group("checks_wrong"), columns, options, "model")
