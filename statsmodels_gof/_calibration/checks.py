"""What a method hands to the engine, and the calibration of it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from .._draws.samplers import Batch
from .._orderings.resolve import Ordering
from .._types import Floats
from .evidence import Mixture, influence_of_draws
from .limit_laws import LimitLaw
from .pvalues import lowest_tie, simulated_pvalues


@dataclass(frozen=True)
class Outcome:
    """A statistic for each column of a batch, with the choices behind it.

    `choices` appear in the result's table and its details, and `extras` in the details alone.
    Their arrays have the batch as their last axis. A statistic that combines p-values gives its
    `mixture`.
    """

    statistic: Floats
    choices: dict[str, Any] = field(default_factory=dict)
    extras: dict[str, Any] = field(default_factory=dict)
    components: Floats | None = None
    mixture: Mixture | None = None


@dataclass(frozen=True, eq=False)
class Check:
    """One row of a result: a function that serves the observed residuals and the draws alike.

    A statistic with several rows needs `combine`. It receives the observed column followed by
    the null draws, and the observed outcome, and returns a final outcome for all columns.
    A `secondary` check is named after others that have the same adjusted p-value.
    """

    name: str
    evaluate: Callable[[Batch], Outcome]
    ordering: Ordering | None = None
    law: LimitLaw | None = None
    combine: Callable[[Floats, Outcome], Outcome] | None = None
    secondary: bool = False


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


def evaluate_all(checks: Sequence[Check], batches: Iterable[Batch]) -> dict[Check, Outcome]:
    """Run checks on the observed batch, which comes first, and then on the null draws."""
    observed: dict[Check, Outcome] = {}
    columns: dict[Check, list[Floats]] = {check: [] for check in checks}
    # Checks along one ordering run together, so that they share its scores.
    by_name = sorted(checks, key=lambda check: check.name)
    for batch in batches:
        shared = Batch(lru_cache(maxsize=4)(batch.scores), batch.noise, batch.total)
        for check in by_name:
            outcome = check.evaluate(shared)
            observed.setdefault(check, outcome)
            columns[check].append(outcome.statistic)

    outcomes = {}
    for check, first in observed.items():
        values = np.concatenate(columns.pop(check), axis=-1)
        whole = Outcome(values, first.choices, first.extras, first.components)
        outcomes[check] = check.combine(values, first) if check.combine else whole
    return outcomes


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


def observed_values(entries: dict[str, Any]) -> dict[str, Any]:
    """Take the observed column of each array, as plain Python values."""
    plain = {k: v[..., 0].tolist() if isinstance(v, np.ndarray) else v for k, v in entries.items()}
    return {key: tuple(v) if isinstance(v, list) else v for key, v in plain.items()}
