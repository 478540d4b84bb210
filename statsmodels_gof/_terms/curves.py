"""The terms in one variable: powers, splines, a hinge, a step, a wave and a bump."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from statsmodels_gof._reporting.records import OUTLYING_ROWS
from statsmodels_gof._utils.types import Floats

from .axes import Axis
from .knots import KnotProjection
from .rounding import ROUNDING_LOSS, place_of_step, rounded_within, roundest, shifted
from .terms import ALONG_A_TAIL, Basis, Proposal, Term, penalty_of_spline

_SPLINE_DFS = (2, 3, 4, 6, 9, 12)
_LEVELS = range(4, 9)  # the numbers of values with which a variable may be taken for a factor
# The least share of the rows on each side of a step, which is doubled for a hinge, and their least
# number. A steep slope through a few rows at one end is wild just beyond them.
_MARGIN, _FEWEST_ROWS = 0.05, 10
_FEWEST_CYCLES, _MOST_CYCLES = 1.75, 80  # of a wave, over the data
# About what the search for a constant gains from noise.
_SEARCH_PENALTIES = {"hinge": 3.0, "step": 7.0, "wave": 9.0, "bump": 12.0}
_BUMP_WIDTHS = (0.1, 0.2, 0.4)  # in spreads. A spline follows a wider one.
_LESS_USUAL = 1.0  # the penalty that puts a power behind the logarithm and the square


@dataclass(frozen=True, eq=False)
class _GridSearch:
    """The search over a `grid` for the one constant of a kind of term, such as a knot.

    `columns(x, constants)` broadcasts, and `term` takes the chosen constant.
    """

    grid: Floats
    columns: Callable[[Floats, Floats], list[Floats]]
    term: Callable[[float], Term]


class Curves:
    """The dictionary of the given `kinds` of term along one axis, screened at its knots."""

    def __init__(self, axis: Axis, kinds: Collection[str]) -> None:
        self.axis, self._kinds = axis, kinds
        self._knots = axis.knots.places

    def proposals(
        self, projection: KnotProjection, freed: KnotProjection | None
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
        for search, on_grid in self._grid_searches:
            gains = projection.gains(on_grid)
            term = search.term(constant := float(search.grid[gains.argmax()]))
            if freed is not None or term.scale is None:
                rounded = partial(self._rounded, projection, search, constant)
                yield Proposal(term, gains.max(), len(on_grid), rounded)
        grid, on_grid = self._bumps
        if len(grid):
            gains = projection.gains(on_grid)
            constants = grid[gains.argmax()]
            rounded = partial(self._rounded_bump, projection, constants)
            yield Proposal(self._bump(*constants), gains.max(), 1, rounded)

    def _at_knots(self, term: Term) -> Floats:
        """Return the functions that a term gives the variable, with its main effect."""
        bases = [basis for (basis,) in term.products]
        if term.scale and self.axis.can_be_replaced:
            kept = self.axis.line if self.axis.keeps_line else term.scale
            bases.insert(0, term.replacement or kept)
        return np.hstack([basis.columns(self._knots) for basis in bases])

    @cached_property
    def _smooth(self) -> tuple[list[Term], Floats, list[slice]]:
        return self._stacked([*self._powers(), *self._splines()] if self.axis.can_bend else [])

    @cached_property
    def _single(self) -> tuple[list[Term], Floats, list[slice]]:
        return self._stacked(list(self._indicators()))

    def _stacked(self, terms: Sequence[Term]) -> tuple[list[Term], Floats, list[slice]]:
        """Return the allowed terms, their functions side by side, and where each term's are."""
        terms = [term for term in terms if term.kind in self._kinds]
        blocks = [self._knots[:, None][:, :0], *map(self._at_knots, terms)]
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
        yield self._curve("power", ALONG_A_TAIL * axis.has_long_tail, line, line, axis.square(line))
        if axis.has_long_tail:
            yield self._curve("power", _LESS_USUAL, symmetric, symmetric, axis.square(symmetric))

    def _splines(self) -> Iterator[Term]:
        """Yield natural splines, or linear ones where a formula could not have `cr`.

        That needs complete values, and contains a line, so that it must replace the model's own.
        """
        axis, scale, counts = self.axis, self.axis.symmetric_scale, self.axis.knots.counts
        for df in (df for df in _SPLINE_DFS if df < len(self._knots) - 1):
            curve = partial(self._curve, "spline", penalty_of_spline(df))
            if axis.can_be_replaced and axis.takes_cr:
                own = axis.line if axis.keeps_line else scale
                yield curve(own, axis.spline(own, df))
            elif not axis.can_be_written:
                yield curve(scale, scale, beyond_line(axis.spline(scale, df)))
            elif df > 2:
                places = np.quantile(axis.knots.distinct, np.linspace(0, 1, df + 1))
                slack = np.diff(places).min() / 4
                hinges = [_hinge(axis, rounded_within(place, slack)) for place in places[1:-1]]
                words = f"a broken line in {axis.name} with {df - 1} knots"
                yield replace(curve(axis.line, axis.line, *hinges), words=words)
        # The values of a designed experiment, of which new data will have no others.
        if len(counts) in _LEVELS and counts.min() > max(counts.mean() / 2, 1):
            term = self._curve("spline", _LESS_USUAL, axis.line, axis.levels)
            yield replace(term, departure="difference")

    def _indicators(self) -> Iterator[Term]:
        """Yield the terms that add a level, for all rows or for some."""
        axis, knots, name = self.axis, self._knots, self.axis.name
        if not axis.can_bend:
            basis = axis.levels if axis.column.nominal else axis.line
            yield Term((name,), "power", ((basis,),), departure="difference")
            return
        intercept = Basis(name, "1", "an intercept", np.ones_like)
        yield Term((name,), "power", ((intercept,),), departure="level")
        through = np.cumsum(axis.knots.counts)
        if knots[0] == 0 and through[0] > _MARGIN * through[-1]:
            zero = Basis(name, f"{axis.code} == 0", f"an indicator of {name} = 0", lambda x: x == 0)
            yield Term((name,), "hinge", ((zero,),), departure="step")
        # A few rows beyond a gap twice as wide as the others span, as a code for "missing" is.
        gaps, few = np.diff(knots), max(_MARGIN * through[-1], 2)
        is_above = (gaps > 2 * (knots[:-1] - knots[0])) & (through[-1] - through[:-1] <= few)
        is_below = (gaps > 2 * (knots[-1] - knots[1:])) & (through[:-1] <= few)
        for index in np.flatnonzero((is_above | is_below) & (len(knots) > 5)):
            place = rounded_within(knots[index] + gaps[index] / 2, gaps[index] / 2.01)
            side = "above" if is_above[index] else "below"
            words = f"a level of their own for the few rows with {name} {side} {place:.12g}"
            beyond = Basis(name, f"{axis.code} > {place:.12g}", words, partial(np.less, place))
            yield Term((name,), "hinge", ((beyond,),), departure=OUTLYING_ROWS)

    @cached_property
    def _grid_searches(self) -> list[tuple[_GridSearch, list[Floats]]]:
        """The search for each kind's constant, and its columns at the knots for the whole grid."""
        axis, knots, n_rows = self.axis, self._knots, len(self.axis.column.values)
        if not axis.can_bend:
            return []
        through = np.cumsum(axis.knots.counts)
        breaks, bends = (
            knots[
                np.minimum(through, n_rows - through)
                >= min(max(share * n_rows, _FEWEST_ROWS), n_rows / 4)
            ]
            for share in (_MARGIN, 2 * _MARGIN)
        )
        bends = bends[1:]  # so that the rows below a bend are not all at one value
        searches = {
            "hinge": _GridSearch(bends[:: len(bends) // 48 + 1], _hinges, self._hinge),
            "step": _GridSearch(breaks, _steps, self._step),
            "wave": _GridSearch(_periods(axis), _waves, self._wave),
        }
        allowed = (f for kind, f in searches.items() if kind in self._kinds and len(f.grid))
        return [(search, search.columns(knots[:, None], search.grid)) for search in allowed]

    @cached_property
    def _bumps(self) -> tuple[Floats, list[Floats]]:
        """The centres and widths of the bumps that lie well inside the data, and their columns."""
        knots, rows = self.axis.knots, []
        if "bump" in self._kinds and self.axis.can_bend and not self.axis.has_long_tail:
            low, high = knots.quantiles([_MARGIN, 1 - _MARGIN])
            for width in np.multiply(_BUMP_WIDTHS, knots.spread):
                centres = np.linspace(
                    low + width, high - width, int(min(2 * (high - low) / width, 100))
                )
                first, last = (
                    np.searchsorted(knots.distinct, centres + s) for s in (-width, width)
                )
                rows += [(centre, width) for centre in centres[last - first >= _FEWEST_ROWS]]
        grid = np.reshape(rows, (-1, 2))
        return grid, _bumps(self._knots[:, None], grid)

    def _bump(self, centre: float, width: float) -> Term:
        name, code = (
            self.axis.name,
            f"np.exp(-({shifted(self.axis.code, centre)} / {width:.12g})**2)",
        )
        words = f"a bump at {name} = {centre:.12g} of width {width:.12g}"
        bump = Basis(name, code, words, lambda x: np.exp(-(((x - centre) / width) ** 2)))
        return self._searched("bump", "local bump", bump)

    def _rounded_bump(self, projection: KnotProjection, constants: Floats) -> Term:
        """Refine a bump's centre and width, and round them to about a standard error."""
        around = np.array(list(itertools.product([0, -1, -0.5, 0.5, 1], repeat=2)))
        for shrink in (0.35, 0.12, 0.04):
            grid = constants + shrink * constants[1] * around
            gains = projection.gains(_bumps(self._knots[:, None], grid))
            constants = grid[gains.argmax()]
        variance = max(projection.rss - gains.max(), 0) / projection.df_resid
        slack = constants[1] * np.clip(np.sqrt(variance / max(gains.max(), 1e-300)), 1e-3, 0.1)
        return self._bump(*(rounded_within(each, slack) for each in constants))

    def _hinge(self, place: float) -> Term:
        term = self._searched("hinge", "curvature", _hinge(self.axis, place))
        return replace(term, scale=self.axis.own_scale or self.axis.line)

    def _step(self, place: float) -> Term:
        name, code = self.axis.name, f"{self.axis.code} > {place:.12g}"
        words = f"a step after {name} = {place:.12g}"
        return self._searched("step", "step", Basis(name, code, words, partial(np.less, place)))

    def _wave(self, period: float) -> Term:
        name, angle = self.axis.name, f"2 * np.pi * {self.axis.code} / {period:.12g}"
        words = f"a sine and a cosine of {name} with period {period:.12g}"
        sine = Basis(name, f"np.sin({angle})", words, lambda x: np.sin(2 * np.pi * x / period))
        cosine = Basis(name, f"np.cos({angle})", "", lambda x: np.cos(2 * np.pi * x / period))
        return self._searched("wave", "oscillation", sine, cosine)

    def _searched(self, kind: str, departure: str, *bases: Basis) -> Term:
        products = tuple((basis,) for basis in bases)
        return Term(
            (self.axis.name,), kind, products, departure=departure, penalty=_SEARCH_PENALTIES[kind]
        )

    def _rounded(self, projection: KnotProjection, search: _GridSearch, constant: float) -> Term:
        """Refine a constant between its grid's points, and round it as far as the fit allows."""

        def gains(constants: Floats) -> Floats:
            return projection.gains(search.columns(self._knots[:, None], constants))

        def slack(gain: float) -> float:
            return ROUNDING_LOSS * max(projection.rss - gain, 0) / projection.df_resid

        if search.columns is _steps:
            gain, curve = projection.fitted(_steps(self._knots[:, None], np.array([constant]))[0])
            return search.term(place_of_step(projection, constant, curve, slack(gain)))
        grid = search.grid
        for _ in range(3):
            index = int(np.abs(grid - constant).argmin())
            grid = np.linspace(grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)], 17)
            constant = float(grid[(found := gains(grid)).argmax()])
        unit = constant / 3 if search.columns is _waves else self.axis.knots.spread
        low, high = search.grid.min(), search.grid.max()
        rounder = [each for each in roundest(constant, unit) if low <= each <= high]
        rounder.append(rounded_within(constant, unit / 1e4))
        is_as_good = gains(np.array(rounder)) >= found.max() - slack(found.max())
        return search.term(rounder[is_as_good.argmax() if is_as_good.any() else -1])


