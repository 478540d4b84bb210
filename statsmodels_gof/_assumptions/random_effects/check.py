"""The check of a mixed model's random effects, in a diagnosis."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from statsmodels_gof._assumptions.context import CheckContext, CheckOutcome
from statsmodels_gof._assumptions.distribution.check import distribution_test, is_negligible
from statsmodels_gof._assumptions.distribution.mixed import PredictedEffects, predicted_effects
from statsmodels_gof._assumptions.distribution.sample import MIN_SAMPLE, Sample
from statsmodels_gof._engine.moran import LEAST_INFLATION
from statsmodels_gof._engine.plan import Settings
from statsmodels_gof._models.random_design import RandomDesign, random_design, within_groups
from statsmodels_gof._reporting.checks import Check
from statsmodels_gof._reporting.errors import InfeasibleTestError
from statsmodels_gof._reporting.wording import findings
from statsmodels_gof._reporting.wording import random_effects as wording

from .groups import outlying_groups
from .slopes import SlopeTest, re_formula, slope_tests, slopes_plot

NAME = "random_effects"
# The share of the level that goes to missing slopes, which alone make the coefficients' standard
# errors wrong. The rest is split between the effects' shape and their outliers.
_SHARE_OF_SLOPES = 0.8
_ORDER = 2  # skew and tails: finer components would cost most of the power at so small a level
_FEWEST_DRAWS = 999  # which resolve so small a share


def check_random_effects(context: CheckContext) -> CheckOutcome:
    """Test for a missing random slope, for outlying groups, and for effects that are not normal."""
    fit, alpha = context.model.fit, context.alpha
    design = random_design(fit)
    assert design is not None
    effects, faint = predicted_effects(fit, design)
    try:
        within = within_groups(fit, design)
        tests = slope_tests(within, design, context.settings)
    except InfeasibleTestError:
        tests = []
    if not tests and not effects:
        raise InfeasibleTestError(wording.no_effects_to_test(faint))

    share = (_SHARE_OF_SLOPES if effects else 1.0) if tests else 0.0
    tests = [replace(test, pvalue=min(test.pvalue / share, 1)) for test in tests]
    parts = []
    if tests:
        parts.append(_of_slopes(tests, design, alpha, fit.spec.formula is not None))
        if parts[0].verdict != "ok" or not effects:
            parts[0] = replace(parts[0], plots=(slopes_plot(tests[0].slope, within),))
    settings = replace(
        context.settings, n_resamples=max(context.settings.n_resamples, _FEWEST_DRAWS)
    )
    for each in effects:
        parts += _of_effects(each, settings, alpha, (1 - share) / 2 / len(effects))

    pvalue = min(part.pvalue for part in parts)
    faults = [part for part in parts if part.verdict == "fault"]
    if not (shown := faults or [part for part in parts if part.verdict == "negligible"]):
        finding = wording.random_effects_are_ok(
            [test.slope.name for test in tests], [each.name for each in effects], faint
        )
        plots = next(part.plots for part in parts if part.plots)
        return CheckOutcome(Check(NAME, "ok", finding, pvalue, None, plots, bool(faint)))
    finding = findings.joined([part.finding for part in shown])
    check = replace(shown[0], finding=finding, pvalue=pvalue)
    missing = [test.slope.columns for test in _missing(tests, alpha)]
    return CheckOutcome(check, slopes=np.hstack(missing) if missing else None)


def _missing(tests: list[SlopeTest], alpha: float) -> list[SlopeTest]:
    return [t for t in tests if t.pvalue <= alpha and t.found.inflation > 1 + LEAST_INFLATION]


def _of_slopes(
    tests: list[SlopeTest], design: RandomDesign, alpha: float, has_formula: bool
) -> Check:
    pvalue = tests[0].pvalue
    if found := [test.found for test in _missing(tests, alpha)]:
        formula = re_formula(design, found) if has_formula else None
        remedy = wording.add_random_slopes(found, formula)
        return Check(NAME, "fault", wording.slopes_vary(found), pvalue, remedy)
    finding = findings.too_little_to_matter(wording.slopes_vary([tests[0].found]))
    return Check(NAME, "ok" if pvalue > alpha else "negligible", finding, pvalue)


def _of_effects(
    effects: PredictedEffects, settings: Settings, alpha: float, share: float
) -> Iterator[Check]:
    """Yield the checks for outliers and for shape, each of which has a `share` of the level."""
    result = distribution_test(effects, settings, _ORDER)
    plots = (replace(result.plots[effects.name]["qq"], title=effects.name.capitalize()),)
    order, pvalues = outlying_groups(effects)
    outlying, pvalue = order[pvalues <= alpha * share], min(float(pvalues[0]) / share, 1)
    if not len(outlying):
        yield Check(NAME, "ok", wording.random_effects_are_ok([], [effects.name], []), pvalue)
    else:
        finding = wording.groups_lie_far_out(effects.name, [effects.labels[i] for i in outlying])
        yield Check(NAME, "fault", finding, pvalue, wording.check_groups(), plots)
        # They would pass for skew, so the shape is judged without them.
        if len(rest := np.delete(effects.values, outlying)) < MIN_SAMPLE:
            return
        result = distribution_test(Sample(effects.name, rest, len(rest)), settings, _ORDER)
    # Beside outliers the check has failed already, and this only describes the other groups.
    pvalue = max(result.pvalue, pvalue) if len(outlying) else min(result.pvalue / share, 1)
    noun = f"other {effects.name}" if len(outlying) else effects.name
    clause = wording.shapes_depart([(noun, result.conclusion.causes[0].departure)])
    if pvalue <= alpha and is_negligible(result):
        yield Check(NAME, "negligible", findings.too_little_to_matter(clause), pvalue, None, plots)
    else:
        finding, remedy = findings.as_sentence(clause), wording.effects_not_normal()
        yield Check(NAME, "ok" if pvalue > alpha else "fault", finding, pvalue, remedy, plots)
