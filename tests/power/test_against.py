"""Power on the design of a fitted model."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols, poisson

from statsmodels_gof import lack_of_fit, power_against
from tests.helpers import assert_size, quick


@pytest.mark.slow
@pytest.mark.parametrize("model", [ols, poisson])
def test_power_against_a_departure_on_the_users_design(rng, model):
    x = rng.uniform(-1, 1, 150)
    fit = model("y ~ x", pd.DataFrame({"x": x, "y": rng.poisson(3, 150)})).fit(disp=0)
    test = partial(lack_of_fit, explain=False, method="zhu_ng", n_resamples=99)
    size, power = (
        power_against(fit, lambda v: v.x**2, test, amplitudes=[amplitude], n_replications=count)
        for amplitude, count in ((0, 300), (3, 30))
    )
    assert_size(size.rejection_rate[0], 300)
    assert power.rejection_rate[0] > 0.9
    absorbed = power_against(fit, x, amplitudes=[1], n_replications=1)
    assert absorbed.effect_size[0] == pytest.approx(0, abs=1e-9)


@pytest.mark.slow
def test_power_against_sees_factors_and_omitted_columns(frame):
    frame.loc[3, "y"] = np.nan
    fit = ols("y ~ x + g", frame).fit()
    run = partial(power_against, fit, amplitudes=5, n_replications=4)
    along_other = partial(quick, order_by="other")
    for function, values, test in [
        (lambda v: v["x"] * (v["g"] == "a"), frame.x * (frame.g == "a"), "omnibus"),
        (lambda v: v.other, frame.other, along_other),
        (lambda v: (v**2).sum(axis=1), frame.x**2, "omnibus"),
    ]:
        result = run(function, test)
        pd.testing.assert_frame_equal(result, run(values, test))
        assert (result.rejection_rate[0], result.n_failed[0]) == (1, 0)
    assert run(frame.other, along_other, n_jobs=2).rejection_rate[0] == 1
    with pytest.raises(ValueError, match="Did you mean 'other'"):
        run(lambda v: v["othr"])
