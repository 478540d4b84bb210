"""Moran's I test for dependence that nobody declared, which makes a right mean look wrong."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, signal, stats

from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.pairs import Pairs
from statsmodels_gof._utils.options import SMALLEST_PVALUE
from statsmodels_gof._utils.types import Floats, Ints

from .pairings import Pairing

LEAST_INFLATION = 0.25  # dependence that adds less to the variance of a mean does not matter
# A correlation is put down to a drift if it falls below this share without the drift.
_LEFT_BY_DRIFT = 1 / 3


@dataclass(frozen=True, eq=False)
class MoranTest:
    """The result of Moran's test on one pairing.

    The dependence multiplies the variance of a mean by its `inflation`. If it `drifts`, the
    residuals move one way along a sequence, and the test is of what is left about that.
    """

    pairing: Pairing
    z: float
    pvalue: float
    correlation: float
    inflation: float
    drifts: bool = False

    @property
    def matters(self) -> bool:
        is_large = self.inflation > 1 + LEAST_INFLATION
        return bool(is_large and self.correlation > self.pairing.least_correlation)


def dependence_tests(fit: Fit, pairings: list[Pairing], level: float) -> list[MoranTest]:
    """Test some pairings, with Bonferroni's bound. Those that matter and reject come first."""
    found = [_moran_test(fit, pairing, level) for pairing in pairings]
    n_distinct = len({round(each.z, 6) for each in found})
    found = [replace(each, pvalue=min(each.pvalue * n_distinct, 1.0)) for each in found]

    def rank(test: MoranTest) -> tuple[bool, float]:
        is_clear = test.matters and test.pvalue < level
        return not is_clear, -round(test.z, 6) if is_clear else test.pvalue

    return sorted(found, key=rank)


def omitted_variable(fit: Fit, pairings: list[Pairing], level: float) -> Pairs | None:
    """Return the column, among some that are neither labels nor times, that residuals follow."""
    tests = dependence_tests(fit, pairings, level)
    return next((t.pairing.pairs for t in tests if t.matters and t.pvalue < level), None)


def _moran_test(fit: Fit, pairing: Pairing, level: float) -> MoranTest:
    """Test one pairing by Moran's I, whose numerator sums the residuals' products over pairs.

    In a file that is sorted by something like the response, neighbours share only a monotonic
    drift. That is taken out by isotonic regression.
    """
    if pairing.order is None:
        return _in_groups(fit, pairing)
    residuals = fit.residuals[pairing.order]
    test = _in_sequence(fit, pairing, pairing.order, residuals)
    if test.pvalue > level:
        return test
    rises = (np.arange(len(residuals)) - len(residuals) / 2) @ (residuals - residuals.mean()) > 0
    left = residuals - optimize.isotonic_regression(residuals, increasing=rises).x
    about = _in_sequence(fit, pairing, pairing.order, left)
    is_drift = test.matters and about.correlation < _LEFT_BY_DRIFT * test.correlation
    if is_drift and test.correlation - about.correlation > 2 / np.sqrt(len(residuals)):
        return replace(about, drifts=True)
    return replace(test, inflation=max(test.inflation, _long_run_inflation(residuals)))


def _in_sequence(fit: Fit, pairing: Pairing, order: Ints, residuals: Floats) -> MoranTest:
    """Test neighbours in a sequence. Its inflation is that of a first-order autoregression."""
    variance = fit.variance(residuals @ residuals)
    products = residuals[1:] * residuals[:-1]
    excess = products.sum() + variance * fit.hat.entries(order[1:], order[:-1]).sum()
    correlation = float(excess / len(products) / variance)
    inflation = min((1 + correlation) / max(1 - correlation, 1e-12), len(residuals))
    z, pvalue = _standardised(excess, products @ products, len(products))
    return MoranTest(pairing, z, pvalue, correlation, inflation)


def _in_groups(fit: Fit, pairing: Pairing) -> MoranTest:
    """Test the pairs within groups. Its inflation is Kish's design effect."""
    assert pairing.codes is not None
    residuals, hat, variance = fit.residuals, fit.hat, fit.rss / fit.df_resid
    codes, squares, counts = pairing.codes, residuals**2, np.bincount(pairing.codes)
    explained = hat.sums_by(codes, len(counts), np.ones(len(codes))).squared_lengths()
    excess = np.sum(np.bincount(codes, residuals) ** 2) - fit.rss
    excess = (excess + variance * (explained.sum() - hat.rank)) / 2
    spread = (np.sum(np.bincount(codes, squares) ** 2) - squares @ squares) / 2
    pairs = counts * (counts - 1) / 2
    left = max(1 - explained @ (1 / counts) / len(counts), 0.1)  # of the groups' freedom
    z, pvalue = _standardised(excess, left * spread, left * pairs.sum() ** 2 / (pairs @ pairs))
    correlation = float(excess / pairs.sum() / variance)
    return MoranTest(
        pairing, z, pvalue, correlation, 1 + 2 * correlation * pairs.sum() / len(codes)
    )


def _standardised(excess: float, variance: float, df: float) -> tuple[float, float]:
    """Return a sum of products over its standard error, and its one-sided p-value.

    The sum is centred for what fitting does to independent errors, and its variance does not assume
    equal spreads. It is taken for a shifted and scaled chi-square.
    """
    z = float(excess / np.sqrt(max(variance, 1e-300)))
    return z, max(float(stats.chi2.sf(df + z * np.sqrt(2 * df), df)), SMALLEST_PVALUE)


def _long_run_inflation(residuals: Floats) -> float:
    """Return Bartlett's long-run variance ratio over sqrt(n) lags, less two of its null errors."""
    n, width = len(residuals), int(np.sqrt(len(residuals)))
    sums = signal.oaconvolve(residuals, np.ones(width))
    return float(sums @ sums / width / (residuals @ residuals) - 2 * np.sqrt(4 * width / (3 * n)))
