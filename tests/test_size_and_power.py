"""Short, seeded runs of the studies in benchmarks/."""

from functools import partial

import numpy as np
import pytest

from benchmarks import models, pooling
from benchmarks.size_power import SHORT_NAMES, rates
from statsmodels_gof import power_study

from .helpers import assert_rate, quick

pytestmark = pytest.mark.simulation

GAUSSIAN = [name for name, (family, _) in models.scenarios.NULLS.items() if family == "gaussian"]
NULLS = models.NULLS | models.HARDER_NULLS


def rejections(generate, methods, n_replications, n_resamples=99):
    table = rates({"scenario": generate}, methods, n_resamples, n_replications, n_jobs=1)
    return dict(zip(methods, table.iloc[0], strict=True))


@pytest.mark.parametrize("name", NULLS)
def test_size(name):
    methods = list(SHORT_NAMES) if name in GAUSSIAN else ["omnibus", "adaptive_neyman"]
    bounds = {
        "omnibus": (0.025, 0.09 if name == "leverage_fan" else 0.075),
        "adaptive_neyman": (0.025, 0.08),
    }
    for method, rate in rejections(NULLS[name], methods, 240).items():
        assert_rate(rate, 240, *bounds.get(method, (0.02, 0.09)), label=method)
        assert rate > 0


@pytest.mark.parametrize("name", list(pooling.nulls(30)))
def test_size_when_pooled(name):
    generate = pooling.nulls(9000)[name]
    for method, rate in rejections(generate, ["omnibus", "adaptive_neyman"], 120).items():
        assert_rate(rate, 120, 0.03, 0.07, label=method)


def test_omnibus_power():
    power = rates(models.ALTERNATIVES, ["omnibus"], 399, 50, n_jobs=1)["omnibus"]
    for name, rate in power.items():
        assert_rate(rate, 50, 0.40, label=name)
    assert_rate(np.mean(power), 50 * len(power), 0.66)


@pytest.mark.parametrize(
    ("scenario", "methods"),
    [
        ("sigmoid", ["kuchibhatla_hart", "inglot_ledwina", "zhu_ng", "zhang_cheng"]),
        ("oscillation", ["adaptive_neyman", "lee"]),
        ("bump", ["wavelet_threshold"]),
    ],
)
def test_each_method_detects_its_kind_of_departure(scenario, methods):
    for method, rate in rejections(models.ALTERNATIVES[scenario], methods, 100).items():
        assert_rate(rate, 100, 0.45, label=method)


@pytest.mark.parametrize(
    "options", [{"method": "wavelet_threshold"}, {"method": "lee", "scale": "mad"}], ids=str
)
def test_single_large_residuals_of_skewed_errors_are_not_lack_of_fit(options):
    study = power_study(models.linear_probability, partial(quick, **options), n_replications=200)
    assert_rate(study.rejection_rate[0], 200, 0, 0.07)
