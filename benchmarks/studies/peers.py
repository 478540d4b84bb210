"""Rejection rates of other tests, which the manual shows beside the default test's.

R's tests need `Rscript` and their packages.
"""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import linear_rainbow, linear_reset

from scenarios import group

from ..registry import study
from ..simulation import in_percent


def in_statsmodels(test, scenario, count):
    """Return the p-values of a test that is for linear models only."""
    fits = (scenario.draw(replicate).subject for replicate in range(count))
    return [test(fit) for fit in fits if isinstance(fit.model, OLS)]


def run_r(script, package, arguments, frame):
    """Return the numbers that a script prints, given some arguments and a CSV file of `frame`."""
    # peers.R would take a missing package for a test that never rejects.
    check = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        raise RuntimeError(f"This study needs Rscript and the R package {package}.")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "data.csv")
        frame.to_csv(path, index=False)
        command = ["Rscript", Path(__file__).with_name(script), *arguments, path]
        printed = subprocess.check_output(command, text=True)
    return pd.to_numeric(printed.split(), errors="coerce")


def in_r(test, package, scenario, count):
    """Return the p-values of one of the tests in peers.R."""
    frames = []
    for replicate in range(count):
        model = scenario.draw(replicate).subject.model
        frame = pd.DataFrame(model.exog, columns=model.exog_names).drop(columns="const")
        frames.append(frame.assign(y=model.endog, replicate=replicate))
    family = "gaussian" if isinstance(model, OLS) else type(model.family).__name__.lower()
    return run_r("peers.R", package, [test, family], pd.concat(frames))


def reset(fit, **options):
    return linear_reset(fit, use_f=True, **options).pvalue


def rainbow(fit):
    """Sort the rows here: statsmodels takes an array in `order_by` for their positions."""
    order = np.argsort(np.asarray(fit.fittedvalues), kind="stable")
    return linear_rainbow(OLS(fit.model.endog[order], fit.model.exog[order]).fit())[1]


_PVALUES_OF = {
    "RESET": partial(in_statsmodels, reset),
    "RESET, HC3": partial(in_statsmodels, partial(reset, cov_type="HC3")),
    "rainbow": partial(in_statsmodels, rainbow),
    "car": partial(in_r, "car", "car"),
    "mgcv": partial(in_r, "mgcv", "mgcv"),
    "mgcv, tensors": partial(in_r, "mgcv_tensors", "mgcv"),
}


def _register(name, peers, groups, replicates):
    @study(f"peer_{name}", uses_package=False, replicates=replicates)
    def measure(options):
        """A test that fails on a replicate has not rejected it."""
        scenarios, rates = group(*groups), {}
        for peer in peers:
            tasks = (
                delayed(_PVALUES_OF[peer])(scenario, options.replicates) for scenario in scenarios
            )
            found = Parallel(options.jobs)(tasks)
            rates[peer] = [pd.Series(pvalues, dtype=float).le(0.05).mean() for pvalues in found]
        return in_percent(pd.DataFrame(rates, [each.name for each in scenarios]))


PLAIN, STRONGEST = ["correct", "wrong"], ["car", "mgcv", "mgcv, tensors"]

_register("reset", ["RESET"], PLAIN, 1000)
_register("reset_hc3", ["RESET, HC3"], PLAIN, 1000)
_register("rainbow", ["rainbow"], PLAIN, 1000)
_register("car", ["car"], PLAIN, 1000)
_register("mgcv", ["mgcv"], PLAIN, 400)
_register("mgcv_tensors", ["mgcv, tensors"], ["wrong_hard"], 200)
_register("mechanism_power", STRONGEST, ["mechanism_wrong"], 200)
_register("mechanism_size", STRONGEST, ["mechanism_right"], 200)
