"""What a method hands to the engine, and evaluating it on batches."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from .._draws.samplers import Batch
from .._orderings.resolve import Ordering
from .._types import Floats
from .evidence import Mixture
from .limit_laws import LimitLaw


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
    A `secondary` check is named after others that have the same adjusted p-value. One that
    searches for its ordering gives `found_along`.
    """

    name: str
    evaluate: Callable[[Batch], Outcome]
    ordering: Ordering | None = None
    law: LimitLaw | None = None
    combine: Callable[[Floats, Outcome], Outcome] | None = None
    secondary: bool = False
    found_along: Callable[[Outcome], Ordering] | None = None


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


def observed_values(entries: dict[str, Any]) -> dict[str, Any]:
    """Take the observed column of each array, as plain Python values."""
    plain = {k: v[..., 0].tolist() if isinstance(v, np.ndarray) else v for k, v in entries.items()}
    return {key: tuple(v) if isinstance(v, list) else v for key, v in plain.items()}
