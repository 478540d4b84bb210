"""The size and power of the tests of a mixed model's random effects and errors."""

import numpy as np

from scenarios import group
from statsmodels_gof import goodness_of_fit

from ..private import check_of_random_effects
from ..registry import study
from ..simulation import rate_table


def rejections(scenario, n_resamples, replicate):
    """Return whether the check rejects, whether it names the fault, and `goodness_of_fit`'s."""
    fit = scenario.draw(replicate).subject
    check = check_of_random_effects(fit, n_resamples, replicate)
    rejects = check.pvalue <= 0.05
    names = scenario.fault in check.finding.text if rejects and scenario.fault else np.nan
    shape = goodness_of_fit(fit, n_resamples=n_resamples, rng=replicate, progress=False)
    return [rejects, names, shape.pvalue <= 0.05]


@study(replicates=400, n_resamples=399)
def random_effects(options):
    scenarios = group("random_effects", "random_effects_wrong")
    columns = ["random_effects", "names it", "goodness_of_fit"]
    return rate_table(rejections, scenarios, columns, options, "model")
