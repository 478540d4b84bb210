"""The check of independence, in a diagnosis."""

import numpy as np
from scipy import special

from statsmodels_gof._engine.moran import dependence_tests, omitted_variable
from statsmodels_gof._engine.pairings import Pairing, open_pairings
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.checks import Check, Verdict
from statsmodels_gof._reporting.plots import builders
from statsmodels_gof._reporting.plots.record import Plot
from statsmodels_gof._reporting.wording import findings, remedies
from statsmodels_gof._utils.options import POOL_ABOVE

from .context import CheckContext, CheckOutcome

# The pairings are only guesses, and get this share of the level. With all of it, over a fifth of
# right models would fail one check or another.
_SHARE = 0.5
_MOST_LAGS = 20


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
    option = fit.spec.options.for_time if pairs.is_sequence else fit.spec.options.for_clusters
    remedy = remedies.allow_for_dependence(pairs, option) if verdict == "fault" else None
    if verdict != "fault":
        others = [p for p in pairings if not p.pairs.is_dependence]
        omitted = omitted_variable(fit, others, alpha)
        if omitted := omitted or next((t.pairing.pairs for t in tests if t.drifts), None):
            finding = findings.joined([finding, findings.residuals_follow(omitted)])
    plots = () if test.drifts else (_plot(fit, test.pairing),)
    return CheckOutcome(Check("dependence", verdict, finding, pvalue, remedy, plots))


def _plot(fit: Fit, pairing: Pairing) -> Plot:
    """Plot the residuals' autocorrelations, or their means in the groups."""
    residuals, n = fit.residuals / np.sqrt(fit.rss), fit.n_rows
    if pairing.order is not None:
        series, lags = residuals[pairing.order], range(1, min(n // 4, _MOST_LAGS) + 1)
        correlations = np.array([series[lag:] @ series[:-lag] for lag in lags])
        limit = -special.ndtri(0.025 / len(lags)) / np.sqrt(n)
        return builders.autocorrelations(pairing.pairs, correlations, limit)
    assert pairing.codes is not None
    counts = np.bincount(pairing.codes)
    means = np.sort((np.bincount(pairing.codes, residuals) * np.sqrt(n / counts))[counts > 1])
    expected = special.ndtri((np.arange(len(means)) + 0.5) / len(means))
    shown = np.linspace(0, len(means) - 1, min(len(means), POOL_ABOVE)).astype(np.intp)
    return builders.group_means(pairing.pairs, expected[shown], means[shown])
