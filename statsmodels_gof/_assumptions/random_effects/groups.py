"""The test for outlying groups, by their predicted random effects."""

import numpy as np
from scipy import stats

from statsmodels_gof._assumptions.distribution.mixed import PredictedEffects
from statsmodels_gof._utils.options import SMALLEST_PVALUE
from statsmodels_gof._utils.types import Floats, Ints

_MOST_OUTLIERS = 5


def outlying_groups(effects: PredictedEffects) -> tuple[Ints, Floats]:
    """Return the most extreme effects, and a p-value for each: Rosner's generalised ESD test.

    Each is studentised by those that are less extreme, as outliers hide one another. It is an
    outlier if it, or any later one, is significant. Bonferroni's bound allows for their number.
    """
    values, count = effects.values, len(effects.values)
    order = np.argsort(-np.abs(values - np.median(values)), kind="stable")
    pvalues = []
    for step in range(min(count // 20 + 1, _MOST_OUTLIERS)):
        rest, df = values[order[step + 1 :]], max(effects.df - step - 1, 1)
        error = np.sqrt(rest.var(ddof=1) * (1 + 1 / len(rest)))
        tail = stats.t.sf(abs(values[order[step]] - rest.mean()) / max(error, 1e-300), df)
        pvalues.append(2 * count * tail)
    smallest_later = np.minimum.accumulate(pvalues[::-1])[::-1]
    return order[: len(pvalues)], np.clip(smallest_later, SMALLEST_PVALUE, 1)
