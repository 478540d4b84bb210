"""The variables of a model, as the sides of an interaction."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._fit.curves import has_more_values
from ..._fit.fit import Fit
from ..._types import Floats
from ..axes import Axis
from ..terms import Term, literal

MOST_COLUMNS = 256
CHEAP_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Feature:
    """One variable's side of a product: its values, a transform of them, or its contrasts.

    `code` has a `{0}` for the variable. One whose values can bend has an `axis`.
    """

    variable: str
    code: str
    columns: Floats
    is_factor: bool = False
    term: Term | None = None
    axis: Axis | None = None

    @cached_property
    def means(self) -> Floats:
        return self.columns.mean(axis=0)

    @cached_property
    def sds(self) -> Floats:
        return self.columns.std(axis=0) + 1e-300

    def standardised(self, rows: slice) -> Floats:
        """A row for each column. Large samples get single precision, which serves for scoring."""
        centred = self.columns[rows].T - self.means[:, None]
        centred /= self.sds[:, None]
        return centred.astype(np.float32) if len(self.columns) > CHEAP_ROWS else centred

    def code_as(self, number: int) -> str:
        """Its code as the variable with that number in a term."""
        return self.code.replace("{0}", f"{{{number}}}")


def features_of(fit: Fit, axes: Sequence[Axis] = ()) -> list[Feature]:
    """Each variable as the model has it: by its own columns if they are one or a factor's."""
    features, given = [], {axis.name: axis for axis in axes}
    for variable in fit.spec.variables:
        name, own, column = variable.name, variable.own_columns, variable.column
        if len(own) > MOST_COLUMNS and column is None:
            continue
        axis = None
        if column and not column.nominal and has_more_values(column.values, 2):
            axis = given.get(name) or Axis(name, column, True)
        if len(own) == 1 or (own and column is None):
            is_run = own[-1] - own[0] == len(own) - 1  # which needs no copy
            columns = fit.spec.design[:, slice(own[0], own[-1] + 1) if is_run else own]
            if len(own) > 1 and not np.ptp(columns.sum(axis=1)):  # a dummy for every level
                columns = columns[:, 1:]
            code = literal(variable.main_effect or "") or "{0}"
            features.append(Feature(name, code, columns, column is None, axis=axis))
        elif column and column.nominal:
            if len(column.levels) <= MOST_COLUMNS:
                features.append(Feature(name, "{0}", column.dummies(), True))
        elif column:
            features.append(Feature(name, "{0}", column.values[:, None], axis=axis))
            if variable.categorical and variable.main_effect and len(own) <= MOST_COLUMNS:
                code = literal(variable.main_effect)
                features.append(Feature(name, code, fit.spec.design[:, own], True))
    return features
