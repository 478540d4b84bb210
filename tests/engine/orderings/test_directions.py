"""Score matrices along any functions of the rows."""

import numpy as np
import pytest
import statsmodels.api as sm

from statsmodels_gof._engine.orderings.directions import Directions
from statsmodels_gof._engine.orderings.products import Products
from statsmodels_gof._models.readers.registry import read_model


@pytest.mark.parametrize("n_groups", [3, 70, 5000])
def test_scores_by_group_are_plain_sums(rng, n_groups):
    x, y = rng.standard_normal((2, 10_000))
    fit = read_model(sm.OLS(y, sm.add_constant(x)).fit()).fit
    functions, groups = rng.standard_normal((10_000, 300)), rng.integers(n_groups, size=10_000)
    expected = np.zeros((n_groups, 300))
    np.add.at(expected, groups, functions * y[:, None])
    probe = Directions(fit, 300, functions.__getitem__)
    np.testing.assert_allclose(probe.by_group(y, groups, n_groups), expected.T, atol=1e-9)


@pytest.mark.parametrize("n_groups", [3, 2048, 200_000])
@pytest.mark.parametrize("factors", [[[0, 1], [0, 2], [1, 3]], [[0, 1, 2], [1, 1, 3]]])
def test_products_by_group_are_those_of_their_columns(rng, monkeypatch, n_groups, factors):
    monkeypatch.setattr("statsmodels_gof._engine.orderings.directions._MAX_STORED_ELEMENTS", 0)
    n = 140_000
    functions, y, weights = rng.standard_normal((4, n)), rng.standard_normal(n), rng.random(n) + 1
    fit = read_model(sm.WLS(y, sm.add_constant(functions[0]), weights).fit()).fit
    groups = rng.integers(n_groups, size=n)
    terms = functions[factors].prod(axis=1) * y * np.sqrt(weights / weights.mean())
    expected = [np.bincount(groups, each, n_groups) for each in terms]
    products = Products(fit, lambda rows: functions[:, rows], np.array(factors))
    np.testing.assert_allclose(products.by_group(y, groups, n_groups), expected, atol=2e-3)
