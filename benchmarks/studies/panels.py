"""The size, power, time and memory of tests of fits with absorbed effects."""

from functools import partial

import numpy as np
import pandas as pd

from scenarios import group, panels
from statsmodels_gof import diagnose, lack_of_fit

from ..layouts import numbers
from ..registry import study
from ..simulation import pvalue, rate_table
from .speed import peak_bytes, timed


def rejections(scenario, n_resamples, replicate):
    fits = (scenario.draw(replicate, wrong).subject for wrong in (False, True))
    return [pvalue(fit, n_resamples=n_resamples, rng=replicate) <= 0.05 for fit in fits]


@study(replicates=400, n_resamples=199)
def absorbed_effects(options):
    return rate_table(rejections, group("panels"), ["size", "power"], options, "panel")


@study(layout=partial(numbers, default=",.1f"), max_rows=10**6)
def time_absorbed_effects(options):
    """Time a panel in which each unit is seen in half of 20 periods."""
    rng = np.random.default_rng(0)
    data = panels.panel(rng, options.max_rows // 10, 20)
    data = data[rng.random((options.max_rows // 10, 20)).argsort(axis=1).ravel() < 10]
    data = data.assign(y=data.eta + panels.clustered_errors(rng, data))
    curved = data.assign(y=data.y + 0.1 * data.x**2)
    fixest = partial(panels.pyfixest_fit, "feols", vcov={"CRV1": "unit"})
    panel_ols = partial(panels.linearmodels_fit, cov_type="clustered", cluster_entity=True)
    rows = []
    for name, fitting, frame, test in (
        ("lack_of_fit, feols", fixest, data, lack_of_fit),
        ("lack_of_fit, PanelOLS", panel_ols, data, lack_of_fit),
        ("lack_of_fit, feols, with a curve", fixest, curved, lack_of_fit),
        ("diagnose, feols", fixest, data, diagnose),
        ("diagnose, feols, with a curve", fixest, curved, diagnose),
    ):
        fit, of_fit = timed(fitting, frame)
        call = partial(test, fit, progress=False)
        spent = timed(call)[1]
        rows.append([name, spent, spent / of_fit, peak_bytes(call)[1] / 1e9])
    return pd.DataFrame(rows, columns=["call", "seconds", "fits", "peak GB"])
