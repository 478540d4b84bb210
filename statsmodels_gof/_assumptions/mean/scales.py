"""Another scale for the response, or another link, on which the model needs no more terms.

The response's power is chosen by the profile likelihood of Box and Cox (1964), among the usual
ones. Every model is compared by Schwarz's criterion, on the scale of the response as it was given.
"""

import contextlib
import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.data.expressions import Expression
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.model import Model
from statsmodels_gof._reporting.checks import Alternative
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._terms.axes import Axis
from statsmodels_gof._terms.regressors import Regressors
from statsmodels_gof._terms.terms import Term
from statsmodels_gof._terms.working import WorkingModel
from statsmodels_gof._terms.writing import Writer
from statsmodels_gof._utils.chi_square import chi_square
from statsmodels_gof._utils.options import in_words
from statsmodels_gof._utils.types import Floats

from .diagnosis import MeanOutcome, no_search, omnibus_test

_SIGNIFICANT = 3.84  # a chi-square of one degree of freedom, at 5%
_TRIED = 2  # the best candidates, which are put to the tests
# A regressor's logarithm is offered if it has so many values, and its extremes such a ratio.
_FEWEST_VALUES, _LEAST_RATIO = 9, 1.25


@dataclass(frozen=True)
class _Power:
    """A Box-Cox transformation of the response. `log_slope` is the log of its Jacobian."""

    words: str
    code: str
    function: Callable[[Floats], Floats]
    log_slope: Callable[[Floats], Floats]


_LOG = _Power("the logarithm of", "np.log({})", np.log, lambda y: -np.log(y))
_LOG1P = _Power("the logarithm of one more than", "np.log1p({})", np.log1p, lambda y: -np.log1p(y))
_RECIPROCAL = _Power("the reciprocal of", "I(1 / {})", np.reciprocal, lambda y: -2 * np.log(y))
# Its slope at zero is infinite, so a zero counts as the least positive value.
_ROOT = _Power(
    "the square root of", "np.sqrt({})", np.sqrt, lambda y: -np.log(4 * y.clip(y[y > 0].min())) / 2
)


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A model on another scale. Its `deviance` is counted from that of the original."""

    alternative: Alternative
    deviance: float
    fitted: Callable[[], Fit]
    is_logarithm: bool = False


def find_alternative(
    model: Model,
    outcome: MeanOutcome,
    settings: Settings,
    faults: Collection[str],
    faults_of: Callable[[Fit], Collection[str]],
) -> Alternative | None:
    """Return the best scale or link that leaves no more faults than the mended model has.

    Those are its `faults` of variance or distribution, which `faults_of` finds in another fit. If
    the mean was not at fault to begin with, the new scale must keep it so, and clear one of them.
    """
    diagnosis, fit, record = outcome.diagnosis, model.fit, outcome.diagnosis._record
    verdict = record.verdict_on_mean(diagnosis.initial, diagnosis.final, record.alpha)
    was_off = verdict in ("mended", "fault")
    if not (model.refitter and model.refitter.has_alternatives and len(model.parts) == 1):
        return None
    # An offset or a lagged response is on the present scale, and would mean nothing on another.
    is_lagged = outcome.tested.has_lagged_response
    if not (was_off or faults) or fit.spec.offset is not None or is_lagged:
        return None

    is_linear = fit.estimator.has_raw_residuals
    candidates = _powers(fit, record.focus) if is_linear else _links(fit) if was_off else ()
    better = sorted((c for c in candidates if c.deviance < -_SIGNIFICANT), key=_preference)
    to_beat = _criterion_of_terms(fit, outcome) if better else 0.0
    for candidate in better[:_TRIED]:
        with contextlib.suppress(InfeasibleTestError):
            other = candidate.fitted()
            test = (
                diagnosis.initial
                if verdict == "not tested"
                else omnibus_test([other], settings, no_search)
            )
            is_off = test.pvalue <= record.alpha and not record.is_negligible(test)
            is_better = candidate.deviance + math.log(fit.nobs) < to_beat
            if is_off and not (
                was_off and is_better and test.effect_size < diagnosis.initial.effect_size
            ):
                continue
            others = tuple(faults_of(other) if is_linear else faults)
            cleared = len(faults) + (verdict == "fault") - len(others) - is_off
            if cleared >= (0 if was_off else 1):
                return replace(
                    candidate.alternative,
                    pvalue=test.pvalue,
                    is_preferred=is_better or cleared > 0,
                    faults=(*(["mean"] if is_off else []), *others),
                )
    return None


def _preference(candidate: _Candidate) -> float:
    """Rank by deviance, with the logarithm first unless the data reject it beside the best."""
    return candidate.deviance - _SIGNIFICANT * candidate.is_logarithm


def _criterion_of_terms(fit: Fit, outcome: MeanOutcome) -> float:
    """Return Schwarz's criterion of the mended model, less the original's.

    The choice of each term counts as one more parameter, as that of a scale does.
    """
    if outcome.mended is None:
        return 0.0
    working = outcome.mended.working
    if fit.estimator.has_raw_residuals:
        design = working.regressors.design(fit.spec, working.terms, working.coordinates)
        try:
            change = fit.nobs * math.log(fit.refit(design=design).rss / fit.rss)
        except InfeasibleTestError:  # it fits exactly
            return -math.inf
    else:
        change = _change_in_deviance(fit, working.fit)
    return change + math.log(fit.nobs) * (working.rank - fit.hat.rank + len(working.terms))


def _links(fit: Fit) -> Iterator[_Candidate]:
    """Yield the model with each usual link that keeps its means in the family's range."""
    for name, estimator in fit.estimator.alternatives().items():
        with contextlib.suppress(InfeasibleTestError):
            other = estimator.fit(fit.spec)
            if np.isfinite(estimator.residuals_and_weights(fit.spec, other.predictor)[0]).all():
                alternative = Alternative(f"the {name} link", None, math.nan, link=name)
                yield _Candidate(
                    alternative, _change_in_deviance(fit, other), partial(_same, other)
                )


