"""The size of the papers' tests on dependent rows, and on other classes of model."""

import pandas as pd

from . import dependence_scenarios, model_scenarios
from .rates import in_percent, size_of_methods
from .size_power import arguments
from .tables import publish

SCENARIOS = {
    dependence_scenarios: (
        "HAC, AR(1) errors",
        "time=, trend, 200 rows, AR 0.8",
        "Driscoll-Kraay",
        "GLSAR",
        "Two-way clusters",
        "GEE, Poisson",
    ),
    model_scenarios: ("Ordered logit", "QuantReg, 0.75", "RLM, Huber", "PHReg", "from_curve_fit"),
}


def main():
    options = arguments(__doc__, replicates=200)
    tables = [size_of_methods(module, names, options) for module, names in SCENARIOS.items()]
    publish("method_sizes", in_percent(pd.concat(tables)), options.write)


if __name__ == "__main__":
    main()
