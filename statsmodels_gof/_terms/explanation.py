"""The explanation of a rejection: its causes, their sizes, and what is confounded with them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from statsmodels_gof._engine.orderings.partition import quantile_cells
from statsmodels_gof._models.fit import Fit
from statsmodels_gof._reporting.messages import Message
from statsmodels_gof._reporting.records import Cause
from statsmodels_gof._utils.types import Floats

from .effect_size import size_of_all, size_of_change, size_of_term
from .scope import Scope
from .selection import CauseTerms, Selection
from .terms import by_variables
from .working import WorkingModel


@dataclass(frozen=True, eq=False)
class Explanation:
    """The `causes` of a rejection, strongest first, and the size of the whole departure.

    Attributes
    ----------
    minor_causes
        Real departures that got no term. They count in the effect size.
    rest
        The fit with all of the departures taken out, or None if that fits exactly.
    alone
        The effect size along each ordering, taken by itself.
    confounded
        For an ordering that is no cause, the variables of the cause that shows along it.
    selection
        The terms behind the causes, if they were fitted to the residuals that the test plots.
    size_before_mending
        If this is what a mended model still lacks, the effect size of the original.
    ratio
        What the effect sizes have been multiplied by, if the search weighted the rows.
    """

    causes: tuple[Cause, ...]
    minor_causes: tuple[Cause, ...]
    effect_size: float
    departure_rms: float
    rest: Fit | None
    alone: Mapping[str, float]
    confounded: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[Message, ...] = ()
    selection: Selection | None = None
    size_before_mending: float | None = None
    ratio: float = 1.0

    def once_mended(self, mended: WorkingModel) -> "Explanation":
        """Return the explanation of what is left, once a model has the terms of `mended`."""
        found = self.selection
        assert found is not None
        whole, fitted = found.with_remainder, by_variables(mended.terms)
        is_bend = bool(fitted) and fitted.keys().isdisjoint(by_variables(found.model.terms))
        unfitted = (group for group in found.groups if group.cause.variables not in fitted)
        groups = () if is_bend else (*unfitted, *found.remainder)
        causes, terms = _causes(groups), [term for group in groups for term in group.terms]
        sizes = size_of_change(whole.without(*terms), whole) if terms else (0.0, 0.0)
        alone = {c.variables[0]: c.effect_size for c in causes if len(c.variables) == 1}
        rest = mended.fit if is_bend else self.rest
        left = Explanation(causes, (), *sizes, rest, alone, size_before_mending=self.effect_size)
        return left.scaled(self.ratio)

    def scaled(self, ratio: float) -> "Explanation":
        """Multiply the effect sizes, to restate them against other weights."""

        def of(causes: tuple[Cause, ...]) -> tuple[Cause, ...]:
            return tuple(replace(each, effect_size=ratio * each.effect_size) for each in causes)

        return replace(
            self,
            causes=of(self.causes),
            minor_causes=of(self.minor_causes),
            effect_size=ratio * self.effect_size,
            alone={name: ratio * size for name, size in self.alone.items()},
            ratio=ratio * self.ratio,
        )


def explain(found: Selection, scope: Scope, suspects: Collection[str]) -> Explanation:
    """Size the terms that were selected, and say which of the `suspects` only show their effect."""
    whole = found.with_remainder
    return Explanation(
        _causes(found.groups),
        _causes(found.remainder),
        *(size_of_all(whole) if whole.terms else (0.0, 0.0)),
        rest=None if found.is_exact else whole.fit,
        alone=_alone(found),
        confounded=_confounded(found, scope, suspects),
        notes=(*found.notes, *found.advice),
        selection=found,
    )


def _causes(groups: Collection[CauseTerms]) -> tuple[Cause, ...]:
    return tuple(group.cause for group in groups)


def _alone(found: Selection) -> dict[str, float]:
    """Return the effect size of each variable's own terms, or else of its most promising one."""
    start, sizes = found.search.start, dict[str, float]()
    for proposal in sorted(
        found.search.dictionary.proposals(start),
        key=lambda each: each.gain * start.df_resid / start.rss - 2 * each.df - each.term.penalty,
    ):
        if not proposal.term.is_interaction and proposal.df < start.df_resid:
            sizes[proposal.term.variables[0]] = size_of_term(start.fit, proposal.gain, proposal.df)
    for group in (group for group in found.groups if len(group.cause.variables) == 1):
        if len(found.groups) == 1:
            sizes[group.cause.variables[0]] = group.cause.effect_size
        elif (other := found.alone_with(group.cause.variables)) is not None:
            sizes[group.cause.variables[0]] = size_of_change(start, other)[0]
    return sizes


def _confounded(
    found: Selection, scope: Scope, suspects: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """Match each suspect along which nothing is left with the cause that shows most along it."""
    search, causes = found.search, (*found.groups, *found.remainder)
    if not found.groups:
        return {}
    own = {group.cause.variables for group in causes}
    if not found.is_exact:
        selected = found.model
        proposals = (p for p in search.dictionary.proposals(selected) if not p.term.is_interaction)
        own |= {p.term.variables for p in proposals if search.is_promising(selected, p)}
    has_interaction = any(len(variables) > 1 for variables in own)
    confounded = {}
    for name in (name for name in suspects if (name,) not in own):
        if not (scope.orderings[name].product and has_interaction):
            values = scope.orderings[name].column.values
            likeliest = max(found.groups, key=lambda group: _seen_along(values, group))
            confounded[name] = likeliest.cause.variables
    return confounded


def _seen_along(values: Floats, group: CauseTerms) -> float:
    """Return the sum of squares of a cause's departure that shows in ten bins of some values."""
    rows = slice(None, None, len(values) // 20_000 + 1)
    bins = quantile_cells(values[rows], 10)[0]
    change = group.before.residuals[rows] - group.after.residuals[rows]
    return float(np.sum(np.bincount(bins, change) ** 2 / np.bincount(bins)))
