"""Time every method beside the fit that it tests, and measure its extra memory."""

import argparse
import subprocess
import sys
import time
import tracemalloc
from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import linear_reset

from statsmodels_gof import diagnose, goodness_of_fit, lack_of_fit, lack_of_fit_report

from . import models
from .size_power import PAPER_METHODS
from .tables import publish

SIZES = [10**power for power in range(2, 8)]
MAX_DESIGN_VALUES = 7 * 10**7


def seconds(call, patience=0.7):
    """The best of up to five runs, stopping once they have taken `patience` seconds."""
    times = []
    while len(times) < 5 and sum(times) < patience:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def regression(n, p):
    """Return each call's seconds and peak memory on one normal design, and its mark if any."""
    rng = np.random.default_rng([n, p])
    design = sm.add_constant(rng.standard_normal((n, p)))
    response = design.sum(axis=1) + rng.standard_normal(n)
    fit_times = []
    for _ in range(3 if n * p < 10**7 else 1):
        model = sm.OLS(response, design)  # a model caches its decomposition, so each is new
        start = time.perf_counter()
        result = model.fit()
        fit_times.append(time.perf_counter() - start)
    levels = np.round(design[:, 1] * 4)

    calls = {"linear_reset": partial(linear_reset, result, use_f=True)}
    calls |= {name: partial(lack_of_fit, result, name, order_by="x1") for name in PAPER_METHODS}
    calls["pure_error"] = partial(lack_of_fit, result, "pure_error", order_by=levels)
    calls["omnibus"] = partial(lack_of_fit, result)
    if p < 50 and n <= 10**6:
        calls["adaptive_neyman, each"] = partial(lack_of_fit, result, "adaptive_neyman")
        calls["zhu_ng, jointly"] = partial(lack_of_fit, result, "zhu_ng")
        calls["report"] = partial(lack_of_fit_report, result)
    marks = defaultdict(str)

    def marking(name):
        """A small p-value, which comes by chance here, adds the search for causes."""
        outcome = calls[name]()
        if name != "linear_reset":
            tests = outcome.results.values() if name == "report" else [outcome]
            marks[name] = " †" * any(test.pvalue <= 0.1 for test in tests)

    times = {"OLS.fit": min(fit_times)} | {name: seconds(partial(marking, name)) for name in calls}
    traced = ["adaptive_neyman", "omnibus"] if n > 10**6 or p > 5 else calls
    return times, {name: peak_bytes(calls[name]) for name in traced}, design.nbytes, marks


def regression_tables(p, sizes, write):
    times, memory = {}, {}
    for n in (n for n in sizes if 2 * p <= n <= MAX_DESIGN_VALUES / (p + 1)):
        spent, peaks, design_bytes, marks = regression(n, p)
        column = f"n = {n:,}"
        times[column] = {
            name: f"{1000 * value:,.1f}"
            + (f" ({value / spent['OLS.fit']:.1f}x)" * (n >= 10**5))
            + marks[name]
            for name, value in spent.items()
        }
        memory[column] = {
            name: f"{peak / 1e6:,.0f}"
            + (f" ({peak / design_bytes:.1f}x)" * (n >= 10**6))
            + marks[name]
            for name, peak in peaks.items()
        }
    publish(f"time_{p}", pd.DataFrame(times).reset_index(names="milliseconds"), write)
    publish(f"memory_{p}", pd.DataFrame(memory).reset_index(names="megabytes"), write)


def distribution_table(write):
    rng = np.random.default_rng(0)
    small, large = rng.standard_normal(1000), rng.standard_normal(10**6)
    scipys = seconds(partial(stats.goodness_of_fit, stats.norm, small, n_mc_samples=1999))
    rows = [["scipy.stats.goodness_of_fit", f"{1000 * scipys:.0f} (1.00x)", "", ""]]
    for method in ("inglot_ledwina", "zhang_cheng", "adaptive_neyman"):
        cases = [(small, "norm"), (large, stats.norm()), (large, "norm")]
        first, *rest = (seconds(partial(goodness_of_fit, *case, method)) for case in cases)
        later = [f"{1000 * value:,.0f}" for value in rest]
        rows.append([method, f"{1000 * first:.0f} ({first / scipys:.2f}x)", *later])
    columns = ["composite, n = 1,000", "simple, n = 1,000,000", "composite, n = 1,000,000"]
    publish("time_distribution", pd.DataFrame(rows, columns=["milliseconds", *columns]), write)


def diagnosis_table(write):
    columns = {}
    for n in (1000, 10**6):
        rng = np.random.default_rng(n)
        x, mean = models.linear_predictor(rng, n, 5)
        response = mean + 0.3 * x[:, 0] ** 2 + (x[:, 2] > 0.4) + rng.standard_normal(n)
        fit = partial(models.fit, "gaussian", response, x)
        calls = {"OLS(...).fit": fit, "lack_of_fit": partial(lack_of_fit, fit())}
        calls["diagnose"] = partial(diagnose, fit(), progress=False)
        spent = {name: seconds(call, patience=10) for name, call in calls.items()}
        columns[f"n = {n:,}"] = {
            name: f"{1000 * value:,.0f}" + f" ({value / spent['OLS(...).fit']:.1f}x)" * (n > 1000)
            for name, value in spent.items()
        }
    publish("time_diagnosis", pd.DataFrame(columns).reset_index(names="milliseconds"), write)


def family_table(write):
    rows = []
    for name, shape in (("gamma", 2), ("weibull_min", 1.5), ("t", 5)):
        sample = getattr(stats, name)(shape).rvs(1000, random_state=0)
        spent = seconds(partial(goodness_of_fit, sample, name, progress=False))
        rows.append([name, f"{1000 * spent:,.0f}"])
    publish("time_families", pd.DataFrame(rows, columns=["family", "milliseconds"]), write)


def import_table(write):
    rows = []
    for modules in ("statsmodels.api", "statsmodels.api, statsmodels_gof"):
        command = partial(subprocess.run, [sys.executable, "-c", f"import {modules}"], check=True)
        rows.append([f"`import {modules}`", f"{1000 * seconds(command, patience=5):,.0f}"])
    publish("time_import", pd.DataFrame(rows, columns=["statement", "milliseconds"]), write)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="*", default=SIZES)
    parser.add_argument("--variables", type=int, nargs="*", default=[1, 5, 50])
    parser.add_argument("--write", action="store_true", help="update the tables in the manual")
    arguments = parser.parse_args()
    for p in arguments.variables:
        regression_tables(p, arguments.rows, arguments.write)
    diagnosis_table(arguments.write)
    distribution_table(arguments.write)
    family_table(arguments.write)
    import_table(arguments.write)


if __name__ == "__main__":
    main()
