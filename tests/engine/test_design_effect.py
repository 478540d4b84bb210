"""The design effect, against its value under a known covariance."""

import numpy as np
import pytest
import statsmodels.formula.api as smf

from scenarios import dependence
from statsmodels_gof._engine.design_effect import design_effect
from statsmodels_gof._models.readers.registry import read_model


@pytest.mark.parametrize("is_between_units", [True, False])
def test_a_panel_has_a_level_for_each_series(rng, is_between_units):
    n_units, n_periods, found = 10, 200, []
    d = dependence.panel(rng, [n_periods] * n_units)
    direction = np.array((-1.0) ** (d.unit if is_between_units else d.period // 100))
    for _ in range(100):
        d["y"] = 0.2 * dependence.effects(rng, d.unit) + rng.standard_normal(len(d))
        fit = read_model(smf.ols("y ~ 1", d).fit(), None, "unit", "period").fit
        found.append(design_effect(fit, direction[:, None], d.y.to_numpy()))
    # Kish's formula, with the intraclass correlation. Within units, the levels cancel.
    correlation = 0.2**2 / (1 + 0.2**2)
    expected = 1 + (n_periods - 1) * correlation if is_between_units else 1 - correlation
    # A sandwich is a little too small in a finite sample.
    error = np.std(found) / np.sqrt(len(found))
    assert 0.9 * expected - 3 * error < np.mean(found) < expected + 3 * error
