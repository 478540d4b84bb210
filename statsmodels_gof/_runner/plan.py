"""A test ready to run, and the null draws that it needs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .._calibration.checks import Check, Outcome
from .._draws.group_sampler import GroupSampler
from .._draws.samplers import RowSampler, Sampler
from .._fit.fit import Fit
from .._orderings.layout import Layout
from .._orderings.resolve import Ordering
from .._records import Description


def kind_of_draws(fit: Fit, calibration: str) -> str:
    if calibration in ("wild", "parametric"):
        return calibration
    # Flipping signs cannot imitate rare events, and only flipping honours clusters.
    return "parametric" if fit.spec.clusters is None and fit.has_rare_events else "wild"


@dataclass(eq=False)
class Plan:
    """A test ready to run.

    `n_cells` counts cells that `max_bins` does not bound. `ordering_of` gives the ordering along
    which a check is plotted, and `effect_size` replaces the usual estimate. A thinned statistic
    pools rows in a way of its own.
    """

    method: str
    layout: Layout
    checks: list[Check]
    description: Description
    requested_calibration: str
    n_resamples: int
    seed: int
    known_scale: float | None = None
    n_cells: int = 0
    has_many_terms: bool = False
    is_thinned: bool = False
    details: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    effect_size: float | None = None
    ordering_of: Callable[[Check, Outcome], Ordering | None] = lambda check, _: check.ordering

    @property
    def calibration(self) -> str:
        return self.draws if self.requested_calibration == "auto" else self.requested_calibration

    @property
    def draws(self) -> str:
        """The kind of null draws, which even an asymptotic test needs for its plot."""
        return kind_of_draws(self.layout.fit, self.requested_calibration)

    @property
    def is_grouped(self) -> bool:
        return self.layout.draws_by_group(self.n_cells)

    @property
    def sampler_key(self) -> tuple[object, ...]:
        """Plans with equal keys can share their null draws."""
        draws = (self.draws, self.is_grouped, self.known_scale, self.has_many_terms)
        return (self.layout, self.seed, self.n_resamples, *draws)

    def sampler(self) -> Sampler:
        fit = self.layout.fit
        keys = [o.column.values for o in self.layout.orderings if not o.optional]
        kind = GroupSampler if self.is_grouped else RowSampler
        return kind(fit, self.draws, self.seed, self.known_scale, keys, self.has_many_terms)