def _periods(axis: Axis) -> Floats:
    """Return the periods of which a variable's values could show a wave.

    A period needs a few distinct values. Along a long tail, no cycle would be seen twice.
    """
    counts, span = axis.knots.counts, np.ptp(axis.knots.quantiles([0.01, 0.99]))
    if not span or axis.has_long_tail:
        return np.empty(0)
    n_common_values = counts.sum() ** 2 / (counts @ counts)
    return np.asarray(
        span / np.arange(_FEWEST_CYCLES, min(n_common_values / 4, _MOST_CYCLES), 0.25)
    )


def _hinges(x: Floats, places: Floats) -> list[Floats]:
    return [np.maximum(x - places, 0)]


def _steps(x: Floats, places: Floats) -> list[Floats]:
    return [1.0 * (x > places)]


def _waves(x: Floats, periods: Floats) -> list[Floats]:
    return [np.sin(2 * np.pi * x / periods), np.cos(2 * np.pi * x / periods)]


def _bumps(x: Floats, constants: Floats) -> list[Floats]:
    return [np.exp(-(((x - constants[:, 0]) / constants[:, 1]) ** 2))]


def _hinge(axis: Axis, place: float) -> Basis:
    code = f"np.maximum({shifted(axis.code, place)[1:-1] if place else axis.code}, 0)"
    words = f"a change of slope at {axis.name} = {place:.12g}"
    return Basis(axis.name, code, words, lambda x: np.maximum(x - place, 0))


def beyond_line(spline: Basis) -> Basis:
    """Leave out one of a spline's columns, for which a straight line stands in."""
    code = f"{spline.code}[:, :-1]"
    return Basis(spline.variable, code, spline.words, lambda x: spline.function(x)[:, :-1])
