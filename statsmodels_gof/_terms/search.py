"""The search for the terms that a mean lacks: stepwise selection by leave-one-out prediction.

A term is worth adding if it improves the prediction of left-out rows by more than its cost plus one
standard error. The best such term goes in, or a simpler one that it does not clearly beat. Once
none is left, each term is chosen again beside the others, or dropped.
"""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from statsmodels_gof._models.fit import Fit
from statsmodels_gof._utils.chi_square import chi_square

from .criterion import Criterion
from .dictionary import Dictionary
from .terms import KINDS, MOST_COLUMNS, PLAIN_KINDS, Proposal, Term, by_variables
from .working import WorkingModel, design_effect_of

_FEWEST_RESIDUAL_DF = 2  # one fewer than a test needs: such a model is mended, but not tested
_COLUMNS_A_FINDING = 5  # by which a larger `max_findings` lifts the limit on columns
# The fewest standard errors that some terms must gain, whatever their cost.
_LEAST_Z_OF_SURFACE = 2.0  # which is wild where rows are few
_LEAST_Z_OF_SECOND_TERM = 4.0  # a step, wave or bump, which can mop up what a curve has missed
_LEAST_Z_IF_DEPENDENT = 2.0  # since a few blocks give only a rough standard error


# What a term must gain, given the parameters that it adds and its design effect.
_Cost = Callable[[Term, int, float], float]


@dataclass(frozen=True)
class Rules:
    """What a search may write: the `kinds` of term, and terms in at most so many sets of variables.

    Those in a variable in `focus` are sought, but not written. Each parameter must bring a
    `negligible` effect size, for which None takes the default. `on_step` is called for each term
    that is added.
    """

    kinds: Collection[str] = KINDS
    focus: Collection[str] = ()
    max_findings: int = 6
    negligible: float | None = None
    on_step: Callable[[], object] = field(default=lambda: None, compare=False)

    def negligible_for(self, fit: Fit) -> float:
        """By default, a tenth of the effect size of the model's own terms, within 0.01 to 0.05."""
        if self.negligible is not None:
            return self.negligible
        signal = fit.variation(fit.spec.without_offset(fit.predictor))
        return float(np.clip(0.1 * np.sqrt(signal / fit.rss), 0.01, 0.05))


@dataclass(frozen=True, eq=False)
class _Step:
    """A `model` with one more `term`, of `df` parameters, which clears its cost by a margin."""

    term: Term
    model: WorkingModel
    df: int
    cost: float
    margin: float

    @property
    def complexity(self) -> tuple[bool, float]:
        return self.term.kind not in PLAIN_KINDS, self.df + self.term.penalty


