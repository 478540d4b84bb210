"""The check that each effect is constant, in a diagnosis."""

from dataclasses import replace

from statsmodels_gof._assumptions.context import CheckContext, CheckOutcome
from statsmodels_gof._reporting.assembly import assemble
from statsmodels_gof._reporting.checks import Check
from statsmodels_gof._reporting.wording import constant_effects as wording
from statsmodels_gof._reporting.wording import findings

from .run import Assumption, EffectsTest

NEGLIGIBLE = (
    0.05  # as a root-mean-square change of the linear predictor: 5% in a hazard or the odds
)


def check_effects(assumption: Assumption, context: CheckContext) -> CheckOutcome:
    """Test proportional hazards or parallel slopes."""
    result = EffectsTest(context.model.fit, assumption, context.settings).run(context.alpha).result
    test, conclusion = assemble([result]), result.conclusion
    label = assumption.replace("_", " ")
    (plot,) = test._leading_plots(label)
    plots = (replace(plot, title=f"{label.capitalize()}, for {result.ranking[0]}"),)
    if test.pvalue > context.alpha or conclusion.finding is None:
        finding = wording.effects_are_constant(assumption, list(result.lines))
        return CheckOutcome(Check(assumption, "ok", finding, test.pvalue, plots=plots), test)
    if test.effect_size < NEGLIGIBLE:
        finding = findings.too_little_to_matter(conclusion.finding)
        return CheckOutcome(
            Check(assumption, "negligible", finding, test.pvalue, plots=plots), test
        )
    finding = findings.as_sentence(conclusion.finding)
    check = Check(assumption, "fault", finding, test.pvalue, conclusion.remedy, plots)
    return CheckOutcome(check, test)
