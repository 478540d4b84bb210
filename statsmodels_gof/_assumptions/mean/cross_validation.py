"""Cross-validation of the whole diagnosis of the mean: its test, its search and its refit."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.dependence import Serial
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.model import CanRefit
from statsmodels_gof._models.row_order import numbered
from statsmodels_gof._reporting.checks import DiagnosisRecord, HeldOut
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import notes, reasons
from statsmodels_gof._terms.criterion import dependent_blocks
from statsmodels_gof._terms.regressors import Regressors
from statsmodels_gof._terms.search import Rules
from statsmodels_gof._terms.selection import Selection
from statsmodels_gof._utils.linalg import RowSpace
from statsmodels_gof._utils.types import Floats, Ints

from .diagnosis import tested_mean


def cross_validated(
    record: DiagnosisRecord,
    fit: Fit,
    refitter: CanRefit,
    n_folds: int,
    settings: Settings,
    rules: Rules,
) -> DiagnosisRecord:
    """Add to a record the deviances of held-out rows, and the stability of its findings."""
    fit.spec.validate_rows_are_single()
    units = _units(fit, n_folds)
    folds = np.random.default_rng(settings.seed).permutation(units.max() + 1)[units] % n_folds
    regressors = Regressors.of(fit, {})
    deviances = np.full((2, fit.n_rows), np.nan)
    counts, failures = Counter[frozenset[str]](), []
    for fold in range(n_folds):
        kept, held_out = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        try:
            training = refitter.fitted_to(fit, kept)
            tested = tested_mean([training], settings, record.alpha, rules)
        except InfeasibleTestError as error:
            failures.append(error.reason)
            continue
        selection = tested.selection_to_mend
        counts.update(frozenset(g.cause.variables) for g in (selection.groups if selection else ()))
        found = _deviances(fit, regressors, kept, training, selection)
        deviances[:, held_out] = found[:, held_out]
    if len(failures) == n_folds:
        raise InfeasibleTestError(reasons.no_fold_can_be_fitted(failures[0]))

    n_fitted, is_known = n_folds - len(failures), ~np.isnan(deviances).any(axis=0)
    messages = [notes.folds_left_out(len(failures), n_folds, failures[0])] if failures else []
    if not (failures or is_known.all()):
        messages.append(notes.rows_cannot_be_predicted(int(np.count_nonzero(~is_known))))
    findings = tuple(
        replace(each, stability=counts[frozenset(each.variables)] / n_fitted)
        for each in record.findings
    )
    held = _compared(deviances[:, is_known], units[is_known], n_folds)
    return replace(record, findings=findings, held_out=held, notes=(*record.notes, *messages))


def _units(fit: Fit, n_folds: int) -> Ints:
    """Number the rows, clusters or blocks of time that stay together, whatever the rows' order."""
    dependence = fit.spec.dependence
    blocks = dependence.blocks
    if isinstance(dependence, Serial):  # a panel's series stay whole, if there are enough
        runs, *series = dependent_blocks(dependence)
        blocks = next((each for each in series if each.max() + 1 >= n_folds), runs)
    units = numbered(fit, blocks)
    if (count := int(units.max()) + 1) < n_folds:
        what = "rows" if blocks is None else "clusters or blocks of time"
        raise ValueError(f"cv is {n_folds}, but there are only {count} {what}. Use fewer folds.")
    return units


def _deviances(
    fit: Fit, regressors: Regressors, kept: Ints, training: Fit, selection: Selection | None
) -> Floats:
    """Return every row's deviance under a fit to the `kept` rows, before and after its mending.

    It is NaN if those rows cannot predict it, as when they lack its level of a factor.
    """
    designs, predictors = [fit.spec.design], [training.predictor]
    if selection and selection.mended.terms:
        working = selection.mended
        added = [each for each in working.coordinates if each not in working.regressors.own]
        designs.append(np.hstack([fit.spec.design, *map(regressors.columns, added)]))
        predictors.append(working.fit.predictor)
    deviances = []
    for design, predictor in zip(designs, predictors, strict=True):
        space = RowSpace(design[kept], training.spec.without_offset(predictor)[:, None])
        everywhere = design @ space.coefficients[:, 0]
        everywhere += 0 if fit.spec.offset is None else fit.spec.offset
        # A mean outside the family's range costs everything.
        found = fit.estimator.deviances(fit.spec, everywhere)
        deviances.append(
            np.where(space.contains(design), np.where(np.isnan(found), np.inf, found), np.nan)
        )
    return np.array([deviances[0], deviances[-1]])


def _compared(deviances: Floats, units: Ints, n_folds: int) -> HeldOut:
    """Return the mean deviances, and the standard error of their difference over the units."""
    if not len(units):
        return HeldOut(n_folds, math.nan, math.nan, math.nan)
    before, after = deviances.mean(axis=1).tolist()
    totals = np.bincount(units, deviances[1] - deviances[0] - (after - before))
    count = len(np.unique(units))
    error = math.sqrt(totals @ totals * count / max(count - 1, 1)) / len(units)
    return HeldOut(n_folds, before, after, error)