def _same(fit: Fit) -> Fit:
    return fit


def _change_in_deviance(fit: Fit, other: Fit) -> float:
    """Return another GLM's deviance less this one's, over this one's Pearson dispersion."""
    before, after = (f.estimator.deviances(fit.spec, f.predictor).sum() for f in (fit, other))
    return float(np.nan_to_num(after - before, nan=np.inf) * fit.df_resid / fit.rss)


def _powers(fit: Fit, focus: Collection[str]) -> Iterator[_Candidate]:
    """Yield the model with each usual power of its response, and the logarithms that then help."""
    spec = fit.spec
    is_transformed = spec.formula is not None and not Expression.parse(spec.response_name, {}).bare
    if (least := spec.response.min()) < 0 or is_transformed or not fit.has_intercept:
        return
    regressors = Regressors.of(fit, {})
    logged = [a for name, a in regressors.axes.items() if name not in focus and _takes_log(a)]
    for power in (_LOG, _ROOT, _RECIPROCAL) if least > 0 else (_LOG1P, _ROOT):
        try:
            transformed = fit.refit(response=power.function(spec.response))
        except InfeasibleTestError:  # it fits exactly, and could not be tested
            continue
        working = _with_logs(WorkingModel.of(transformed, regressors), logged)
        writer, names = Writer(working), [term.variables[0] for term in working.terms]
        words = f"{power.words} {spec.response_name}"
        if names:
            words += f" and {'of' if power is _LOG else 'the logarithm of'} {in_words(names)}"
        can_write = writer.can_write and writer.can_run(power.code.format(1))
        if can_write or not names:
            jacobian = float(power.log_slope(spec.response).sum())
            yield _Candidate(
                Alternative(words, writer.formula(power.code) if can_write else None, math.nan),
                fit.nobs * math.log(max(working.rss / fit.rss, 1e-300)) - 2 * jacobian,
                partial(_refitted, working),
                power in (_LOG, _LOG1P),
            )


def _takes_log(axis: Axis) -> bool:
    """Tell whether a regressor enters as it is, and is an amount rather than a code or a date."""
    if not (axis.can_be_replaced and axis.main_effect and axis.main_effect.variable == axis.name):
        return False
    least, largest = np.nanmin(axis.all_values), np.nanmax(axis.all_values)
    return bool(0 < _LEAST_RATIO * least < largest and len(axis.nodes.places) >= _FEWEST_VALUES)


def _with_logs(plain: WorkingModel, axes: Collection[Axis]) -> WorkingModel:
    """Take the logarithm of each variable unless its line is clearly better, or of none at all."""

    def is_clearly_better(first: WorkingModel, second: WorkingModel) -> bool:
        return chi_square(second.rss - first.rss, second.rss, first.df_resid) > _SIGNIFICANT

    model = plain
    for axis in axes:
        model = model.with_term(Term((axis.name,), "power", (), axis.log, axis.log)) or model
    for term in model.terms:
        model = other if is_clearly_better(other := model.without(term), model) else model
    return model if is_clearly_better(model, plain) else plain


def _refitted(working: WorkingModel) -> Fit:
    """Return a working model as a `Fit` of its own design, with each column in its place."""
    fit, regressors = working.linearisation.fit, working.regressors
    design = np.array(fit.spec.design)
    moved = np.delete(np.arange(design.shape[1]), regressors.fixed)
    if len(moved):
        design[:, moved] = np.hstack(
            list(map(regressors.columns, regressors.products(working.terms)))
        )
    return fit.refit(design=design)
