import numpy as np
import pytest

from statsmodels_gof import lack_of_fit


def quick(model, method="adaptive_neyman", **options):
    return lack_of_fit(model, method, **{"n_resamples": 99, **options})


def assert_same(first, second, rel=1e-6):
    assert first.statistic == pytest.approx(second.statistic, rel=rel, abs=rel)
    assert first.pvalue == pytest.approx(second.pvalue, rel=rel)
    assert first.nobs == second.nobs


def assert_rate(rate, n_replications, low, high=1.0, label=""):
    """Check a simulated rate against a range, allowing 2.5 standard errors at each end."""
    lower = low - 2.5 * np.sqrt(low * (1 - low) / n_replications)
    upper = high + 2.5 * np.sqrt(high * (1 - high) / n_replications)
    assert lower <= rate <= upper, f"{label}: {rate:.3f} is outside [{lower:.3f}, {upper:.3f}]"
