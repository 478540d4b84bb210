"""Regenerate the rates of other tests, which the default test's tables show beside its own.

R's tests need `Rscript` and their packages. One that is not installed keeps its stored rates.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from statsmodels.formula.api import ols
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import linear_rainbow, linear_reset

from . import scenarios
from .release_speed import RELEASE, checked_out

HERE = Path(__file__).parent
IN_RELEASE = """
import sys, pandas as pd, statsmodels.api as sm
from statsmodels_gof import lack_of_fit
family = {"binomial": sm.families.Binomial(), "poisson": sm.families.Poisson()}.get(sys.argv[1])
for replicate, d in pd.read_csv(sys.argv[2]).groupby("replicate"):
    x = sm.add_constant(d.drop(columns=["y", "replicate"]))
    model = sm.GLM(d.y, x, family) if family else sm.OLS(d.y, x)
    print(lack_of_fit(model.fit(), rng=replicate).pvalue)
"""


def in_statsmodels(test, name, count):
    """These are for linear models only."""
    drawn = [scenarios.draw(name, replicate) for replicate in range(count)]
    return [test(ols(f, frame).fit()) for f, family, frame in drawn if family == "gaussian"]


def in_process(command, name, count, folder=None):
    """The command is given a family and a file of replicates, and prints a p-value for each."""
    _, families, frames = zip(*(scenarios.draw(name, i) for i in range(count)), strict=True)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "data.csv")
        stacked = pd.concat(frame.assign(replicate=i) for i, frame in enumerate(frames))
        stacked.to_csv(path, index=False)
        printed = subprocess.check_output([*command, families[0], path], cwd=folder, text=True)
    return pd.to_numeric(printed.split(), errors="coerce")


def in_r(test, package):
    check = ["Rscript", "-e", f"library({package})"]
    if shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode:
        return partial(in_process, ["Rscript", HERE / "peers.R", test])
    return None


def in_release(name, count):
    with checked_out(RELEASE) as folder:
        return in_process([sys.executable, "-c", IN_RELEASE], name, count, folder)


def reset(fit, **options):
    return linear_reset(fit, use_f=True, **options).pvalue


def rainbow(fit):
    """Sort the rows here: statsmodels takes an array in `order_by` for their positions."""
    order = np.argsort(np.asarray(fit.fittedvalues), kind="stable")
    return linear_rainbow(OLS(fit.model.endog[order], fit.model.exog[order]).fit())[1]


def studies():
    """Return, for each file of rates, each column's source of p-values and its replicates."""
    return {
        "peer_rates.csv": {
            "reset": (partial(in_statsmodels, reset), 400),
            "reset_hc3": (partial(in_statsmodels, partial(reset, cov_type="HC3")), 400),
            "rainbow": (partial(in_statsmodels, rainbow), 400),
            "cumres": (in_r("cumres", "gof"), 400),
            "car": (in_r("car", "car"), 400),
            "mgcv": (in_r("mgcv", "mgcv"), 200),
        },
        "peer_rates_hard.csv": {
            "mgcv": (in_r("mgcv_tensors", "mgcv"), 100),
            "dScoreTest": (in_r("dScoreTest", "dScoreTest"), 40),
            "0.1.0": (in_release, 200),
        },
    }


def rate(pvalues_of, name, count):
    """A test that fails on a replicate has not rejected it."""
    pvalues = np.asarray(pvalues_of(name, count), dtype=float)
    return round(np.mean(pvalues <= 0.05), 3) if len(pvalues) else np.nan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", nargs="+", help="columns to regenerate; by default, all")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--write", action="store_true", help="update the files of rates")
    options = parser.parse_args()
    for file, tests in studies().items():
        table = pd.read_csv(HERE / file, index_col="scenario")
        for column, (pvalues_of, count) in tests.items():
            if options.tests and column not in options.tests:
                continue
            if pvalues_of is None:
                print(f"{column} is not installed in R, so its stored rates stay.")
                continue
            tasks = (delayed(rate)(pvalues_of, name, count) for name in table.index)
            table[column] = Parallel(options.jobs)(tasks)
        print(table.to_string(), flush=True)
        if options.write:
            table.to_csv(HERE / file)


if __name__ == "__main__":
    main()
