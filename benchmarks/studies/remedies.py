"""Whether a right model of each class shows a fault, and whether each printed remedy works."""

import sys
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from scenarios import group
from scenarios.analyses import FAULTS
from statsmodels_gof import InfeasibleTestError, diagnose

from ..private import qq_band_holds
from ..registry import study
from ..remedies import options_of
from ..simulation import rate_table

CHECKS = ["mean", "variance", "distribution", "dependence", "outliers"]
ALARMS = ["fault", "mended"]


def _diagnosis(analysis, result, n_resamples, seed):
    return diagnose(result, n_resamples=n_resamples, rng=seed, progress=False, **analysis.declared)


def on_right_model(scenario, n_resamples, replicate):
    """Return which checks see a fault, whether any does, and whether the Q-Q band holds."""
    analysis = scenario.draw(replicate).subject
    diagnosis = _diagnosis(analysis, analysis.fit(), n_resamples, replicate)
    verdicts = diagnosis.checks["verdict"]
    alarms = verdicts.isin(ALARMS).mask(verdicts == "not tested")
    own = alarms.drop([*CHECKS, "collinearity"]).max()
    band = np.nan if diagnosis.distribution is None else qq_band_holds(diagnosis.distribution)
    return [*alarms[CHECKS], own, alarms.any(), band]


def _has_valid_errors(analysis, result):
    """Tell whether the coefficients' standard errors are within a fifth of a sandwich's."""
    if getattr(result, "cov_type", "") == "robust":  # GEE's are a sandwich's
        return True
    try:
        plain, robust = (
            analysis.changed(fitting={"cov_type": kind}).fit() for kind in ("nonrobust", "HC0")
        )
    except (AttributeError, TypeError, ValueError):
        return False
    if np.array_equal(plain.bse, robust.bse):  # some classes ignore it
        return False
    return bool(
        np.abs(np.log(result.bse / robust.bse).filter(["x", "z"], axis=0)).max(axis=None) < 0.2
    )


def _outcome(name, words, analysis, n_resamples, seed):
    """Fit an analysis that follows a remedy: does it run, does it work, and is it said again?"""
    try:
        result = analysis.fit()
        checks = _diagnosis(analysis, result, n_resamples, seed).checks
    except (InfeasibleTestError, np.linalg.LinAlgError):  # the optimiser failed
        return False, False, False
    if checks["verdict"].get(name) not in ALARMS:
        return True, True, False
    is_valid = name in ("variance", "distribution") and _has_valid_errors(analysis, result)
    return True, is_valid, words in checks["remedy"][name]


def followed(scenario, fault, n_resamples, replicate):
    """Return the check, the words and the `_outcome` of every option of every remedy."""
    with warnings.catch_warnings(action="ignore"):
        analysis = scenario.draw(replicate, fault=fault).subject
        try:
            diagnosis = _diagnosis(analysis, analysis.fit(), n_resamples, replicate)
        except (InfeasibleTestError, np.linalg.LinAlgError):
            return []
        mended = analysis.changed(formula=diagnosis.formula or analysis.formula)
        return [
            (name, words, *_outcome(name, words, follow(mended, diagnosis), n_resamples, replicate))
            for name, remedy in diagnosis.checks["remedy"].items()
            for words, follow in options_of(remedy)
        ]


@study(replicates=300, n_resamples=199)
def checks_right(options):
    columns = [*CHECKS, "its own", "any", "Q-Q band holds"]
    return rate_table(on_right_model, group("analyses"), columns, options, "model")


@study(replicates=12, n_resamples=199)
def remedies(options):
    tables = {}
    for scenario in group("analyses"):
        print(scenario.name, file=sys.stderr)
        found = Parallel(options.jobs)(
            delayed(followed)(scenario, fault, options.n_resamples, replicate)
            for fault in FAULTS
            for replicate in range(options.replicates)
        )
        columns = ["check", "words", "runs", "works", "said again"]
        tables[scenario.name] = pd.DataFrame(
            [row for each in found for row in each], columns=columns
        )
    outcomes = pd.concat(tables, names=["model", None]).reset_index("model")
    parts = [outcomes.groupby(key, sort=False) for key in ("model", "check", lambda _: "all")]
    return pd.concat(
        pd.concat([part.size().rename("followed"), 100 * part[columns[2:]].mean()], axis=1)
        for part in parts
    ).reset_index(names="model or check")
