"""Cross-validation of the whole diagnosis of the mean: its test, its search and its refit."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.absorbed import AbsorbedEffects, indicators_of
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
from statsmodels_gof._utils.linalg import VANISHED, RowSpace, coefficients_of, squared_lengths
from statsmodels_gof._utils.types import Floats, Ints

from .diagnosis import tested_mean

_SCORING_STEPS = 12
_LARGEST_STEP = 2.0  # on the scale of a link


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
    deviances, n_unseen, n_mended = np.full((2, fit.n_rows), np.nan), 0, 0
    counts, failures = Counter[frozenset[str]](), []
    for fold in range(n_folds):
        kept, held_out = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        try:
            training = refitter.fitted_to(fit, kept)
            selection = tested_mean([training], settings, record.alpha, rules).selection_to_mend
        except InfeasibleTestError as error:
            failures.append(error.reason)
            continue
        deviances[:, held_out], unseen = _held_out(fit, fit.spec.design, training, kept, held_out)
        n_unseen += unseen
        counts.update(frozenset(g.cause.variables) for g in (selection.groups if selection else ()))
        if selection and (working := selection.mended).terms:
            added = [
                each for each in working.coordinates if each not in working.regressors.replaceable
            ]
            on_all_rows = regressors.coded_like(working.regressors, kept)
            design = np.hstack([fit.spec.design, *map(on_all_rows.columns, added)])
            deviances[1, held_out] = _held_out(fit, design, working.fit, kept, held_out)[0]
            n_mended += 1
    if len(failures) == n_folds:
        raise InfeasibleTestError(reasons.no_fold_can_be_fitted(failures[0]))

    n_fitted, is_known = n_folds - len(failures), ~np.isnan(deviances[0])
    messages = [notes.folds_left_out(len(failures), n_folds, failures[0])] if failures else []
    messages += [notes.levels_fitted_on_held_out_rows(n_unseen)] if n_unseen else []
    findings = tuple(
        replace(each, stability=counts[frozenset(each.variables)] / n_fitted)
        for each in record.findings
    )
    figures = _compared(deviances[:, is_known], units[is_known])
    held = HeldOut(*figures, n_fitted, n_mended, fit.spec.target.part)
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


def _held_out(
    fit: Fit, design: Floats, training: Fit, kept: Ints, rows: Ints
) -> tuple[Floats, int]:
    """Return the deviances of some rows under a fit to the `kept` ones, and a count of unseen rows.

    Those have a level of a factor that the kept rows lack, such as a cluster's own fixed effect.
    """
    target = training.spec.without_offset(training.predictor)
    if fit.spec.absorbed is not None:
        predictor, unseen = _with_absorbed_effects(fit, design, target, kept, rows)
    else:
        space = RowSpace(design[kept], target[:, None])
        predictor = design @ space.coefficients[:, 0]
        predictor += 0 if fit.spec.offset is None else fit.spec.offset
        if len(unseen := rows[~space.contains(design[rows])]):
            columns = space.undetermined(design[unseen])
            sizes = np.linalg.norm(columns, axis=0)
            project = partial(_projected, columns[:, sizes > VANISHED * sizes.max()])
            predictor = _with_own_levels(fit, predictor, project, unseen)
    deviances = fit.estimator.deviances(fit.spec, predictor)[rows]
    return np.where(np.isnan(deviances), np.inf, deviances), len(unseen)  # NaN: a mean out of range


def _with_absorbed_effects(
    fit: Fit, design: Floats, target: Floats, kept: Ints, rows: Ints
) -> tuple[Floats, Ints]:
    """Extend the predictor `target` from the `kept` rows to all. Return too the unseen `rows`."""
    assert fit.spec.absorbed is not None
    codes, shifted = fit.spec.absorbed, design - design[0]
    within = AbsorbedEffects(codes[kept], np.ones(len(kept))).residualise(shifted[kept])
    within *= squared_lengths(within) > VANISHED * squared_lengths(shifted[kept])
    predictor = shifted @ coefficients_of(within, target)
    indicators = indicators_of(codes, np.ones(len(codes)))
    predictor += _projected(indicators[kept], target - predictor[kept], on=indicators)
    predictor += 0 if fit.spec.offset is None else fit.spec.offset
    new = indicators[:, np.flatnonzero(indicators[kept].sum(axis=0) == 0)]
    if len(unseen := rows[new[rows].sum(axis=1) > 0]):
        predictor = _with_own_levels(fit, predictor, partial(_projected, new[unseen]), unseen)
    return predictor, unseen


def _projected(
    columns: Any, values: Floats, weights: Floats | None = None, on: Any = None
) -> Floats:
    """Regress weighted values on dense or sparse columns, and return the fit `on` some rows."""
    weighted = columns if weights is None else columns * weights[:, None]
    if sparse.issparse(columns):
        coefficients = sparse.linalg.lsmr(weighted, values, atol=1e-10, btol=1e-10, maxiter=2000)[0]
    else:
        coefficients = coefficients_of(weighted, values)
    return np.asarray((columns if on is None else on) @ coefficients)


def _with_own_levels(
    fit: Fit, predictor: Floats, project: Callable[..., Floats], rows: Ints
) -> Floats:
    """Fit what `project` does to some rows by Fisher scoring, with the predictor as an offset."""
    estimator, step = fit.estimator, np.zeros(fit.n_rows)
    step[rows] = project((fit.predictor - predictor)[rows])
    for _ in range(_SCORING_STEPS):
        predictor = predictor + step
        residuals, root_weights = estimator.residuals_and_weights(fit.spec, predictor)
        if not np.isfinite(residuals[rows] * root_weights[rows]).all():
            break
        step[rows] = estimator.direction * project(residuals[rows], root_weights[rows])
        step = step.clip(-_LARGEST_STEP, _LARGEST_STEP) if estimator.has_link else step
    return predictor


def _compared(deviances: Floats, units: Ints) -> tuple[float, float, float]:
    """Return the mean deviances, and the standard error of their difference over the units."""
    before, after = deviances.mean(axis=1).tolist()
    if not math.isfinite(after - before):
        return before, after, math.nan
    totals = np.bincount(units, deviances[1] - deviances[0] - (after - before))
    count = len(np.unique(units))
    return before, after, math.sqrt(totals @ totals * count / max(count - 1, 1)) / len(units)
