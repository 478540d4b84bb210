"""Testing the mean and, if it is rejected, mending it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from statsmodels_gof._engine.orderings.binned_fit import BinnedFit
from statsmodels_gof._engine.plan import Plan, Settings
from statsmodels_gof._methods.common.attribution import SEARCH_LEVEL, Explain, Explainer
from statsmodels_gof._methods.common.base import Shared
from statsmodels_gof._methods.common.run import run
from statsmodels_gof._methods.omnibus import OmnibusTest
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.model import Model
from statsmodels_gof._reporting.assembly import not_run
from statsmodels_gof._reporting.checks import DiagnosisRecord
from statsmodels_gof._reporting.diagnosis import Diagnosis
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.messages import Reason
from statsmodels_gof._reporting.results import TestResults
from statsmodels_gof._reporting.wording import notes, reasons, remedies
from statsmodels_gof._terms.explanation import Explanation
from statsmodels_gof._terms.scope import Scope
from statsmodels_gof._terms.search import Rules
from statsmodels_gof._terms.selection import Selection

from .findings import findings_of
from .mender import Mended, mend

_Adjust = Callable[[Fit], Fit]


@dataclass(frozen=True, eq=False)
class TestedMean:
    """The omnibus `test` of a model, with the `fit` of its leading part and any `explanation`."""

    test: TestResults
    fit: Fit
    explanation: Explanation | None
    record: DiagnosisRecord
    has_lagged_response: bool = False

    @property
    def selection_to_mend(self) -> Selection | None:
        """The terms that were found, if the mean is rejected by more than a negligible amount."""
        is_off = self.test.pvalue <= self.record.alpha and not self.record.is_negligible(self.test)
        return self.explanation.selection if self.explanation and is_off else None


@dataclass(frozen=True, eq=False)
class MeanOutcome:
    """A `diagnosis` of the mean alone, with the test and any refit behind it.

    The `settled` model is the one whose other assumptions to check, or why there is none.
    """

    diagnosis: Diagnosis
    settled: Model | Reason
    tested: TestedMean
    mended: Mended | None = None


def omnibus_test(parts: Sequence[Fit], settings: Settings, explained: Explain) -> TestResults:
    """Run the omnibus test on a model's parts, with the causes that `explained` gives."""
    return run([_omnibus(parts, settings)._plans()], explained=explained)[0]


def no_search(plan: Plan, scope: Scope, adjusted: Mapping[str, float]) -> None:
    """The `Explain` that seeks no terms."""


def tested_mean(parts: Sequence[Fit], settings: Settings, alpha: float, rules: Rules) -> TestedMean:
    """Test the mean, and search for the terms that explain a rejection."""

    def record_of(fit: Fit) -> DiagnosisRecord:
        negligible = rules.negligible_for(fit)
        return DiagnosisRecord(alpha, negligible, fit.spec.notes, focus=(*rules.focus,))

    omnibus, fit = _omnibus(parts, settings), parts[0]
    try:
        plans = omnibus._plans()
    except InfeasibleTestError as error:
        if error.reason.message.kind != "nothing_to_order_by":
            raise
        reason = reasons.mean_is_saturated(bool(fit.spec.variables))
        description = omnibus._description(fit.spec)
        test = not_run(omnibus.method, description, fit.nobs, settings.n_resamples, reason)
        return TestedMean(test, fit, None, record_of(fit))

    explainer = Explainer(rules, max(alpha, SEARCH_LEVEL))
    (test,) = run([plans], explained=explainer)
    rules.on_step()
    plan = next((p for p in plans if p.target.part == test.details.get("part")), plans[0])
    fit, is_lagged = plan.binned.fit, plan.draws.autoregression is not None
    return TestedMean(test, fit, explainer.explanations.get(plan), record_of(fit), is_lagged)


def diagnosis_of_mean(
    model: Model, settings: Settings, alpha: float, rules: Rules, adjust: _Adjust = lambda fit: fit
) -> MeanOutcome:
    """Test the mean, and mend it with the terms that explain a rejection.

    `adjust` is applied to each fit before it is tested, both as given and once mended.
    """
    tested = tested_mean(list(map(adjust, model.parts)), settings, alpha, rules)
    refit = model.refitter
    initial, fit, record, explanation = tested.test, tested.fit, tested.record, tested.explanation

    def unmended(record: DiagnosisRecord) -> MeanOutcome:
        formula = None if model.formula_refitter is None else model.formula_refitter.formula.source
        results = model.results if refit is None else refit.original
        diagnosis = Diagnosis(formula, results, initial, initial, record)
        return MeanOutcome(diagnosis, model, tested)

    if explanation is None or (selection := tested.selection_to_mend) is None:
        return unmended(record)
    if refit is None:
        return unmended(replace(record, remedy=remedies.add_terms_by_hand()))

    mended = mend(model, selection)
    final = _final_test(mended, explanation, initial, settings, adjust) if mended else initial
    rules.on_step()
    if final.pvalue <= alpha and (remedy := fit.spec.target.remedy):
        return unmended(replace(record, remedy=remedy))
    record = replace(record, findings=findings_of(explanation, mended))
    if mended is None:
        return unmended(record)

    is_in_part = len(model.parts) > 1 and final.pvalue <= alpha
    messages = [notes.terms_for_one_part(fit.spec.target.noun)] if is_in_part else []
    record = replace(
        record,
        notes=(*record.notes, *messages, *refit.notes),
        measures=refit.compared_with(mended.results),
        is_at_limit=selection.is_at_limit,
        remedy=next(iter(selection.advice), None),
    )
    diagnosis = Diagnosis(mended.formula, mended.results, initial, final, record)
    return MeanOutcome(diagnosis, mended.model, tested, mended)


def _omnibus(parts: Sequence[Fit], settings: Settings) -> OmnibusTest:
    return OmnibusTest(Shared(BinnedFit.of_parts(parts), settings))


def _not_run(like: TestResults, reason: Reason) -> TestResults:
    description = replace(like._description, formula=None)
    test = not_run(like.method, description, like.nobs, like.n_resamples, reason)
    return replace(test, calibration=like.calibration)


def _final_test(
    mended: Mended,
    explanation: Explanation,
    initial: TestResults,
    settings: Settings,
    adjust: _Adjust,
) -> TestResults:
    """Test the mended model. What it still lacks is known from the search that has been made."""
    if isinstance(mended.model, Reason):
        return _not_run(initial, mended.model)
    left, fit = explanation.once_mended(mended.working), mended.working.fit

    def explained(plan: Plan, scope: Scope, adjusted: Mapping[str, float]) -> Explanation | None:
        is_same = plan.target.part == fit.spec.target.part and plan.binned.fit.n_rows == fit.n_rows
        return left if is_same else None

    try:
        return omnibus_test(list(map(adjust, mended.model.parts)), settings, explained)
    except InfeasibleTestError:
        return _not_run(initial, reasons.nothing_left_to_test("saturated"))
