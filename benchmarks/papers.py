"""Rerun the five papers' simulation studies through the public interface."""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

from statsmodels_gof import goodness_of_fit, lack_of_fit, power_study

from . import paper_designs as designs
from . import printed
from .size_power import arguments
from .tables import percent, publish

DRAWS = 199


def rates(generate, tests, settings, options):
    """Return percentages, with a row for each setting and a column for each test."""
    study = power_study(
        partial(with_seed, generate),
        tests,
        settings=settings,
        n_replications=options.replicates,
        n_jobs=options.jobs,
    )
    wide = study["rejection_rate"].to_numpy().reshape(len(settings), len(tests))
    return pd.DataFrame(wide, columns=list(tests)).map(percent)


def with_seed(generate, rng, setting):
    return generate(rng, setting), int(rng.integers(2**31))


def regression_test(method, **options):
    def pvalue(replicate):
        model, seed = replicate
        return lack_of_fit(model, method, n_resamples=DRAWS, rng=seed, **options).pvalue

    return pvalue


def critical_test(n, dist, method, **options):
    """Test against one simulated critical value, as the papers do under a simple null."""
    sample = dist.rvs(n, random_state=0)
    null = goodness_of_fit(sample, dist, method, n_resamples=9999, **options).null_distribution

    def pvalue(replicate):
        statistic = goodness_of_fit(replicate[0], dist, method, n_resamples=19, **options).statistic
        return (1 + np.sum(null >= statistic)) / (1 + len(null))

    return pvalue


def quadratic_f_test(replicate):
    model = replicate[0].model
    x = model.exog[:, 1:4]
    first, second = np.triu_indices(x.shape[1])
    full = sm.OLS(model.endog, np.column_stack([model.exog, x[:, first] * x[:, second]])).fit()
    return full.compare_f_test(replicate[0])[1]


def beside(ours, theirs):
    return f"{ours} ({theirs})"


def fan_huang(options):
    rows = []
    for n, points in printed.FAN_HUANG_TABLE_1.items():
        result = designs.white_noise_test(n, "adaptive_neyman", 199_999)
        rows.append([n, *(beside(f"{result.critical_value(a):.2f}", q) for a, q in points.items())])
    yield "fan_huang_table_1", pd.DataFrame(rows, columns=["n", "1%", "2.5%", "5%", "10%"])

    frames = []
    for example, thetas in designs.FAN_HUANG_THETAS.items():
        common = {"calibration": "parametric"} | ({"partial": "x2"} if example > 3 else {})
        tests = {
            "AN, known": regression_test("adaptive_neyman", scale=1, **common),
            "AN": regression_test("adaptive_neyman", **common),
            "AN, robust": regression_test("adaptive_neyman", robust_variance=True, **common),
            "KH, known": regression_test("kuchibhatla_hart", scale=1, **common),
            "KH": regression_test("kuchibhatla_hart", **common),
            "wavelet, known": regression_test("wavelet_threshold", scale=1, **common),
            "F": quadratic_f_test,
        }
        table = rates(partial(designs.fan_huang, example), tests, thetas, options)
        frames.append(pd.DataFrame({"example": example, "theta": thetas}).join(table))
    yield "fan_huang_examples", pd.concat(frames)


def inglot_ledwina(options):
    sample, uniform = np.linspace(0.005, 0.995, 100), stats.uniform()
    rows = []
    for rule, point in printed.INGLOT_LEDWINA_TABLE_1.items():
        result = goodness_of_fit(sample, uniform, rule=rule, n_resamples=99_999)
        rows.append([rule, f"{result.critical_value():.2f}", point])
    yield "inglot_ledwina_table_1", pd.DataFrame(rows, columns=["rule", "5% point", "printed"])

    rules = list(printed.INGLOT_LEDWINA_TABLE_1)
    tests = {rule: critical_test(100, uniform, "inglot_ledwina", rule=rule) for rule in rules}
    cases = printed.INGLOT_LEDWINA_POWERS
    table = rates(designs.inglot_ledwina, tests, list(cases), options)
    for rule, theirs in zip(rules, zip(*cases.values(), strict=True), strict=True):
        table[rule] = list(map(beside, table[rule], theirs))
    labels = pd.DataFrame(list(cases), columns=["table", "parameters"])
    yield "inglot_ledwina_powers", labels.join(table)


