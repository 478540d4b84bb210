"""A model's design as a function of its variables, for asking what other values would predict."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from statsmodels_gof._utils.types import Floats, Ints

from .data.source import agree
from .data.variables import Variable
from .specification import Specification


class DesignFunction:
    """The design of a specification at other values of its variables.

    `values` has each variable's observed ones, and for a factor any codes of its levels. The
    formula is run again where that is possible. Otherwise a variable's columns are interpolated
    between its observed values, and those that cannot be worked out are NaN.
    """

    def __init__(self, spec: Specification, values: Mapping[str, Floats]) -> None:
        self._spec, self._values = spec, values
        self._variables = {variable.name: variable for variable in spec.variables}
        self._is_row_by_row: dict[str, bool] = {}

    def __call__(self, changes: Mapping[str, Floats], rows: Ints | None = None) -> Floats:
        """Return the design of some rows, by default all, with `changes` to some variables."""
        design = np.array(self._spec.design if rows is None else self._spec.design[rows])
        in_frame = {name: self._in_frame(name, new) for name, new in changes.items()}
        in_frame = {name: new for name, new in in_frame.items() if new is not None}
        if in_frame:
            is_rebuilt = self._is_rebuilt_whole if rows is None else self._is_rebuilt(rows)
            columns = {name: list(self._variables[name].all_columns) for name in in_frame}
            in_frame = {
                name: new for name, new in in_frame.items() if is_rebuilt[columns[name]].all()
            }
        if in_frame and (rebuilt := self._spec.source.design_with(in_frame, rows)) is not None:
            for name in in_frame:
                design[:, columns[name]] = rebuilt[:, columns[name]]
            changes = {name: new for name, new in changes.items() if name not in in_frame}
        for name, new in changes.items():
            self._interpolate(design, self._variables[name], new)
        return design

    def _in_frame(self, name: str, new: Floats) -> Any:
        """Return new values as the formula's frame would hold them, or None if it has no such."""
        source, variable = self._spec.source, self._variables[name]
        if source.usable_formula is None or not source.in_formula_data(name):
            return None
        observed, values = source.column(name, []), self._values[name]
        is_number = observed.dtype.kind in "iuf" and not variable.categorical
        if is_number and agree(observed.to_numpy(float, na_value=np.nan), values):
            return new if self._acts_row_by_row(name) else None
        distinct, firsts = np.unique(values, return_index=True)
        places = np.searchsorted(distinct, new).clip(max=len(distinct) - 1)
        return observed.array.take(firsts[places]) if (distinct[places] == new).all() else None

    def _acts_row_by_row(self, name: str) -> bool:
        """Tell whether changing a variable in some rows leaves the others' columns as they are.

        It does not in a term such as `x - x.mean()`.
        """
        if name not in self._is_row_by_row:
            values, source = self._values[name], self._spec.source
            rows = np.array([values.argmin(), values.argmax()])
            alike = ([0, 1], [0, 0], [1, 1])
            both, low, high = (source.design_with({name: values[rows[i]]}, rows) for i in alike)
            self._is_row_by_row[name] = (
                both is not None
                and low is not None
                and high is not None
                and np.array_equal(both, [low[0], high[1]], equal_nan=True)
            )
        return self._is_row_by_row[name]

    @cached_property
    def _is_rebuilt_whole(self) -> np.ndarray:
        return self._is_rebuilt(None)

    def _is_rebuilt(self, rows: Ints | None) -> np.ndarray:
        """Mark the columns that the formula gives back on some rows.

        It does not if the frame has changed, or some term needs all the rows.
        """
        design = self._spec.design if rows is None else self._spec.design[rows]
        is_rebuilt = np.zeros(design.shape[1], dtype=bool)
        if (rebuilt := self._spec.source.design_with({}, rows)) is not None:
            is_rebuilt[: rebuilt.shape[1]] = list(map(agree, rebuilt.T, design.T))
        return is_rebuilt

    def _interpolate(self, design: Floats, variable: Variable, new: Floats) -> None:
        """Change a variable's columns in place. Its interactions move with its one own column."""
        own = list(variable.own_columns)
        shared = [j for j in variable.all_columns if j not in own]
        distinct, firsts = np.unique(self._values[variable.name], return_index=True)
        old = design[:, own]
        for j in own:
            design[:, j] = np.interp(new, distinct, self._spec.design[firsts, j])
        with np.errstate(all="ignore"):
            ratios = design[:, own] / np.where(old == 0, np.nan, old) if len(own) == 1 else np.nan
            design[:, shared] *= ratios
