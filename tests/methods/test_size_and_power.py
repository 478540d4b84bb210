"""Short, seeded runs of the studies in benchmarks/."""

from functools import partial

import numpy as np
import pytest

from benchmarks import models, omnibus, pooling
from benchmarks.size_power import SHORT_NAMES, rates
from statsmodels_gof import power_study

from ..helpers import assert_rate, quick

pytestmark = pytest.mark.simulation

NULLS = models.NULLS | models.HARDER_NULLS
QUICK_NULLS = [*models.NULLS, "rare_logit", "rare_poisson", "n30_p3", "clusters_30"]


def rejections(generate, methods, n_replications, n_resamples=99):
    table = rates({"scenario": generate}, methods, n_resamples, n_replications, n_jobs=1)
    return dict(zip(methods, table.iloc[0], strict=True))


def bounds(method, name):
    if method == "omnibus":
        return 0.025, 0.09 if name == "leverage_fan" else 0.075
    return (0.025, 0.08) if method == "adaptive_neyman" else (0.02, 0.09)


@pytest.mark.parametrize("name", QUICK_NULLS)
def test_size(name):
    """Every method runs where there is one variable, which keeps this quick."""
    has_one_variable = NULLS[name](np.random.default_rng(0)).df_model == 1
    methods = list(SHORT_NAMES) if has_one_variable else ["omnibus", "adaptive_neyman"]
    for method, rate in rejections(NULLS[name], methods, 160).items():
        assert_rate(rate, 160, *bounds(method, name), label=method)
        assert rate > 0


@pytest.mark.parametrize("name", ["unequal variances", "heavy ties", "logit, 0.5% events"])
def test_size_when_pooled(name):
    (rate,) = rejections(pooling.nulls(20_000)[name], ["adaptive_neyman"], 100).values()
    assert_rate(rate, 100, 0.03, 0.07)
    assert rate > 0


def test_omnibus_power_on_hard_scenarios():
    chosen = {name: make for name, make in models.HARD.items() if "p10" not in name}
    tests = {name: partial(omnibus.pvalue, make, 199) for name, make in chosen.items()}
    power = power_study(tests, float, n_replications=20).set_index("setting").rejection_rate
    for name, rate in power.items():
        assert_rate(rate, 20, 0.55, label=name)
    assert_rate(power.mean(), 20 * len(power), 0.70)


def test_omnibus_size_when_one_row_has_most_of_the_leverage():
    study = power_study(
        partial(omnibus.pvalue, models.extreme_leverage, 99), float, n_replications=500
    )
    assert_rate(study.rejection_rate[0], 500, 0.04, 0.09)


def test_omnibus_power():
    power = rates(models.ALTERNATIVES, ["omnibus"], 399, 25, n_jobs=1)["omnibus"]
    for name, rate in power.items():
        assert_rate(rate, 25, 0.40, label=name)
    assert_rate(np.mean(power), 25 * len(power), 0.66)


@pytest.mark.parametrize(
    ("scenario", "methods"),
    [
        ("sigmoid", ["kuchibhatla_hart", "inglot_ledwina", "zhu_ng", "zhang_cheng"]),
        ("oscillation", ["adaptive_neyman", "lee", "wavelet_threshold"]),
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
