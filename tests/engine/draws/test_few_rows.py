import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

from statsmodels_gof import diagnose, lack_of_fit, lack_of_fit_report
from tests.helpers import assert_rate, quick

STANDARDS = {
    "five": np.arange(10.0, 51, 10),
    "six": np.arange(10.0, 61, 10),
    "seven, doubling": 2.0 ** np.arange(7),
}


def calibration_line(x, seed, droop=0.3):
    mean = 100 * x * (1 - droop * x / x.max())
    noise = 0.005 * mean.max() * np.random.default_rng(seed).normal(size=len(x))
    return pd.DataFrame({"x": x, "y": mean + noise})


@pytest.mark.slow
@pytest.mark.parametrize("design", STANDARDS)
def test_a_drooping_calibration_line_is_rejected(design):
    lines = [calibration_line(STANDARDS[design], seed) for seed in range(20)]
    results = [lack_of_fit("y ~ x", data=line, n_resamples=499) for line in lines]
    assert sum(result.pvalue <= 0.05 for result in results) >= 19
    assert {result.calibration for result in results} == {"parametric"}
    assert "normal errors" in results[0].notes[0]
    assert "fit with weights" in results[0].notes[1]


@pytest.mark.simulation
def test_a_straight_one_is_rejected_at_the_level():
    lines = (calibration_line(STANDARDS["six"], seed, droop=0) for seed in range(600))
    pvalues = [quick("y ~ x", "omnibus", data=d, rng=i).pvalue for i, d in enumerate(lines)]
    assert_rate(np.mean(np.array(pvalues) <= 0.05), 600, 0.05, 0.05)


def test_five_points_are_reported_on_and_mended():
    line = calibration_line(STANDARDS["five"], 1)
    assert set(lack_of_fit_report("y ~ x", data=line).skipped) <= {"zhang_cheng", "pure_error"}
    diagnosis = diagnose("y ~ x", data=line)
    assert list(diagnosis.findings["departure"]) == ["curvature"]
    assert diagnosis.results.ssr < ols("y ~ x", line).fit().ssr / 5


def test_a_robust_covariance_keeps_draws_that_allow_unequal_variances():
    fit = ols("y ~ x", calibration_line(STANDARDS["six"], 0)).fit(cov_type="HC3")
    assert quick(fit, "omnibus").calibration == "wild"
