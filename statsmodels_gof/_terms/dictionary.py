"""The dictionary of one search: every term that it may add to a model, screened by its gain."""

import math
from collections.abc import Collection, Iterator

from .curves import Curves
from .interactions import Interactions, interaction
from .nodes import NodeProjection
from .regressors import Regressors
from .terms import Proposal, Term, curve_of
from .working import WorkingModel


class Dictionary:
    """The given `kinds` of term: curves in the axes that are `curved`, and interactions.

    Those are of any two axes that are `paired`, and of one `triple` of them.
    """

    def __init__(
        self,
        regressors: Regressors,
        kinds: Collection[str],
        curved: Collection[str],
        paired: Collection[str],
        triple: Collection[str] = (),
    ) -> None:
        self.regressors, self._kinds, axes = regressors, kinds, regressors.axes
        self.curves = {
            name: Curves(axis, kinds)
            for name, axis in axes.items()
            if name in curved and (axis.can_bend or not axis.is_in_model)
        }
        self._paired = [name for name in axes if name in paired]
        self._interactions = Interactions(regressors, self._paired, kinds)
        self._triple = tuple(name for name in self._paired if name in triple)
        self._screened: dict[frozenset[Term], list[Proposal]] = {}

    @property
    def variables(self) -> list[str]:
        """Name the axes that may get a term."""
        return list(dict.fromkeys([*self.curves, *self._paired]))

    def n_choices(self, n_variables: int) -> int:
        """Count the sets of so many variables from which a term is chosen."""
        count = math.comb(len(self._paired), n_variables) if n_variables > 1 else len(self.curves)
        return max(count, 1)

    def proposals(
        self, model: WorkingModel, variables: tuple[str, ...] | None = None
    ) -> list[Proposal]:
        """Screen the terms that could be added to a model, or only those in some `variables`."""
        if variables is not None:
            return list(self._in(model, variables))
        # An explanation asks again for the first screening, and for the last.
        if (key := frozenset(model.terms)) not in self._screened:
            self._screened = {terms: each for terms, each in self._screened.items() if not terms}
            found = [p for name in self.curves for p in self._in(model, (name,))]
            found += self._interactions.proposals(model.fit, model.terms)
            self._screened[key] = [*found, *self._in(model, self._triple)]
        return self._screened[key]

    def _projections(
        self, model: WorkingModel, name: str
    ) -> tuple[NodeProjection, NodeProjection | None]:
        """Reduce a model to the nodes of an axis: as it is, and without the column of that axis.

        The second is for a curve, and is None if the variable has one.
        """
        axis = self.regressors.axes[name]
        projection = NodeProjection(axis.nodes, model.fit)
        if curve_of(name, model.terms):
            return projection, None
        if not (axis.main_effect and axis.can_be_replaced):
            return projection, projection
        direction = model.direction_of((axis.main_effect,))
        score = float(direction @ model.linearisation.fit.residuals)
        return projection, projection.freed(direction, score)

    def _in(self, model: WorkingModel, variables: tuple[str, ...]) -> Iterator[Proposal]:
        if len(variables) == 1 and variables[0] in self.curves:
            yield from self.curves[variables[0]].proposals(*self._projections(model, variables[0]))
        # An interaction has few forms, so none is screened out: the RSS bounds what each can gain.
        for df in {2: (1, 2, 3), 3: (1,)}.get(len(variables), ()):
            term = interaction(self.regressors, model.terms, variables, df)
            if term and term.kind in self._kinds:
                yield Proposal(term, model.rss, 0)