class Search:
    """The stepwise selection of terms from a dictionary, for one fit."""

    def __init__(
        self, fit: Fit, dictionary: Dictionary, rules: Rules, criterion: Criterion
    ) -> None:
        self.dictionary, self.rules, self.criterion = dictionary, rules, criterion
        self.start = WorkingModel.of(fit, dictionary.regressors)
        self._nobs, self._cost_of_a_column = fit.nobs, fit.nobs * rules.negligible_for(fit) ** 2

    def selected(self, suspects: Collection[str] = ()) -> WorkingModel:
        """Return the model with the terms that left-out rows support.

        A test has rejected along the `suspects`, having allowed for chance and for the number of
        variables. So if no term is worth its full cost, one in the suspects need only gain its own
        penalty.
        """
        if self._stepwise.terms:
            return self._stepwise
        proposals = self.dictionary.proposals(self.start)
        within = (p for p in proposals if set(p.term.variables) <= set(suspects))
        step = self._best(self.start, within, _penalty, waives_standard_error=True)
        return self.start if step is None else step.model.relinearised()

    def with_remainder(self, model: WorkingModel) -> WorkingModel:
        """Add the terms that were left out as negligible, or as beyond the limits of the rules.

        They only measure the lack of fit that remains. Each set of variables gets one more term at
        most, and none is revised.
        """
        if model.fits_exactly(self.start):
            return model
        groups: dict[tuple[str, ...], list[Proposal]] = {}
        proposals = self.dictionary.proposals(model)
        for proposal in sorted(
            proposals, key=lambda p: p.term.penalty - self._screened_gain(model, p)
        ):
            groups.setdefault(proposal.term.variables, []).append(proposal)
        # Only the top interaction is tried: their screening rules out few, and each fit is slow.
        for variables in [key for key in groups if len(key) > 1][1:]:
            del groups[variables]
        for proposals in groups.values():
            if step := self._best(model, proposals, self._cost_of_choice, is_limited=False):
                model = step.model
        return model

    def instead_of(self, model: WorkingModel, term: Term) -> WorkingModel | None:
        """Return the model with the best term of another kind in the place of one of its own."""
        rest = model.without(term)
        proposals = self.dictionary.proposals(rest, term.variables)
        step = self._best(rest, (p for p in proposals if p.term.kind != term.kind))
        return None if step is None else step.model

    def is_full(self, model: WorkingModel) -> bool:
        """Tell whether a model has terms in as many sets of variables as the rules allow."""
        written = map(set(self.rules.focus).isdisjoint, by_variables(model.terms))
        return sum(written) >= self.rules.max_findings

    def has_room(self, model: WorkingModel, n_columns: int = 0) -> bool:
        """Tell whether a model, with some more columns, has no more than the rules allow."""
        most = max(MOST_COLUMNS, _COLUMNS_A_FINDING * self.rules.max_findings)
        return model.rank + n_columns - self.start.rank <= most

    def is_promising(self, model: WorkingModel, proposal: Proposal) -> bool:
        """Tell whether a term would be worth its choice, if left-out rows bore it out."""
        margin = self._screened_gain(model, proposal) - self._cost_of_choice(
            proposal.term, proposal.df
        )
        return margin > 2 * math.sqrt(max(margin, 1))  # the standard error of a chi-square

    def clearly_better(
        self, model: WorkingModel, proposals: Iterable[Proposal]
    ) -> WorkingModel | None:
        """Return the model with one of some terms in place of all its own, if clearly better."""
        rest, proposals = model.without(*model.terms), list(proposals)
        cost = sum(self._cost_of_choice(term, 0) for term in model.terms)
        to_beat = self.criterion.improvement(rest, model).lower_bound - cost
        if all(self._screened_gain(rest, proposal) < to_beat for proposal in proposals):
            return None
        if (step := self._best(rest, proposals, self._cost_of_choice)) is None:
            return None
        beyond = self.criterion.improvement(model, step.model)
        return step.model.relinearised() if beyond.lower_bound > step.cost - cost else None

    def _cost_of_choice(self, term: Term, df: int, design_effect: float = 1) -> float:
        """Choosing from k variables, or sets of them, costs 2 log k (Foster and George 1994)."""
        n_choices = self.dictionary.n_choices(len(term.variables))
        return design_effect * (term.penalty + 2 * math.log(n_choices))

    def _cost(self, term: Term, df: int, design_effect: float) -> float:
        """Return what a term that adds `df` parameters must gain on left-out rows."""
        negligible = self._cost_of_a_column * _counted(term, df)
        return self._cost_of_choice(term, df, design_effect) + negligible

    def _screened_gain(self, model: WorkingModel, proposal: Proposal) -> float:
        """Estimate a gain on left-out rows, which take about 2 a parameter, as in the AIC."""
        return chi_square(proposal.gain, model.rss, self._nobs) - 2 * proposal.df

    @cached_property
    def _stepwise(self) -> WorkingModel:
        model, seen = self.start, set[frozenset[Term]]()
        while frozenset(model.terms) not in seen:
            seen.add(frozenset(model.terms))
            while (step := self._next(model)) is not None:
                model = step.model.relinearised()
                self.rules.on_step()
            seen.add(frozenset(model.terms))
            # A revised term goes to the end, so each comes to the front in its turn.
            for _ in range(len(model.terms)):
                model = self._revised(model).relinearised() if model.terms else model
        return model

    def _next(self, model: WorkingModel) -> _Step | None:
        if model.fits_exactly(self.start):
            return None
        return self._best(model, self._with_room(model, self.dictionary.proposals(model)))

    def _with_room(self, model: WorkingModel, proposals: list[Proposal]) -> list[Proposal]:
        groups, is_full = by_variables(model.terms), self.is_full(model)
        return [p for p in proposals if not is_full or p.term.variables in groups]

    def _revised(self, model: WorkingModel) -> WorkingModel:
        """Take the first term out, and put in the best in its variables that is worth its cost."""
        term = model.terms[0]
        rest = model.without(term)
        own = Proposal(term, rest.rss - model.rss, 0)
        is_settled = len(model.terms) == 1 and model.linearisation is self.start.linearisation
        others = [] if is_settled else self.dictionary.proposals(rest, term.variables)
        if (step := self._best(rest, [own, *others])) is None:
            return rest
        return self._interaction_or_curves(rest, step) if term.is_interaction else step.model

    def _interaction_or_curves(self, rest: WorkingModel, step: _Step) -> WorkingModel:
        """Keep an interaction only if it clearly beats a curve in each of its variables.

        Curves in correlated variables pass for their product (Ganzach 1997).
        """
        curved, cost = rest, 0.0
        for _ in step.term.variables:
            each = (self.dictionary.proposals(curved, (name,)) for name in step.term.variables)
            proposals = self._with_room(curved, [p for proposals in each for p in proposals])
            if (found := self._best(curved, proposals)) is None:
                break
            curved, cost = found.model, cost + found.cost
        beyond = self.criterion.improvement(curved, step.model)
        return step.model if beyond.lower_bound > step.cost - cost else curved

    def _best(
        self,
        model: WorkingModel,
        proposals: Iterable[Proposal],
        cost_of: _Cost | None = None,
        waives_standard_error: bool = False,
        is_limited: bool = True,
    ) -> _Step | None:
        """Return the best step, or the simplest in its variables that it does not clearly beat.

        That is the one-standard-error rule (Breiman, Friedman, Olshen and Stone 1984). A term that
        is not plain is also set against the plain ones that could not pay for being chosen.
        """
        proposals, cost_of = list(proposals), cost_of or self._cost
        steps = self._admissible_steps(model, proposals, cost_of, waives_standard_error, is_limited)
        if not steps:
            return None
        best = max(steps, key=lambda step: step.margin)
        if best.term.kind not in PLAIN_KINDS:
            alike = (p for p in proposals if p.term.variables == best.term.variables)
            plain = (p for p in alike if p.term.kind in PLAIN_KINDS)
            steps += self._admissible_steps(model, plain, _penalty, True, is_limited)
        simpler = (
            step
            for step in sorted(steps, key=lambda step: (step.complexity, -step.margin))
            if step.complexity < best.complexity
            and set(step.term.variables) <= set(best.term.variables)
            and self.criterion.improvement(step.model, best.model).lower_bound <= 0
        )
        return next(simpler, best)

    def _admissible_steps(
        self,
        model: WorkingModel,
        proposals: Iterable[Proposal],
        cost_of: _Cost,
        waives_standard_error: bool,
        is_limited: bool,
    ) -> list[_Step]:
        """Try the proposals on left-out rows, the most promising first, while any could win.

        A step that `is_limited` must keep the model within the limit on columns.
        """
        margins = {p: self._screened_gain(model, p) - cost_of(p.term, p.df, 1) for p in proposals}
        steps: list[_Step] = []
        for proposal in sorted(margins, key=margins.__getitem__, reverse=True):
            if margins[proposal] <= max((step.margin for step in steps), default=0):
                break
            term = proposal.rounded() if proposal.rounded else proposal.term
            other = model.with_term(term)
            if other is None or other.df_resid < _FEWEST_RESIDUAL_DF:
                continue
            if is_limited and not self.has_room(other):
                continue
            df, found = other.rank - model.rank, self.criterion.improvement(model, other)
            # As in a score test, dependence is measured without the term, which may have fitted it.
            is_independent = model.linearisation.fit.spec.is_independent
            cost = cost_of(term, df, 1 if is_independent else design_effect_of(model, other))
            least = cost if waives_standard_error else cost + found.standard_error
            if self.criterion.blocks and not waives_standard_error:
                least = max(least, _LEAST_Z_IF_DEPENDENT * found.standard_error)
            if found.gain > max(least, _standard_errors_needed(model, term) * found.standard_error):
                steps.append(_Step(term, other, _counted(term, df), cost, found.lower_bound - cost))
        return steps


def _penalty(term: Term, df: int, design_effect: float) -> float:
    """Return the cost of a term whose variables are known to be at fault."""
    return design_effect * term.penalty


def _counted(term: Term, df: int) -> int:
    """Count a term's parameters. A power that takes a line's place is one, as in Box-Tidwell."""
    return max(df, 0) + (term.replacement is not None and term.kind == "power")


def _standard_errors_needed(model: WorkingModel, term: Term) -> float:
    """Return the fewest standard errors that a term must gain, whatever its cost."""
    if term.kind in PLAIN_KINDS:
        return 0.0
    if term.kind == "surface":
        return _LEAST_Z_OF_SURFACE
    curved = (other.variables for other in model.terms if other.kind != "product")
    return _LEAST_Z_OF_SECOND_TERM if any(term.variables[0] in each for each in curved) else 0.0
