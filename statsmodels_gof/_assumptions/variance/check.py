"""The check of the variance, in a diagnosis."""

import numpy as np

from statsmodels_gof._assumptions.context import CheckContext, CheckOutcome
from statsmodels_gof._engine.variance_weights import reweighted
from statsmodels_gof._reporting.assembly import assemble
from statsmodels_gof._reporting.checks import Check
from statsmodels_gof._reporting.wording import findings

from .run import variance_test


def check_variance(context: CheckContext) -> CheckOutcome:
    """Test whether the spread is the model's and, if it is not, weight the rows by it."""
    fit = context.model.fit
    result, log_spread = variance_test(
        fit, "each", context.settings, alpha=context.alpha, is_mended=context.is_searched
    )
    test, conclusion = assemble([result]), result.conclusion
    plots = test._leading_plots("variance")
    if test.pvalue > context.alpha or conclusion.finding is None:
        check = Check("variance", "ok", findings.spread_is_ok(), test.pvalue, plots=plots)
        return CheckOutcome(check, test)
    finding = findings.as_sentence(conclusion.finding)
    check = Check("variance", "fault", finding, test.pvalue, conclusion.remedy, plots)
    weighted = reweighted(fit, np.exp(-log_spread)) if fit.estimator.is_linear_in_response else None
    return CheckOutcome(check, test, weighted)
