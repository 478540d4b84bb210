"""The terms in one variable: powers, splines and indicators, and those of `searched`."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from statsmodels_gof._reporting.records import OUTLYING_ROWS
from statsmodels_gof._utils.types import Floats

from .axes import Axis
from .nodes import NodeProjection
from .rounding import rounded_within
from .searched import MARGIN, SearchedTerms, hinge
from .terms import SKEWNESS_PENALTY, Basis, Proposal, Term, penalty_of_spline

_SPLINE_DFS = (2, 3, 4, 6, 9, 12)
_LEVELS = range(4, 9)  # the numbers of values with which a variable may be taken for a factor
# How many times as common as the average value zero must be, to get an indicator. Without this, the
# first day of a growth curve gets one.
_HEAP = 1.5
_LESS_USUAL = 1.0  # the penalty that puts a power behind the logarithm and the square


class Curves:
    """The dictionary of the given `kinds` of term along one axis, screened at its nodes."""

    def __init__(self, axis: Axis, kinds: Collection[str]) -> None:
        self.axis, self._kinds = axis, kinds
        self._nodes, self._searched = axis.nodes.places, SearchedTerms(axis, kinds)

    def proposals(
        self, projection: NodeProjection, freed: NodeProjection | None
    ) -> Iterator[Proposal]:
        """Yield each term, with the sum of squares that it would gain.

        Powers and splines are screened on the fit that is `freed` of the column which they replace.
        That is None if the variable has its curve.
        """
        for (terms, functions, spans), on in ((self._smooth, freed), (self._single, projection)):
            if on is not None and terms:
                for term, (gain, df) in zip(terms, on.gains_of_sets(functions, spans), strict=True):
                    if df + on.freed_df:
                        yield Proposal(term, gain, df)
        for proposal in self._searched.proposals(projection):
            if freed is not None or proposal.term.scale is None:
                yield proposal

    def _at_nodes(self, term: Term) -> Floats:
        """Return the functions that a term gives the variable, with its main effect."""
        bases = [basis for (basis,) in term.products]
        if term.scale and self.axis.can_be_replaced:
            kept = self.axis.line if self.axis.keeps_line else term.scale
            bases.insert(0, term.replacement or kept)
        return np.hstack([basis.columns(self._nodes) for basis in bases])

    @cached_property
    def _smooth(self) -> tuple[list[Term], Floats, list[slice]]:
        return self._stacked([*self._powers(), *self._splines()] if self.axis.can_bend else [])

    @cached_property
    def _single(self) -> tuple[list[Term], Floats, list[slice]]:
        return self._stacked(list(self._indicators()))

    def _stacked(self, terms: Sequence[Term]) -> tuple[list[Term], Floats, list[slice]]:
        """Return the allowed terms, their functions side by side, and where each term's are."""
        terms = [term for term in terms if term.kind in self._kinds]
        blocks = [self._nodes[:, None][:, :0], *map(self._at_nodes, terms)]
        ends = np.cumsum([block.shape[1] for block in blocks])
        return terms, np.hstack(blocks), list(map(slice, ends, ends[1:]))

    def _curve(self, kind: str, penalty: float, scale: Basis, main: Basis, *others: Basis) -> Term:
        """Return a curve on a `scale`, whose `main` basis replaces the model's own if it can."""
        axis, is_own = self.axis, main == self.axis.own_scale
        may_replace = axis.can_be_replaced and (kind == "spline" or not axis.keeps_line)
        replacement = main if may_replace and not is_own else None
        products = tuple((b,) for b in (others if replacement or is_own else (main, *others)))
        departure = "curvature" if kind == "power" else ""
        return Term((axis.name,), kind, products, replacement, scale, departure, penalty=penalty)

    def _powers(self) -> Iterator[Term]:
        axis, line, symmetric = self.axis, self.axis.line, self.axis.symmetric_scale
        for scale in (scale for scale in axis.scales if scale != self.axis.own_scale):
            term = self._curve("power", _LESS_USUAL * (scale not in (line, axis.log)), scale, scale)
            yield (
                replace(term, departure="trend") if scale == line and not axis.is_in_model else term
            )
        yield self._curve(
            "power", SKEWNESS_PENALTY * axis.has_long_tail, line, line, axis.square(line)
        )
        if axis.has_long_tail:
            yield self._curve("power", _LESS_USUAL, symmetric, symmetric, axis.square(symmetric))

    def _splines(self) -> Iterator[Term]:
        """Yield natural splines, or linear ones where a formula could not have `cr`.

        That needs complete values, and contains a line, so that it must replace the model's own.
        """
        axis, scale, counts = self.axis, self.axis.symmetric_scale, self.axis.nodes.counts
        for df in (df for df in _SPLINE_DFS if df < len(self._nodes) - 1):
            curve = partial(self._curve, "spline", penalty_of_spline(df))
            if axis.can_be_replaced and axis.takes_cr:
                own = axis.line if axis.keeps_line else scale
                yield curve(own, axis.spline(own, df))
            elif not axis.can_be_written:
                yield curve(scale, scale, beyond_line(axis.spline(scale, df)))
            elif df > 2:
                places = np.quantile(axis.nodes.distinct, np.linspace(0, 1, df + 1))
                slack = np.diff(places).min() / 4
                hinges = [hinge(axis, rounded_within(place, slack)) for place in places[1:-1]]
                words = f"a broken line in {axis.name} with {df - 1} knots"
                yield replace(curve(axis.line, axis.line, *hinges), words=words)
        # The values of a designed experiment, of which new data will have no others.
        if len(counts) in _LEVELS and counts.min() > max(counts.mean() / 2, 1):
            term = self._curve("spline", _LESS_USUAL, axis.line, axis.levels)
            yield replace(term, departure="difference")

    def _indicators(self) -> Iterator[Term]:
        """Yield the terms that add a level, for all rows or for some."""
        axis, nodes, name = self.axis, self._nodes, self.axis.name
        if not axis.can_bend:
            basis = axis.levels if axis.column.nominal else axis.line
            yield Term((name,), "power", ((basis,),), departure="difference")
            return
        intercept = Basis(name, "1", "an intercept", np.ones_like)
        yield Term((name,), "power", ((intercept,),), departure="level")
        through = np.cumsum(axis.nodes.counts)
        if nodes[0] == 0 and through[0] > max(MARGIN, _HEAP / len(nodes)) * through[-1]:
            zero = Basis(name, f"{axis.code} == 0", f"an indicator of {name} = 0", lambda x: x == 0)
            yield Term((name,), "hinge", ((zero,),), departure="step")
        # A few rows beyond a gap twice as wide as the others span, as a code for "missing" is.
        gaps, few = np.diff(nodes), max(MARGIN * through[-1], 2)
        is_above = (gaps > 2 * (nodes[:-1] - nodes[0])) & (through[-1] - through[:-1] <= few)
        is_below = (gaps > 2 * (nodes[-1] - nodes[1:])) & (through[:-1] <= few)
        for index in np.flatnonzero((is_above | is_below) & (len(nodes) > 5)):
            place = rounded_within(nodes[index] + gaps[index] / 2, gaps[index] / 2.01)
            side = "above" if is_above[index] else "below"
            words = f"a level of their own for the few rows with {name} {side} {place:.12g}"
            beyond = Basis(name, f"{axis.code} > {place:.12g}", words, partial(np.less, place))
            yield Term((name,), "hinge", ((beyond,),), departure=OUTLYING_ROWS)


def beyond_line(spline: Basis) -> Basis:
    """Leave out one of a spline's columns, for which a straight line stands in."""
    code = f"{spline.code}[:, :-1]"
    return Basis(spline.variable, code, spline.words, lambda x: spline.function(x)[:, :-1])
