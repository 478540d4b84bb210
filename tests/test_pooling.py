import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from benchmarks import models
from statsmodels_gof._orderings.partition import quantile_cells

from .helpers import quick

COLUMNS = {
    "normal": lambda rng: rng.standard_normal(20_000),
    "outlier": lambda rng: np.append(rng.standard_normal(19_999), 1e12),
    "many orders of magnitude": lambda rng: rng.lognormal(0, 9, 20_000),
    "half zeros": lambda rng: rng.exponential(size=20_000) * rng.integers(0, 2, 20_000),
    "rounded": lambda rng: rng.standard_normal(20_000).round(2),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_cells_rise_with_the_values_and_never_split_a_tie(rng, kind):
    values = COLUMNS[kind](rng)
    codes, pooled = quantile_cells(values, 64)
    order = np.argsort(values)
    steps = np.diff(codes[order])
    assert pooled
    assert (codes.min(), set(steps)) == (0, {0, 1})
    assert not steps[np.diff(values[order]) == 0].any()
    largest_tie = np.unique(values, return_counts=True)[1].max()
    assert codes.max() < 64
    assert np.bincount(codes).max() <= 313 + largest_tie


def test_few_values_keep_their_own_cells(rng):
    values = np.append(np.zeros(9997), [1, 2, 2.5])
    codes, pooled = quantile_cells(values, 8)
    assert (np.bincount(codes).tolist(), pooled) == ([9997, 1, 1, 1], False)


def test_the_result_says_when_rows_were_pooled(untied):
    data = untied(3500)
    for max_bins, pooled in (("auto", True), (50, True), (None, False)):
        result = quick("y ~ x", data=data, max_bins=max_bins)
        assert result.details["pooled"] is pooled
        assert any("pooled" in note for note in result.notes) is pooled


@pytest.mark.parametrize("kind", ["wild", "parametric", "rare events", "clusters"])
def test_draws_by_group_match_draws_by_row(rng, kind):
    """With few distinct values both paths compute one statistic, so its null laws must agree."""
    x = rng.integers(0, 60, (6000, 2)) / 30
    x[:, 1] += x[:, 0]
    x = x.round(1)
    if kind == "rare events":
        fit = models.fit("binomial", rng.logistic(size=6000) < x[:, 0] - 5.5, x)
    else:
        fit = sm.OLS(np.exp(x[:, 0]) * rng.standard_t(5, 6000), sm.add_constant(x)).fit()
    options = {"scale": 1, "n_resamples": 1999}
    options |= {
        "parametric": {"calibration": kind},
        "clusters": {"groups": np.arange(6000) % 50},
    }.get(kind, {})
    grouped, by_row = (quick(fit, max_bins=bins, **options) for bins in ("auto", None))
    assert grouped.statistic == pytest.approx(by_row.statistic)
    assert stats.ks_2samp(grouped.null_distribution, by_row.null_distribution).pvalue > 0.001
