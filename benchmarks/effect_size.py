"""The reported effect size over the true one, on average, for strong departures."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from statsmodels_gof import lack_of_fit

from .size_power import arguments
from .tables import publish

CURVES = {
    "square": np.square,
    "logarithm": np.log,
    "saturation": lambda x: x / (1.5 + x),
    "exponential": lambda x: np.exp(x / 3),
    "step": lambda x: 1.0 * (x > 6.3),
    "one wave": lambda x: np.sin(0.7 * x),
    "S-curve": lambda x: np.arctan(x - 5),
}


def mean_ratio(curve, n, size, n_replications):
    """The departure has `size` times the noise's standard deviation, on an even grid."""
    x, ratios = np.linspace(1, 10, n), []
    departure = CURVES[curve](x)
    departure -= np.polyval(np.polyfit(x, departure, 1), x)
    for replicate in range(n_replications):
        noise = np.random.default_rng([n, replicate]).standard_normal(n)
        data = {"x": x, "y": x + size * departure / departure.std() + noise}
        ratios.append(lack_of_fit("y ~ x", data=data, n_resamples=199).effect_size / size)
    return np.mean(ratios)


def main():
    options = arguments(__doc__, replicates=50)
    columns = [(n, size) for n in (10, 30, 300) for size in (2, 10, 70)]
    tasks = (delayed(mean_ratio)(c, *each, options.replicates) for c in CURVES for each in columns)
    ratios = np.reshape(Parallel(options.jobs)(tasks), (len(CURVES), -1))
    table = pd.DataFrame(ratios, list(CURVES), [f"n = {n}, size {size}" for n, size in columns])
    publish("effect_size", table.map("{:.2f}".format).reset_index(names="departure"), options.write)


if __name__ == "__main__":
    main()
