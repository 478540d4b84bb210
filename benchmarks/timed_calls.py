"""Print the seconds of one call, by whichever `statsmodels_gof` is on the path.

It is run as a script, with a name from `CALLS`, so that an earlier release can be timed too.
"""

import runpy
import sys
import timeit
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import statsmodels.api as sm

from statsmodels_gof import diagnose, lack_of_fit


def linear_fit(n, p, curve=0.0):
    rng = np.random.default_rng(1)
    x = rng.standard_normal((n, p))
    response = x.sum(axis=1) + curve * x[:, 0] ** 2 + rng.standard_normal(n)
    return sm.OLS(response, sm.add_constant(x)).fit()


def real_fits():
    # By its path, since importing `scenarios` would import the package's newest names.
    models = runpy.run_path(Path(__file__).parent.parent / "scenarios" / "real_models.py")
    return [model.fit(model.frame) for model in models["TUNED_ON"]]


_ADAPTIVE_NEYMAN = partial(lack_of_fit, method="adaptive_neyman")
# For each: the function, what makes the fits that it is given, and the number of runs.
CALLS = {
    "default test, 1,000 by 5": (lack_of_fit, lambda: [linear_fit(1000, 5)], 7),
    "default test, 1,000 by 50": (lack_of_fit, lambda: [linear_fit(1000, 50)], 3),
    "default test, 1,000,000 by 5": (lack_of_fit, lambda: [linear_fit(10**6, 5)], 3),
    "adaptive_neyman, 3,000 by 5": (_ADAPTIVE_NEYMAN, lambda: [linear_fit(3000, 5)], 3),
    "diagnose a curve, 1,000 by 5": (diagnose, lambda: [linear_fit(1000, 5, 0.3)], 3),
    "diagnose a curve, 1,000,000 by 5": (diagnose, lambda: [linear_fit(10**6, 5, 0.3)], 2),
    "diagnose the mean, twenty real models": (partial(diagnose, checks=False), real_fits, 1),
}


def seconds(name):
    """Return the least time of some runs, averaged over the fits."""
    function, fits, runs = CALLS[name]
    with warnings.catch_warnings(action="ignore"):
        calls = [partial(function, fit, progress=False) for fit in fits()]
        return np.mean([min(timeit.repeat(call, number=1, repeat=runs)) for call in calls])


if __name__ == "__main__":
    print(seconds(sys.argv[1]))
