"""A short run of `benchmarks/model_classes.py`."""

from functools import partial

import numpy as np
import pytest

from benchmarks import model_scenarios, pvalues
from benchmarks.rates import rates

from ..helpers import assert_rate

pytestmark = pytest.mark.simulation


def _rejects(name, wrong, replicate):
    fit = model_scenarios.draw(name, replicate, wrong)[0]
    return (
        pvalues.pvalue(fit, "inglot_ledwina", order_by="x", n_resamples=99, rng=replicate) <= 0.05,
    )


@pytest.mark.parametrize(
    "names",
    [
        ("BetaModel", "Ordered probit, one regressor", "Truncated Poisson, mostly ones"),
        ("QuantReg, 0.75", "RLM, biweight, unequal variances", "PHReg, strata, entry and ties"),
    ],
)
def test_size_and_power(names):
    size, power = (
        np.mean([rates(partial(_rejects, name, wrong), range(count)) for name in names])
        for wrong, count in ((False, 100), (True, 10))
    )
    assert_rate(size, 300, 0.05, 0.05)
    assert_rate(power, 30, 0.9)
