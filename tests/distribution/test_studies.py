"""Short, seeded runs of the distribution tests' studies."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from benchmarks import distribution_size, paper_designs, papers, printed
from statsmodels_gof import goodness_of_fit, power_study

from .. import literal
from ..helpers import assert_rate

pytestmark = pytest.mark.simulation


def rates(generate, tests, setting, n_replications):
    seeded = partial(papers.with_seed, generate)
    study = power_study(seeded, tests, settings=[setting], n_replications=n_replications)
    return study.set_index("test").rejection_rate


def test_aic_critical_value_matches_a_literal_simulation(rng):
    """The printed point for AIC is not reproduced, by this transcription either."""
    u = rng.random((10_000, 100))
    components = np.column_stack([10 * literal.legendre(j, u).mean(axis=1) for j in range(1, 13)])
    draws = np.array([literal.data_driven(row, 100, "aic")[0] for row in components])
    ours = goodness_of_fit(u[0], stats.uniform(), rule="aic", n_resamples=19_999).critical_value()
    assert_rate(np.mean(draws > ours), 6667, 0.05, 0.05)


@pytest.mark.parametrize("rule", ["bic", "adaptive"])
def test_inglot_ledwina_table_1(rule):
    point = printed.INGLOT_LEDWINA_TABLE_1[rule]
    result = goodness_of_fit(np.linspace(0, 1, 100), stats.uniform(), rule=rule, n_resamples=19_999)
    # Their 10,000 draws and our 20,000 have the error of 6,667.
    assert_rate(np.mean(result.null_distribution > point), 6667, 0.05, 0.05)


@pytest.mark.parametrize(
    "case", [(2, (1, 0.45)), (2, (8, 0.80)), (3, (0, 0, 0.4)), (4, (0.25, 2, 10))], ids=str
)
def test_inglot_ledwina_tables_2_to_4(case):
    uniform = stats.uniform()
    rules = printed.INGLOT_LEDWINA_TABLE_1
    tests = {
        rule: papers.critical_test(100, uniform, "inglot_ledwina", rule=rule) for rule in rules
    }
    ours = rates(paper_designs.inglot_ledwina, tests, case, 150)
    for rule, percent in zip(rules, printed.INGLOT_LEDWINA_POWERS[case], strict=True):
        # Two points allow for rounding and for the error in the paper's critical values.
        assert_rate(ours[rule], 150, percent / 100 - 0.02, min(percent / 100 + 0.02, 1), label=rule)


@pytest.mark.parametrize("example", paper_designs.ZHANG_CHENG_EXAMPLES)
def test_zhang_cheng_examples(example):
    null, alternative, _ = paper_designs.ZHANG_CHENG_EXAMPLES[example][1]
    generate, tests = partial(paper_designs.zhang_cheng, example), papers.zhang_cheng_tests(example)
    assert_rate(rates(generate, {"MGLR": tests["MGLR"]}, null, 100)["MGLR"], 100, 0.05, 0.05)
    power = rates(generate, tests, alternative, 40)
    assert_rate(power["MGLR"], 40, power.filter(regex="^GLR").max() - 0.1)
    if example <= 3:
        assert power["MGLR"] > power[["KS", "CvM"]].max()


@pytest.mark.parametrize("name", distribution_size.QUICK)
def test_size_with_estimated_parameters(name):
    study = distribution_size.rates({name: distribution_size.NULLS[name]}, 99, 200, n_jobs=1)
    for method, rate in study.iloc[0].items():
        assert_rate(rate, 200, 0.03, 0.07, label=method)
        assert rate > 0
