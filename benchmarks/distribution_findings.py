"""How often a rejected distribution's verdict names the feature that is really off."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_gof import goodness_of_fit

from .size_power import arguments
from .tables import percent, publish

# name: (sample, null, the words that would be true)
CASES = {
    "normal shifted by 0.5": (stats.norm(0.5).rvs, stats.norm(), ["too high"]),
    "normal shifted by -3": (stats.norm(-3).rvs, stats.norm(), ["too low"]),
    "t(4) shifted by 2": (stats.t(4, 2).rvs, stats.t(4), ["too high"]),
    "normal, 3 times as wide": (stats.norm(0, 3).rvs, stats.norm(), ["spread out"]),
    "normal, half as wide": (stats.norm(0, 0.5).rvs, stats.norm(), ["concentrated"]),
    "lognormal as normal": (stats.lognorm(1).rvs, "norm", ["to the right"]),
    "gamma(6) as normal": (stats.gamma(6).rvs, "norm", ["to the right"]),
    "beta(6, 1.5) as normal": (stats.beta(6, 1.5).rvs, "norm", ["to the left"]),
    "gamma(2) as lognormal": (stats.gamma(2).rvs, "lognorm", ["to the left"]),
    "t(3) as normal": (stats.t(3).rvs, "norm", ["too heavy"]),
    "Laplace as normal": (stats.laplace().rvs, "norm", ["too heavy"]),
    "Cauchy as normal": (stats.cauchy().rvs, "norm", ["too heavy"]),
    "uniform as normal": (stats.uniform().rvs, "norm", ["too light"]),
    "Weibull(2) as exponential": (stats.weibull_min(2).rvs, "expon", ["concentrated"]),
}


def verdicts(name, n, n_replications):
    """Count the rejections that name the right feature, another, or only a place."""
    draw, null, right = CASES[name]
    counts = Counter()
    for replicate in range(n_replications):
        sample = draw(size=n, random_state=np.random.default_rng([replicate, n]))
        result = goodness_of_fit(sample, null, n_resamples=199)
        if result.pvalue <= 0.05:
            text = " ".join(str(result).split())
            is_right = any(words in text for words in right)
            counts["right" if is_right else "place" if "lie between" in text else "wrong"] += 1
    return counts


def main():
    options = arguments(__doc__, replicates=100)
    rows = []
    for name in CASES:
        row = {"sample and null": name}
        for n in (100, 1000):
            counts = verdicts(name, n, options.replicates)
            for kind in ("right", "wrong"):
                row[f"{kind}, n = {n:,}"] = percent(counts[kind] / counts.total())
        rows.append(row)
    publish("distribution_findings", pd.DataFrame(rows), options.write)


if __name__ == "__main__":
    main()
