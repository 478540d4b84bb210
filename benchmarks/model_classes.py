"""Size, power, diagnosis and time on the other classes of model."""

import time
import warnings

import pandas as pd

from statsmodels_gof import lack_of_fit

from . import model_scenarios as scenarios
from .rates import in_percent, size_and_power
from .size_power import publish_chosen

TIMED = (
    "NegativeBinomial",
    "GeneralizedPoisson",
    "Zero-inflated Poisson",
    "Zero-inflated negative binomial",
    "Hurdle",
    "Truncated negative binomial",
    "BetaModel",
    "Ordered logit",
    "MNLogit",
    "QuantReg, 0.75",
    "RLM, Huber",
    "PHReg, strata, entry and ties",
    "GLMGam",
    "from_curve_fit",
    "from_predictions, binary",
)


def _timed(function, *arguments):
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        return function(*arguments), time.perf_counter() - start


def timings(n=100_000):
    rows = []
    for name in TIMED:
        (right, fitting), (wrong, _) = (_timed(scenarios.draw, name, 1, w, n) for w in (0, 0.3))
        seconds = [fitting, *(_timed(lack_of_fit, fit)[1] for fit, _ in (right, wrong))]
        rows.append([name, *(f"{each:.2f}" for each in seconds), f"{seconds[1] / fitting:.2g}"])
    return pd.DataFrame(
        rows, columns=["model", "fit (s)", "test (s)", "test, rejected (s)", "ratio"]
    )


def main():
    tables = {
        "model_classes": lambda options: in_percent(size_and_power(scenarios, options)),
        "time_model_classes": lambda _: timings(),
    }
    publish_chosen(__doc__, replicates=400, tables=tables)


if __name__ == "__main__":
    main()
