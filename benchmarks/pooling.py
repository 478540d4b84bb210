"""Size at 50,000 rows, where rows are pooled, and power with and without pooling."""

from functools import partial

import numpy as np
import pandas as pd

from statsmodels_gof import power_study

from . import models, scenarios
from .pvalues import pvalue
from .size_power import SHORT_NAMES, arguments, rates
from .tables import percent, publish

ROWS = 50_000
POWER_ROWS = 4000  # just above the threshold, where the unpooled test is still affordable


def nulls(n):
    return models.generators(
        {
            "unequal variances": scenarios.scenario(n, 1, scenarios._normal, noise="fan"),
            "heavy ties": scenarios.scenario(n, 1, scenarios._tied, noise="skew", sort=True),
        }
    ) | {
        "logit, 0.5% events": partial(models.rare_logit, n=n, intercept=-5.45),
        "30 clusters": partial(models.clustered, rows_each=n // 30),
    }


def smooth_alternatives(n):
    shapes = {
        "quadratic": lambda x: 2.5 / np.sqrt(n) * x[:, 0] ** 2,
        "wave": lambda x: 5.5 / np.sqrt(n) * np.sin(3 * x[:, 0]),
    }
    return models.generators(
        {name: scenarios.scenario(n, 1, scenarios._uniform, f) for name, f in shapes.items()}
    )


def main():
    options = arguments(__doc__, replicates=1000)
    size = rates(nulls(ROWS), list(SHORT_NAMES), 199, options.replicates, options.jobs)
    publish("pooled_size", size.map(percent).reset_index(names="scenario"), options.write)

    tests = {
        (SHORT_NAMES[method], label): partial(pvalue, method=method, max_bins=bins, n_resamples=199)
        for method in SHORT_NAMES
        for label, bins in (("pooled", "auto"), ("unpooled", None))
    }
    study = power_study(
        smooth_alternatives(POWER_ROWS),
        tests,
        n_replications=options.replicates // 5,
        n_jobs=options.jobs,
    )
    study[["method", "rows"]] = pd.DataFrame(study["test"].tolist())
    power = study.pivot_table("rejection_rate", ["setting", "rows"], "method", sort=False)
    publish(
        "pooled_power", power.map(percent).reset_index(names=["departure", "rows"]), options.write
    )


if __name__ == "__main__":
    main()