def lee(options):
    rows = []
    for name, choice in designs.LEE_STATISTICS.items():
        result = designs.white_noise_test(128, "lee", 99_999, **choice)
        points = printed.LEE_TABLE_5_2[name].items()
        rows.append([name, *(beside(f"{result.critical_value(a):.2f}", q) for a, q in points)])
    yield "lee_table_5_2", pd.DataFrame(rows, columns=["statistic", "1%", "5%", "10%", "25%"])

    common = {"order_by": "row", "scale": 1, "calibration": "parametric"}
    tests = {
        name: regression_test("lee", **common, **c) for name, c in designs.LEE_STATISTICS.items()
    }
    cases = [("5.1", 0), ("5.1", 2), ("5.2", 0.6), ("5.3", 5)]
    table = rates(designs.lee, tests, cases, options)
    yield "lee_functions", pd.DataFrame(cases, columns=["function", "r"]).join(table)


def zhu_ng(options):
    frames = []
    for x_law, error_law in designs.ZHU_NG_CASES:
        bandwidth = 0.30 if error_law == "uniform" else 0.57
        tests = {
            "spline (default)": regression_test("zhu_ng", smooth="x2"),
            "kernel, as printed": regression_test(
                "zhu_ng", smooth="x2", smoother="printed_kernel", bandwidth=bandwidth
            ),
        }
        table = rates(partial(designs.zhu_ng, x_law, error_law), tests, [0, 1, 2], options)
        frames.append(pd.DataFrame({"x": x_law, "errors": error_law, "b": [0, 1, 2]}).join(table))
    yield "zhu_ng_model_4_1", pd.concat(frames)


def zhang_cheng(options):
    frames = []
    for example, (_, settings) in designs.ZHANG_CHENG_EXAMPLES.items():
        generate = partial(designs.zhang_cheng, example)
        table = rates(generate, zhang_cheng_tests(example), settings, options)
        frames.append(pd.DataFrame({"example": example, "parameter": settings}).join(table))
    yield "zhang_cheng_examples", pd.concat(frames)


def zhang_cheng_tests(example):
    dist, bandwidths = (
        designs.ZHANG_CHENG_EXAMPLES[example][0],
        designs.zhang_cheng_bandwidths(example),
    )
    choices = {f"GLR {i}": h for i, h in enumerate(bandwidths, start=1)} | {"MGLR": None}
    if example == 5:
        return {name: partial(squared_polynomial_test, h) for name, h in choices.items()}
    tests = {
        name: critical_test(200, dist, "zhang_cheng", bandwidth=h) for name, h in choices.items()
    }
    return tests | {
        "AN": critical_test(200, dist, "adaptive_neyman"),
        "KS": lambda replicate: stats.kstest(replicate[0], dist.cdf),
        "CvM": lambda replicate: stats.cramervonmises(replicate[0], dist.cdf),
    }


def squared_polynomial_test(bandwidth, replicate):
    sample, seed = replicate
    options = {"support": (-1, 1), "bandwidth": bandwidth, "n_resamples": DRAWS, "rng": seed}
    return goodness_of_fit(sample, "squared_polynomial", "zhang_cheng", **options)


def main():
    options = arguments(__doc__, replicates=400)
    for paper in (fan_huang, inglot_ledwina, lee, zhu_ng, zhang_cheng):
        for name, table in paper(options):
            publish(name, table, options.write)


if __name__ == "__main__":
    main()
