"""P-values for several checks at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from .._types import Floats
from .checks import Check
from .evidence import Mixture, influence_of_draws
from .limit_laws import LimitLaw
from .pvalues import lowest_tie, simulated_pvalues


@dataclass(frozen=True)
class Verdict:
    """Calibrated statistics, one for each check, and the overall p-value's spread over seeds."""

    statistics: Floats
    pvalues: Floats
    adjusted: Floats
    null_distribution: Floats | None
    error: float = 0.0

    def ranking(self, checks: Sequence[Check]) -> list[int]:
        """Order the checks by their evidence, strongest first."""
        secondary = np.array([check.secondary for check in checks])
        return list(np.lexsort([-self.statistics, secondary, self.adjusted]))


def simulated_verdict(
    values: Floats, mixtures: Sequence[Mixture] = (), n_dealt: int | None = None
) -> Verdict:
    """Calibrate on shared draws, given a row for each check with its observed value first.

    Judging each statistic against the largest of a draw controls the familywise error.
    `n_dealt` counts the groups into which rows were dealt at random, if they were.
    """
    statistics, largest = values[:, 0], values[:, 1:].max(axis=0)
    pvalues = np.concatenate([simulated_pvalues(row[:1], row[1:]) for row in values])
    adjusted = simulated_pvalues(statistics, largest)

    influence = 1.0 * (largest >= lowest_tie(statistics.max()))
    smallest = pvalues.min()
    if mixtures and adjusted.min() > 1.5 / values.shape[1]:
        influence += influence_of_draws(mixtures)
        smallest = np.exp(-max(mixture.strengths[:, 0].max() for mixture in mixtures))
    variance = influence.var() / len(largest)
    if n_dealt:
        # Dealing leaves the variance of the leading score off by a share of sqrt(2 / groups).
        # A sum of several scores averages that down by as much as half, so this takes the middle.
        z = stats.norm.isf(smallest / 2)
        variance += (z * stats.norm.pdf(z) * adjusted.min() / smallest) ** 2 * 0.8 / n_dealt
    error = max(float(np.sqrt(variance)), 1 / values.shape[1])
    return Verdict(statistics, pvalues, adjusted, largest, error)


def asymptotic_verdict(statistics: Floats, laws: Sequence[LimitLaw]) -> Verdict:
    """Calibrate by limit laws and Bonferroni's bound (Fan-Huang 2.5)."""
    pvalues = np.array([law.sf(value) for law, value in zip(laws, statistics, strict=True)])
    return Verdict(statistics, pvalues, np.minimum(pvalues * len(pvalues), 1), None)
