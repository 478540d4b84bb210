"""Rerun the five papers' simulation studies."""

from argparse import Namespace
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

from statsmodels_gof import goodness_of_fit, lack_of_fit, power_study

from . import paper_designs as designs
from . import printed, pvalues
from .size_power import SHORT_NAMES, arguments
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
    def test(replicate):
        model, seed = replicate
        return pvalues.pvalue(model, method, n_resamples=DRAWS, rng=seed, **options)

    return test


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
            "AN, default call": regression_test("adaptive_neyman"),
            "omnibus": regression_test("omnibus"),
        }
        table = rates(partial(designs.fan_huang, example), tests, thetas, options)
        frames.append(pd.DataFrame({"example": example, "theta": thetas}).join(table))
    yield "fan_huang_examples", pd.concat(frames)


def fan_huang_multiple(options):
    """Section 3.3. Its critical values are over random designs, so the draws of many are pooled."""
    generate = partial(designs.fan_huang, n=128)
    fits = [generate(4, np.random.default_rng(seed), 0) for seed in range(50)]
    rows, tests = [], {}
    for (method, order_by, scale), theirs in printed.FAN_HUANG_SECTION_3_3.items():
        choice = {"order_by": order_by, "scale": scale, "calibration": "parametric"}
        draws = [
            lack_of_fit(f, method, rng=i, **choice).null_distribution for i, f in enumerate(fits)
        ]
        variance = "known" if scale == 1 else scale
        tests[SHORT_NAMES[method], order_by, variance] = regression_test(method, **choice)
        rows.append(beside(f"{np.quantile(draws, 0.95):.2f}", theirs))
    tests["F", "", ""] = quadratic_f_test
    tests["AN, default call", "each", "fourier"] = regression_test("adaptive_neyman")
    tests["omnibus", "each", ""] = regression_test("omnibus")
    table = pd.DataFrame(list(tests), columns=["test", "order_by", "scale"])
    table["5% point"] = pd.Series(rows)
    for example, thetas in {4: [0, 0.3], 5: [1, 3]}.items():
        found = rates(partial(generate, example), dict(enumerate(tests.values())), thetas, options)
        table[[f"example {example}, {theta}" for theta in thetas]] = found.T.to_numpy()
    yield "fan_huang_multiple", table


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
    tests["wavelet"] = regression_test("wavelet_threshold", **common)
    tests["T_BB, default call"] = regression_test("lee", order_by="row")
    tests["T_BB, parametric"] = regression_test("lee", order_by="row", calibration="parametric")
    cases = [("5.1", 0), ("5.1", 2), ("5.2", 0.6), ("5.3", 5)]
    table = rates(designs.lee, tests, cases, options)
    yield "lee_functions", pd.DataFrame(cases, columns=["function", "r"]).join(table)


def lee_spike(options):
    """Ten times the replicates, against one critical value each, can tell close powers apart."""
    rows = {}
    for name in ("T_H", "T_WB", "T_BB"):
        choice = designs.LEE_STATISTICS[name]
        point = designs.white_noise_test(128, "lee", 99_999, **choice).critical_value()
        of_fit = partial(pvalues.statistic, method="lee", order_by="row", scale=1, **choice)
        rows[name] = lambda replicate, f=of_fit, point=point: f(replicate[0]) > point
    places, many = [55, 56], Namespace(replicates=10 * options.replicates, jobs=options.jobs)
    table = rates(lambda rng, row: designs.spike(rng, (1, 5), row), rows, places, many)
    yield "lee_spike", pd.DataFrame({"row of the spike": places}).join(table)

    tests = {
        "Lee, wild": regression_test("lee", order_by="row", calibration="wild"),
        **{
            SHORT_NAMES[method]: regression_test(method, order_by="row")
            for method in ("lee", "wavelet_threshold", "zhang_cheng", "omnibus")
        },
        "Lee, parametric": regression_test("lee", order_by="row", calibration="parametric"),
        "Lee, known scale": regression_test("lee", order_by="row", scale=1),
    }
    sizes = [(1, 5), (1, 50), (2, 5), (3, 5), (3, 50), (6, 3)]
    table = rates(designs.spike, tests, sizes, options)
    yield "spikes", pd.DataFrame(sizes, columns=["rows", "height"]).join(table)


def zhu_ng(options):
    frames = []
    for x_law, error_law in designs.ZHU_NG_CASES:
        bandwidth = 0.30 if error_law == "uniform" else 0.57
        kernel = partial(regression_test, "zhu_ng", smooth="x2", bandwidth=bandwidth)
        tests = {
            "spline (default)": regression_test("zhu_ng", smooth="x2"),
            "kernel": kernel(),
            "kernel, cross-validated": kernel(smoother="kernel", bandwidth=None),
            "printed kernel": kernel(smoother="printed_kernel"),
        }
        cases = [("zero", 0), ("steep", 0), ("paper's", 0), ("paper's", 1), ("paper's", 2)]
        generate = partial(designs.zhu_ng_case, x_law, error_law)
        labels = pd.DataFrame(
            [(x_law, error_law, *c) for c in cases], columns=["x", "errors", "g", "b"]
        )
        frames.append(labels.join(rates(generate, tests, cases, options)))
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
    studies = (fan_huang, fan_huang_multiple, inglot_ledwina, lee, lee_spike, zhu_ng, zhang_cheng)
    studies = {study.__name__: study for study in studies}
    options = arguments(__doc__, replicates=400, tables=studies)
    for study in options.tables:
        for name, table in studies[study](options):
            publish(name, table, options.write)


if __name__ == "__main__":
    main()
