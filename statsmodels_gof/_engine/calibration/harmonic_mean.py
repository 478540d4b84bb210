"""The weighted harmonic mean p-value (Wilson 2019), and the Monte Carlo error that it adds.

It serves only as a statistic, whose own p-value comes from the null draws.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from statsmodels_gof._utils.pvalues import lowest_tie
from statsmodels_gof._utils.types import Floats

# The share of the draws to which an exponential tail is fitted, since a few draws estimate a small
# p-value badly. It takes a quarter off the spread over seeds, for under half a point of mean power.
_TAIL = 0.2
_MOST_SMOOTHING = 1.0  # how far that may move a log p-value, lest the tail have another form


def evidence(values: Floats) -> Floats:
    """Return minus the log p-value of each entry, from its rank among all of `values`.

    The upper tail is smoothed by an exponential fit. The largest entry is extrapolated by a tail no
    lighter than a chi-square's, so that the strongest of many components can be told from the
    merely strong. All entries are treated alike, which keeps a test built on the result exact.
    """
    order = np.argsort(values)
    rising, count = values[order], len(values)
    first_tie = np.searchsorted(rising, lowest_tie(rising))
    ranked = -np.log((count - first_tie) / count)

    depth = int(_TAIL * count)
    excess = np.minimum(rising[-depth:], rising[-2]) - rising[-depth - 1]
    decay = excess.sum() / (depth - 1)
    if decay > 1e-6 * abs(rising[-2]):
        smoothing = ranked[-depth - 1] + excess / decay - ranked[-depth:]
        ranked[-depth:] += np.clip(smoothing, -_MOST_SMOOTHING, _MOST_SMOOTHING)
    if first_tie[-1] == count - 1:
        ranked[-1] = max(ranked[-1], ranked[-2] + (rising[-1] - rising[-2]) / max(decay, 2.0))
    result = np.empty(count)
    result[order] = ranked[first_tie]
    return result


@dataclass(frozen=True, eq=False)
class HarmonicMean:
    """A weighted harmonic mean of the p-values of several statistics, its components.

    `strengths` holds their `evidence`, with a row for each component. The first column is observed,
    and the others are null draws.
    """

    strengths: Floats
    log_weights: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "HarmonicMean":
        """Combine statistics, given a row of `values` and a weight for each."""
        return cls(np.array([evidence(row) for row in values]), np.log(weights)[:, None])

    def with_component(self, strengths: Floats, weight: float) -> "HarmonicMean":
        log_weights = np.vstack([self.log_weights, np.log(weight)])
        return HarmonicMean(np.vstack([self.strengths, strengths]), log_weights)

    def having(self, is_kept: Sequence[bool]) -> "HarmonicMean":
        """Return the harmonic mean of only the components that are kept."""
        return HarmonicMean(self.strengths[list(is_kept)], self.log_weights[list(is_kept)])

    @property
    def leader(self) -> int:
        """The component that counts for most in the observed column."""
        return int(np.argmax(self.strengths[:, 0] + self.log_weights[:, 0]))

    @cached_property
    def statistic(self) -> Floats:
        """The log of the weighted sum of 1/p: a harmonic mean of the p-values, inverted."""
        return special.logsumexp(self.strengths + self.log_weights, axis=0)


def influence_of_draws(harmonic_means: Sequence[HarmonicMean]) -> Floats:
    """Return each draw's influence on the overall p-value, through the tails in `evidence`.

    The overall p-value is that of the largest of the `harmonic_means`.

    A tail that happens to be long lowers its component's evidence. That matters only as far as
    the component counts for more, or less, in the data than in the draws that are as extreme.
    """
    statistics = np.array([harmonic_mean.statistic for harmonic_mean in harmonic_means])
    largest, leaders = statistics.max(axis=0), statistics.argmax(axis=0)
    count = len(largest) - 1
    falling = 1 + np.argsort(-largest[1:])
    rank = int(np.count_nonzero(largest[1:] >= largest[0]))
    reach = max(min(rank, count - rank) // 2, 3)
    near = falling[max(rank - reach, 0) : rank + reach]
    pvalue = (rank + 1) / (count + 1)
    # The null is close to exponential where draws are too few, or too tied, to give its density.
    density = min(len(near) / count / (np.ptp(largest[near]) + 1e-9), 1.5 * pvalue)

    columns = np.append(0, near)
    contrast = np.append(1, np.full(len(near), -1 / len(near)))
    influence = np.zeros(count)
    for row, harmonic_mean in enumerate(harmonic_means):
        strengths = harmonic_mean.strengths
        shares = special.softmax(strengths[:, columns] + harmonic_mean.log_weights, axis=0)
        shares *= contrast * (leaders[columns] == row)
        excess = np.maximum(strengths + np.log(_TAIL), 0)
        in_tail = excess[:, 1:] > 0
        on_height = (shares * (excess[:, columns] > 0)).sum(axis=1)
        on_decay = (shares * excess[:, columns]).sum(axis=1)
        influence += (on_height - on_decay) @ in_tail + on_decay @ excess[:, 1:]
    return density * influence / _TAIL
