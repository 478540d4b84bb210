"""The explanation of a rejection of outside predictions: a bias, a wrong slope, or other causes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from statsmodels_gof._engine.design_effect import design_effect
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.records import Cause
from statsmodels_gof._reporting.wording import notes

from .explanation import Explanation, explain
from .scope import Scope, search_of
from .search import Rules
from .selection import select

ALL_ROWS, BIAS = "all rows", "constant bias"
_SLOPE = "wrong slope"
_SIGNIFICANT, _CLEAR = 3.84, 6.63  # a chi-square of one degree of freedom at 5% and at 1%


def explain_predictions(
    fit: Fit, scope: Scope, suspects: Sequence[str], rules: Rules
) -> Explanation | None:
    """A bias or a wrong slope shows along every column, so each is fitted before other causes."""
    orderings = scope.orderings
    predicted = [name for name, o in orderings.items() if o.column.is_prediction or o.is_fitted]
    base, changes = _recalibrated(fit, predicted)
    if not changes:
        return None
    if predicted and (predicted[0], _SLOPE) not in changes:
        return _separated(fit, predicted[0], suspects)
    sizes = {key: size for key, (evidence, *size) in changes.items() if evidence > _CLEAR}
    # After a rejection, a fair sign of either comes before a doubtful term in some column.
    likeliest = max(changes, key=changes.__getitem__)
    is_likely = changes[likeliest][0] > _SIGNIFICANT
    scope = replace(scope, is_fitted=False)
    selection = select(search_of(base, scope, rules), scope, suspects, has_other_cause=is_likely)
    # The terms were fitted to recalibrated predictions, so they are not drawn in the test's plots.
    found = _with_slope(replace(explain(selection, scope, suspects), selection=None), predicted)
    if suspects and is_likely and not (sizes or found.causes):
        sizes = {likeliest: list(changes[likeliest][1:])}
    if not sizes:
        return found
    own = [Cause((name,), kind, float(size)) for (name, kind), (size, _) in sizes.items()]
    causes = sorted([*own, *found.causes], key=lambda cause: -cause.effect_size)
    named = {name for cause in causes for name in cause.variables}
    confounded = dict(found.confounded)
    if causes[0] in own:
        has_interaction = any(len(cause.variables) > 1 for cause in causes)
        others = (n for n in suspects if not (has_interaction and orderings[n].product))
        confounded |= dict.fromkeys(others, (causes[0].departure,))
    hidden = [n for cause in found.causes for n in cause.variables if n not in suspects]
    remarks = [notes.found_once_recalibrated(list(dict.fromkeys(hidden)))] if hidden else []
    size, rms = np.linalg.norm([*sizes.values(), (found.effect_size, found.departure_rms)], axis=0)
    return replace(
        found,
        causes=tuple(causes),
        alone={**found.alone, **{cause.variables[0]: cause.effect_size for cause in own}},
        confounded={name: cause for name, cause in confounded.items() if name not in named},
        effect_size=float(size),
        departure_rms=float(rms),
        notes=(*found.notes, *remarks),
    )


def _separated(fit: Fit, name: str, suspects: Sequence[str]) -> Explanation:
    """Explain predictions that separate the outcomes. Each residual is then all departure."""
    size = float(np.sqrt(fit.rss / fit.nobs))
    errors = fit.spec.response - fit.estimator.mean(fit.predictor)
    rms = float(np.sqrt(np.average(errors**2, weights=fit.spec.weights)))
    causes = (Cause((name,), _SLOPE, size),) if suspects else ()
    confounded = {other: (_SLOPE,) for other in suspects if other != name}
    remarks = (notes.predictions_separate(),)
    return Explanation(causes, (), size, rms, None, {name: size}, confounded, remarks)


def _recalibrated(
    fit: Fit, predicted: list[str]
) -> tuple[Fit, dict[tuple[str, str], tuple[float, float, float]]]:
    """Return the fit with a constant, and with a slope if that is clear, and what each changes."""
    line = np.column_stack([np.ones(fit.n_rows), fit.predictor])
    steps = {(ALL_ROWS, BIAS): line[:, :1]} | {(name, _SLOPE): line for name in predicted[:1]}
    base, changes = fit, {}
    for key, design in steps.items():
        try:
            refit = fit.refit(base.predictor, design=design)
        except InfeasibleTestError:  # the predictions separate the outcomes
            break
        changes[key] = _change(base, refit)
        base = refit if base is fit or changes[key][0] > _CLEAR else base
    return base, changes


def _change(before: Fit, after: Fit) -> tuple[float, float, float]:
    """Return the chi-square for one more parameter, its effect size, and its size in units."""
    moved = after.whitened(after.predictor - before.predictor)
    evidence = moved @ moved * after.df_resid / after.rss
    robust = evidence / max(design_effect(after, moved[:, None], after.residuals), 1)
    means = after.estimator.mean(after.predictor) - after.estimator.mean(before.predictor)
    return robust, np.sqrt(max(evidence - 1, 0) / after.nobs), np.sqrt(np.mean(means**2))


def _with_slope(found: Explanation, predicted: list[str]) -> Explanation:
    """Call a trend along the predictions a wrong slope."""
    causes = (
        replace(c, departure=_SLOPE)
        if c.variables[0] in predicted and c.departure == "trend"
        else c
        for c in found.causes
    )
    return replace(found, causes=tuple(causes))
