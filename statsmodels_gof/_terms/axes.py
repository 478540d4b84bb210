"""A variable along which terms are sought, with the scales and splines that it allows."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import interpolate

from statsmodels_gof._models.data.columns import Column
from statsmodels_gof._models.dependence import is_nested
from statsmodels_gof._utils.types import Floats, Ints

from .nodes import Nodes
from .rounding import rounded_within, shifted
from .terms import Basis

_SKEWED = 1.0  # the skewness above which a variable has a long tail
_ALIKE = 1 - 1e-10  # the squared correlation of two columns that differ only by rounding
_FAR = 8  # the spreads from zero beyond which a variable is centred before it is squared


@dataclass(frozen=True, eq=False)
class Axis:
    """A variable of the search.

    `code` is how a formula refers to it, if it `can_be_written`. `all_values` are those that a
    formula would meet, on dropped rows too. It `takes_cr` unless the formula's natural spline would
    fail on it.

    If the model has the variable as one column or one factor, that is its `main_effect`. If that
    is not the variable itself, its values are `transformed`. It `can_be_replaced` if it enters the
    model in no other form. One that `keeps_line`, which another part of the model may need, is
    replaced only by a spline that contains it.
    """

    name: str
    column: Column
    code: str
    all_values: Floats
    can_be_written: bool = False
    is_in_model: bool = False
    main_effect: Basis | None = None
    transformed: Floats | None = None
    can_be_replaced: bool = False
    keeps_line: bool = False
    takes_cr: bool = True

    @cached_property
    def nodes(self) -> Nodes:
        return Nodes(self.column.values)

    @property
    def can_bend(self) -> bool:
        return not self.column.nominal and len(self.nodes.places) > 2

    @cached_property
    def line(self) -> Basis:
        words = f"a straight line in {self.name}" if self.can_bend else self.name
        return Basis(self.name, self.code, words)

    @cached_property
    def levels(self) -> Basis:
        """The variable as a factor."""
        words, values = f"a level for each value of {self.name}", self.nodes.distinct
        return Basis(self.name, f"C({self.code})", words, lambda x: x[:, None] == values, True)

    @cached_property
    def log(self) -> Basis | None:
        """The logarithm or, if there are zeros, that of one more."""
        name, code = self.name, self.code
        if self._least > 0:
            return Basis(name, f"np.log({code})", f"the logarithm of {name}", np.log)
        words = f"the logarithm of one more than {name}"
        return Basis(name, f"np.log1p({code})", words, np.log1p) if self._least == 0 else None

    @cached_property
    def scales(self) -> list[Basis]:
        """The steps of Tukey's ladder of powers on which the variable is defined."""
        name, code = self.name, self.code
        root = Basis(name, f"np.sqrt({code})", f"the square root of {name}", np.sqrt)
        reciprocal = Basis(name, f"1 / {code}", f"the reciprocal of {name}", lambda x: 1 / x)
        if self.log is None:
            return [self.line]
        return [self.line, self.log, root, *([reciprocal] if self._least > 0 else [])]

    @cached_property
    def own_scale(self) -> Basis | None:
        """The scale of which the model's own column is a linear function, if there is one."""
        if self.transformed is None:
            return self.main_effect and self.line
        some = slice(None, None, len(self.transformed) // 1000 + 1)
        own, values = self.transformed[some], self.column.values[some]
        alike = (s for s in self.scales if np.corrcoef(s.function(values), own)[0, 1] ** 2 > _ALIKE)
        return next(alike, None)

    @cached_property
    def symmetric_scale(self) -> Basis:
        """The logarithm if it tames a long upper tail, where a curve would swing; or the line."""
        if self.log is None:
            return self.line
        raw, logged = (self.nodes.skewness(scale.function) for scale in (self.line, self.log))
        return self.log if raw > max(_SKEWED, abs(logged)) else self.line

    @property
    def has_long_tail(self) -> bool:
        return self.symmetric_scale != self.line

    def square(self, scale: Basis) -> Basis:
        """Return the variable's square on some scale, from a round origin if zero is far off."""
        middle, spread = float(self.nodes.quantiles(0.5)), self.nodes.spread
        is_far = scale == self.line and abs(middle) > _FAR * spread  # as for calendar years
        origin = rounded_within(middle, spread / 2) if is_far else 0.0
        return Basis(
            self.name,
            f"{shifted(scale.code, origin)}**2",
            f"the square of {self.name if scale == self.line else scale.words}",
            lambda x: (scale.function(x) - origin) ** 2,
        )

    def spline(self, scale: Basis, df: int) -> Basis:
        """Return the natural cubic spline that `cr` would build on a scale."""
        of = self.name if scale == self.line else f"log {self.name}"
        return Basis(
            self.name,
            f"cr({scale.code}, df={df}, constraints='center')",
            f"a natural spline in {of} with {df} degrees of freedom",
            partial(self._spline_columns, scale, df),
        )

    def is_nested_in(self, blocks: Ints) -> bool:
        """Tell whether this is a factor that has each of its levels within one block of rows."""
        return self.column.nominal and is_nested(self.column.values.astype(np.intp), blocks)

    def _spline_columns(self, scale: Basis, df: int, values: Floats) -> Floats:
        if (scale, df) not in self._splines:
            every = self._all_nodes
            levels = np.linspace(0, len(every.distinct) - 1, df + 1)
            below, above = (
                scale.function(every.distinct[side(levels).astype(np.intp)])
                for side in (np.floor, np.ceil)
            )
            knots = below + levels % 1 * (above - below)
            spline = interpolate.CubicSpline(knots, np.eye(df + 1)[:, 1:], bc_type="natural")
            means = every.counts @ spline(scale.function(every.places)) / every.counts.sum()
            self._splines[scale, df] = spline, means
        spline, means = self._splines[scale, df]
        scaled = scale.function(values)
        inside = np.clip(scaled, spline.x[0], spline.x[-1])
        columns = spline(inside)
        columns -= means
        if (beyond := np.flatnonzero(scaled != inside)).size:
            columns[beyond] += spline(inside[beyond], 1) * (scaled - inside)[beyond, None]
        return np.asarray(columns)

    @cached_property
    def _splines(self) -> dict[tuple[Basis, int], tuple[interpolate.CubicSpline, Floats]]:
        return {}

    @cached_property
    def _all_nodes(self) -> Nodes:
        is_same = not self.takes_cr or len(self.all_values) == len(self.column.values)
        return self.nodes if is_same else Nodes(self.all_values)

    @cached_property
    def _least(self) -> float:
        return float(np.nanmin(self.all_values))
