"""The check of independence, in a diagnosis."""

import numpy as np

from statsmodels_gof._engine.moran import dependence_tests, omitted_variable
from statsmodels_gof._engine.pairings import Pairing, open_pairings
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._models.specification import Specification
from statsmodels_gof._reporting.checks import Check, Verdict
from statsmodels_gof._reporting.pairs import Pairs
from statsmodels_gof._reporting.plots import builders
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._reporting.wording import findings, remedies
from statsmodels_gof._utils.options import POOL_ABOVE

from .context import CheckContext, CheckOutcome

# The pairings are only guesses, and get this share of the level. With all of it, over a fifth of
# right models would fail one check or another.
_SHARE = 0.5


def check_dependence(context: CheckContext) -> CheckOutcome:
    """Test by Moran's I for correlation of the residuals that the fit does not allow for."""
    context.validate_no_slope_is_missing()
    fit, alpha = context.best_fit, context.alpha
    pairings = open_pairings(fit)
    tests = dependence_tests(fit, [p for p in pairings if p.pairs.is_dependence], _SHARE * alpha)
    test, pairs = tests[0], tests[0].pairing.pairs
    pvalue = min(test.pvalue / _SHARE, 1)
    verdict: Verdict = "fault" if test.matters else "negligible"
    finding = findings.residuals_are_correlated(
        pairs, test.correlation, test.inflation, test.matters
    )
    if pvalue > alpha:
        verdict, finding = "ok", findings.independence_is_ok([t.pairing.pairs for t in tests])
    remedy = (
        remedies.allow_for_dependence(pairs, _option(fit.spec, pairs))
        if verdict == "fault"
        else None
    )
    if verdict != "fault":
        others = [p for p in pairings if not p.pairs.is_dependence]
        omitted = omitted_variable(fit, others, alpha)
        if omitted := omitted or next((t.pairing.pairs for t in tests if t.drifts), None):
            finding = findings.joined([finding, findings.residuals_follow(omitted)])
    plots = () if test.drifts else (_plot(fit, test.pairing),)
    return CheckOutcome(Check("dependence", verdict, finding, pvalue, remedy, plots))


def _option(spec: Specification, pairs: Pairs) -> str:
    """Return what the model can be fitted with to allow for the dependence, if anything."""
    own = spec.options.for_time if pairs.is_sequence else spec.options.for_clusters
    cov_type = "HAC" if pairs.is_sequence else "cluster"
    return own or (spec.robust_cov_type and f"cov_type={cov_type!r}")


def _plot(fit: Fit, pairing: Pairing) -> Plot:
    """Plot each residual against the one before it, or against the mean of its group's others."""
    residuals = fit.residuals / np.sqrt(fit.rss / fit.df_resid)
    if pairing.order is not None:
        x, y = residuals[pairing.order[:-1]], residuals[pairing.order[1:]]
    else:
        assert pairing.codes is not None
        others = np.bincount(pairing.codes)[pairing.codes] - 1
        sums = np.bincount(pairing.codes, residuals)[pairing.codes] - residuals
        x, y = (sums / np.maximum(others, 1))[others > 0], residuals[others > 0]

    points = np.column_stack([x, y])[:: -(-len(x) // POOL_ABOVE)].copy()
    return builders.paired_residuals(pairing.pairs, points)
