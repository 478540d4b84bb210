import numpy as np
import pytest

from statsmodels_gof._engine.orderings.partition import intervals_of, quantile_cells
from tests.helpers import quick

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


@pytest.mark.parametrize("kind", COLUMNS)
def test_intervals_are_those_of_a_binary_search(rng, kind):
    values = np.tile(COLUMNS[kind](rng), 4)
    cuts = np.unique(rng.choice(values, 300))
    assert np.array_equal(intervals_of(values, cuts), np.searchsorted(cuts, values, side="right"))
