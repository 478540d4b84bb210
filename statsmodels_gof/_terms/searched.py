"""The terms in one variable whose constants must be searched for: a hinge, step, wave or bump."""

import itertools
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from statsmodels_gof._utils.types import Floats

from .axes import Axis
from .nodes import NodeProjection
from .rounding import ROUNDING_LOSS, place_of_step, rounded_within, roundest, shifted
from .terms import Basis, Proposal, Term

# The least share of the rows on each side of a step, which is doubled for a hinge, and their least
# number. A steep slope through a few rows at one end is wild just beyond them.
MARGIN, _FEWEST_ROWS = 0.05, 10
_FEWEST_CYCLES, _MOST_CYCLES = 1.75, 80  # of a wave, over the data
# About what the search for a constant gains from noise.
_SEARCH_PENALTIES = {"hinge": 3.0, "step": 7.0, "wave": 9.0, "bump": 12.0}
_BUMP_WIDTHS = (0.1, 0.2, 0.4)  # in spreads. A spline follows a wider one.


@dataclass(frozen=True, eq=False)
class _GridSearch:
    """The search over a `grid` for the one constant of a kind of term, such as a knot.

    `columns(x, constants)` broadcasts, and `term` takes the chosen constant.
    """

    grid: Floats
    columns: Callable[[Floats, Floats], list[Floats]]
    term: Callable[[float], Term]


class SearchedTerms:
    """The best term of each of the given `kinds` along one axis, found on a grid of constants."""

    def __init__(self, axis: Axis, kinds: Collection[str]) -> None:
        self.axis, self._kinds, self._nodes = axis, kinds, axis.nodes.places

    def proposals(self, projection: NodeProjection) -> Iterator[Proposal]:
        """Yield each kind's best term, with the sum of squares that it would gain."""
        for search, on_grid in self._grid_searches:
            gains = projection.gains(on_grid)
            term = search.term(constant := float(search.grid[gains.argmax()]))
            rounded = partial(self._rounded, projection, search, constant)
            yield Proposal(term, gains.max(), len(on_grid), rounded)
        grid, on_grid = self._bumps
        if len(grid):
            gains = projection.gains(on_grid)
            constants = grid[gains.argmax()]
            rounded = partial(self._rounded_bump, projection, constants)
            yield Proposal(self._bump(*constants), gains.max(), 1, rounded)

    @cached_property
    def _grid_searches(self) -> list[tuple[_GridSearch, list[Floats]]]:
        """The search for each kind's constant, and its columns at the nodes for the whole grid."""
        axis, nodes, n_rows = self.axis, self._nodes, len(self.axis.column.values)
        if not axis.can_bend:
            return []
        through = np.cumsum(axis.nodes.counts)
        breaks, bends = (
            nodes[
                np.minimum(through, n_rows - through)
                >= min(max(share * n_rows, _FEWEST_ROWS), n_rows / 4)
            ]
            for share in (MARGIN, 2 * MARGIN)
        )
        bends = bends[1:]  # so that the rows below a bend are not all at one value
        searches = {
            "hinge": _GridSearch(bends[:: len(bends) // 48 + 1], _hinges, self._hinge),
            "step": _GridSearch(breaks, _steps, self._step),
            "wave": _GridSearch(_periods(axis), _waves, self._wave),
        }
        allowed = (f for kind, f in searches.items() if kind in self._kinds and len(f.grid))
        return [(search, search.columns(nodes[:, None], search.grid)) for search in allowed]

    @cached_property
    def _bumps(self) -> tuple[Floats, list[Floats]]:
        """The centres and widths of the bumps that lie well inside the data, and their columns."""
        nodes, rows = self.axis.nodes, []
        if "bump" in self._kinds and self.axis.can_bend and not self.axis.has_long_tail:
            low, high = nodes.quantiles([MARGIN, 1 - MARGIN])
            for width in np.multiply(_BUMP_WIDTHS, nodes.spread):
                centres = np.linspace(
                    low + width, high - width, int(min(2 * (high - low) / width, 100))
                )
                first, last = (
                    np.searchsorted(nodes.distinct, centres + s) for s in (-width, width)
                )
                rows += [(centre, width) for centre in centres[last - first >= _FEWEST_ROWS]]
        grid = np.reshape(rows, (-1, 2))
        return grid, _bumps(self._nodes[:, None], grid)

    def _bump(self, centre: float, width: float) -> Term:
        name, code = (
            self.axis.name,
            f"np.exp(-({shifted(self.axis.code, centre)} / {width:.12g})**2)",
        )
        words = f"a bump at {name} = {centre:.12g} of width {width:.12g}"
        bump = Basis(name, code, words, lambda x: np.exp(-(((x - centre) / width) ** 2)))
        return self._searched("bump", "local bump", bump)

    def _rounded_bump(self, projection: NodeProjection, constants: Floats) -> Term:
        """Refine a bump's centre and width, and round them to about a standard error."""
        around = np.array(list(itertools.product([0, -1, -0.5, 0.5, 1], repeat=2)))
        for shrink in (0.35, 0.12, 0.04):
            grid = constants + shrink * constants[1] * around
            gains = projection.gains(_bumps(self._nodes[:, None], grid))
            constants = grid[gains.argmax()]
        variance = max(projection.rss - gains.max(), 0) / projection.df_resid
        slack = constants[1] * np.clip(np.sqrt(variance / max(gains.max(), 1e-300)), 1e-3, 0.1)
        return self._bump(*(rounded_within(each, slack) for each in constants))

    def _hinge(self, place: float) -> Term:
        term = self._searched("hinge", "curvature", hinge(self.axis, place))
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

    def _rounded(self, projection: NodeProjection, search: _GridSearch, constant: float) -> Term:
        """Refine a constant between its grid's points, and round it as far as the fit allows."""

        def gains(constants: Floats) -> Floats:
            return projection.gains(search.columns(self._nodes[:, None], constants))

        def slack(gain: float) -> float:
            return ROUNDING_LOSS * max(projection.rss - gain, 0) / projection.df_resid

        if search.columns is _steps:
            gain, curve = projection.fitted(_steps(self._nodes[:, None], np.array([constant]))[0])
            return search.term(place_of_step(projection, constant, curve, slack(gain)))
        grid = search.grid
        for _ in range(3):
            index = int(np.abs(grid - constant).argmin())
            grid = np.linspace(grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)], 17)
            constant = float(grid[(found := gains(grid)).argmax()])
        unit = constant / 3 if search.columns is _waves else self.axis.nodes.spread
        low, high = search.grid.min(), search.grid.max()
        rounder = [each for each in roundest(constant, unit) if low <= each <= high]
        rounder.append(rounded_within(constant, unit / 1e4))
        is_as_good = gains(np.array(rounder)) >= found.max() - slack(found.max())
        return search.term(rounder[is_as_good.argmax() if is_as_good.any() else -1])


def _periods(axis: Axis) -> Floats:
    """Return the periods of which a variable's values could show a wave.

    A period needs a few distinct values. Along a long tail, no cycle would be seen twice.
    """
    counts, span = axis.nodes.counts, np.ptp(axis.nodes.quantiles([0.01, 0.99]))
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


def hinge(axis: Axis, place: float) -> Basis:
    code = f"np.maximum({shifted(axis.code, place)[1:-1] if place else axis.code}, 0)"
    words = f"a change of slope at {axis.name} = {place:.12g}"
    return Basis(axis.name, code, words, lambda x: np.maximum(x - place, 0))
